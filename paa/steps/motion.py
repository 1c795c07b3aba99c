"""Write how each organ moves between a patient's scans."""

from paa.analysis.motion import COLUMNS, motion_rows
from paa.analysis.shape_model.space import fit_space
from paa.analysis.sheet.scan_table import time_order
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write motion.tsv."""
    cohort = Cohort.load(files.cohort)
    space, order = fit_space(cohort, given.space)[0], time_order(given.times, cohort)
    write_rows(files.table, COLUMNS, motion_rows(cohort, space, order, given.unit))
