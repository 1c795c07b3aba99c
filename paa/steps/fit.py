"""Fit one method to all scans."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.io.tables.own_table import write_table
from paa.models.groups import within_groups
from paa.study.circle_results import circle_columns, read_comparison
from paa.study.cohort import Cohort
from paa.study.encoding import fit_space, save_space
from paa.study.training import fit_model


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
) -> None:
    """Fit all scans, and write the model with its tables."""
    scans = Cohort.load(cohort)
    manifold, points = fit_space(scans, space)
    fitted = fit_model(scans, manifold, points, method, read_comparison(blocks) if blocks else None)
    fitted.save(model)
    save_space(fitted_space, manifold)
    write_table(circles, circle_columns(manifold, fitted.circles_))

    rank = fitted.rank_
    values = fitted.scores(points)[:, :rank]
    within = np.sum(within_groups(values, scans.patients) ** 2, axis=0) / (len(scans) - 1)
    names = {"patient": scans.patients, "scan": scans.scans}
    write_table(scores, names | {f"pc{k + 1}": values[:, k] for k in range(rank)})
    write_table(
        variance,
        {
            "component": np.arange(1, rank + 1),
            "variance": fitted.explained_variance_[:rank],
            "proportion": fitted.explained_variance_ratio_[:rank],
            "between_patients": np.maximum(fitted.explained_variance_[:rank] - within, 0),
            "within_patients": within,
        },
    )
