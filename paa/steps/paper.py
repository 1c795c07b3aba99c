"""The workflow's step for the paper's figures."""

from pathlib import Path

from paa.medial.spokes import Spokes
from paa.paper.regenerate import regenerate
from paa.scans.cohort import Cohort


def draw_paper(cohorts: list[Path], folder: Path, seed: int) -> None:
    """`cohorts` holds the study's cohort if that may be the paper's real patients."""
    study = None
    for cohort in map(Cohort.load, cohorts):
        if isinstance(cohort.shapes, Spokes):
            study = cohort.shapes.direction, cohort.patients
    regenerate(folder, seed, study)
