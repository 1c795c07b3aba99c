"""Gather the blocks of circles into one table."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.circle_results import circle_columns, read_comparison, shape_of_circles
from paa.analysis.encoding import fit_space
from paa.io.tables.own_table import write_table
from paa.models.choice import Settings, choose_charts
from paa.scans.cohort import Cohort


def tabulate(
    cohort: Path, blocks: list[Path], table: Path, space: dict[str, Any], rule: dict[str, Any]
) -> None:
    """Write the circle that `rule` gives each sphere, with both fits beside it."""
    scans, comparison = Cohort.load(cohort), read_comparison(blocks)
    fitted, points = fit_space(scans, space)
    groups = np.unique(scans.patients, return_inverse=True)[1]
    with scans.naming_faults(fitted.sphere_labels):
        chosen = choose_charts(points, groups, fitted.weights, Settings(**rule), comparison)[1]
    columns = circle_columns(fitted, chosen)
    for kind in ("small", "great"):
        columns |= shape_of_circles(getattr(comparison, kind), f"{kind}_")
    write_table(table, columns)
