"""Measure how near a model's random shapes are to real scans."""

from pathlib import Path

from paa.analysis.encoding import encode, load_space
from paa.analysis.specificity import specificity_columns
from paa.io.tables.own_table import write_table
from paa.models.loading import load
from paa.scans.cohort import Cohort


def specificity(cohort: Path, model: Path, fitted_space: Path, table: Path, seed: int) -> None:
    """Write the mean distance from a random shape to its nearest scan, by number of components."""
    points = encode(load_space(fitted_space), Cohort.load(cohort))
    write_table(table, specificity_columns(load(model), points, seed))
