"""The workflow's step for the paper's figures."""

from pathlib import Path

from paa.medial.spokes import Spokes
from paa.paper.regenerate import regenerate
from paa.scans.cohort import Cohort


def draw_paper(cohorts: list[Path], folder: Path, seed: int) -> None:
    """Write the paper's figures and tables to `folder`.

    `cohorts` is empty, or holds the study's cohort if its patients may be the paper's real ones.
    """
    study = None
    for cohort in map(Cohort.load, cohorts):
        if isinstance(cohort.shapes, Spokes):
            study = cohort.shapes.direction, cohort.patients
    regenerate(folder, seed, study)
