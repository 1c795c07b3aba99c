"""Fit one method to all scans."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.circle_results import circle_columns, read_comparison
from paa.analysis.encoding import fit_space, save_space
from paa.analysis.training import fit_model, organ_shares
from paa.inference.variance import variance_parts
from paa.io.tables.own_table import write_table
from paa.medial.space import ShapeSpace
from paa.scans.cohort import Cohort


def fit(
    cohort: Path,
    blocks: list[Path],
    model: Path,
    fitted_space: Path,
    variance: Path,
    scores: Path,
    circles: Path,
    space: dict[str, Any],
    method: dict[str, Any],
    **learning: str,
) -> None:
    """Fit all scans, and write the model with its tables."""
    scans = Cohort.load(cohort)
    manifold, points = fit_space(scans, space)
    fitted = fit_model(
        scans,
        manifold,
        points,
        method,
        read_comparison(blocks) if blocks else None,
        None,
        **learning,
    )
    fitted.save(model)
    if learning.get("metric") == "surface" and isinstance(manifold, ShapeSpace):
        manifold = replace(manifold, uncrosses=True)
    save_space(fitted_space, manifold)
    write_table(circles, circle_columns(manifold, fitted.circles_))

    rank = fitted.rank_
    values = fitted.scores(points)[:, :rank]
    parts = variance_parts(values, scans.patients)
    between = fitted.explained_variance_[:rank] * parts.between / (parts.between + parts.within)
    names = {"patient": scans.patients, "scan": scans.scans}
    shares = organ_shares(fitted, manifold, scans, points, learning.get("metric"))
    write_table(scores, names | {f"pc{k + 1}": values[:, k] for k in range(rank)})
    write_table(
        variance,
        {
            "component": np.arange(1, rank + 1),
            "variance": fitted.explained_variance_[:rank],
            "proportion": fitted.explained_variance_ratio_[:rank],
            "between_patients": between,
            "within_patients": fitted.explained_variance_[:rank] - between,
            **{f"share_{organ}": own for organ, own in shares.items()},
        },
    )
