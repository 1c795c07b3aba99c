"""Fit one method to all scans."""

from dataclasses import replace
from pathlib import Path

from paa.analysis.circle_results import circle_columns, read_comparison
from paa.analysis.covariates import Covariates, independent_units
from paa.analysis.encoding import fit_space, save_space
from paa.analysis.model_tables import score_columns, variance_columns
from paa.analysis.training import fit_model, study_metric
from paa.io.tables.own_table import write_table
from paa.medial.space import ShapeSpace
from paa.scans.cohort import Cohort
from paa.study.settings import Section


def fit(
    cohort: Path,
    blocks: list[Path],
    model: Path,
    fitted_space: Path,
    variance: Path,
    scores: Path,
    circles: Path,
    space: Section,
    method: Section,
    metric: str | None = None,
    weighting: str | None = None,
    clusters: Covariates | None = None,
) -> None:
    """Write the model, its space and its tables. `blocks` hold the circles, if it needs any."""
    scans = Cohort.load(cohort)
    manifold, points = fit_space(scans, space)
    fitted = fit_model(
        scans,
        manifold,
        points,
        method,
        read_comparison(blocks) if blocks else None,
        metric=metric,
        weighting=weighting,
        units=independent_units(clusters, scans),
    )
    fitted.save(model)
    surface = study_metric(metric, manifold, scans, points)
    if surface and isinstance(manifold, ShapeSpace):
        manifold = replace(manifold, uncrosses=True)
    save_space(fitted_space, manifold)
    write_table(circles, circle_columns(manifold, fitted.circles_))
    write_table(scores, score_columns(fitted, scans, points))
    write_table(variance, variance_columns(fitted, manifold, scans, points, surface))
