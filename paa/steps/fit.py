"""Fit one method to all scans."""

from dataclasses import replace

from paa.analysis.shape_model.circles import circle_columns, read_comparison
from paa.analysis.shape_model.space import fit_space, save_space
from paa.analysis.shape_model.tables import score_columns, variance_columns
from paa.analysis.shape_model.training import fit_model, study_metric
from paa.analysis.sheet.scan_table import independent_units
from paa.io.tables.own_table import write_table
from paa.medial.space import ShapeSpace
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the model, its space and its tables."""
    cohort = Cohort.load(files.cohort)
    space, points = fit_space(cohort, given.space)
    circles = read_comparison(files.blocks) if files.blocks else None
    units = independent_units(given.clusters, cohort)
    model = fit_model(
        cohort,
        space,
        points,
        given.method,
        circles,
        metric=given.metric,
        weighting=given.weighting,
        units=units,
    )
    model.save(files.model)
    metric = study_metric(given.metric, space, cohort, points)
    if metric and isinstance(space, ShapeSpace):
        space = replace(space, uncrosses=True)
    save_space(files.fitted_space, space)
    write_table(files.circles, circle_columns(space, model.circles_))
    write_table(files.scores, score_columns(model, cohort, points))
    write_table(files.variance, variance_columns(model, space, cohort, points, metric))
