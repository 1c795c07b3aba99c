"""Gather the blocks of circles into one table."""

from paa.analysis.shape_model.circles import circle_columns, comparison_columns, read_comparison
from paa.analysis.shape_model.space import fit_space
from paa.analysis.shape_model.training import study_metric
from paa.analysis.sheet.scan_table import independent_units
from paa.io.tables.own_table import write_table
from paa.models.choice import CircleRule, choose_charts
from paa.models.groups import group_numbers
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the circle that the rule gives each sphere, beside its small and great circle."""
    cohort, comparison = Cohort.load(files.cohort), read_comparison(files.blocks)
    space, points = fit_space(cohort, given.space)
    groups = group_numbers(independent_units(given.clusters, cohort), len(cohort))
    rule, metric = CircleRule(**given.method), study_metric(given.metric, space, cohort, points)
    with cohort.naming_faults(space.sphere_labels):
        _, chosen = choose_charts(
            points, groups, space.weights, rule, comparison, space.bodies, metric
        )
    write_table(files.table, circle_columns(space, chosen) | comparison_columns(comparison))
