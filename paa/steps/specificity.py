"""Measure how near a model's random shapes are to real scans."""

from paa.analysis.shape_model.space import encode, load_space
from paa.analysis.shape_model.tables import specificity_columns
from paa.io.tables.own_table import write_table
from paa.models.loading import load
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the mean distance from a random shape to its nearest scan, by number of components."""
    points = encode(load_space(files.fitted_space), Cohort.load(files.cohort))
    write_table(files.table, specificity_columns(load(files.model), points, given.seed))
