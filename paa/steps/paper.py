"""The workflow's step for the paper's figures."""

from paa.medial.spokes import Spokes
from paa.paper.regenerate import regenerate
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the paper's figures and tables.

    The list of cohorts holds the study's if its patients may be the paper's, and is else empty.
    """
    study = None
    for cohort in map(Cohort.load, files.cohorts):
        if isinstance(cohort.shapes, Spokes):
            study = cohort.shapes.direction, cohort.patients
    regenerate(files.folder, given.seed, study)
