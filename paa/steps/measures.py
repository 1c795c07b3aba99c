"""Write each scan's size and pose."""

import numpy as np

from paa.analysis.measures import measure_cohort
from paa.io.tables.own_table import write_table
from paa.scans.cohort import Cohort
from paa.scans.images import OrganImages
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write a row for each organ in each scan."""
    cohort = Cohort.load(files.cohort)
    columns = measure_cohort(cohort, given.organs, given.unit)
    organs = [OrganImages.load(file, cohort).measures() for file in files.images]
    columns |= {
        name: np.concatenate([organ[name] for organ in organs]) for name in (organs or [{}])[0]
    }
    write_table(files.table, columns)
