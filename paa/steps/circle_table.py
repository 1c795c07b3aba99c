"""Gather the blocks of circles into one table."""

from pathlib import Path

from paa.analysis.circle_results import circle_columns, comparison_columns, read_comparison
from paa.analysis.covariates import Covariates, independent_units
from paa.analysis.encoding import fit_space
from paa.analysis.training import study_metric
from paa.io.tables.own_table import write_table
from paa.models.choice import Settings, choose_charts
from paa.models.groups import group_numbers
from paa.scans.cohort import Cohort
from paa.study.settings import Section


def tabulate(
    cohort: Path,
    blocks: list[Path],
    table: Path,
    space: Section,
    rule: Section,
    metric: str | None = None,
    clusters: Covariates | None = None,
) -> None:
    """Write the circle that `rule` gives each sphere, with its small and great circle beside it.

    `rule` holds the arguments of `PAA`. Only the rule `auto` depends on `metric` and `clusters`.
    """
    scans, comparison = Cohort.load(cohort), read_comparison(blocks)
    fitted, points = fit_space(scans, space)
    groups = group_numbers(independent_units(clusters, scans), len(scans))
    surface = study_metric(metric, fitted, scans, points)
    with scans.naming_faults(fitted.sphere_labels):
        _, chosen = choose_charts(
            points, groups, fitted.weights, Settings(**rule), comparison, fitted.bodies, surface
        )
    write_table(table, circle_columns(fitted, chosen) | comparison_columns(comparison))
