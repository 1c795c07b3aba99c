"""Write how each organ moves between a patient's scans."""

from pathlib import Path

from paa.analysis.covariates import Covariates, time_order
from paa.analysis.encoding import fit_space
from paa.analysis.motion import COLUMNS, motion_rows
from paa.io.tables.own_table import write_table
from paa.scans.cohort import Cohort
from paa.study.settings import Section


def motion(cohort: Path, table: Path, space: Section, times: Covariates | None, unit: str) -> None:
    """Write motion.tsv. `times` is the column of the sample sheet that orders the scans, if any."""
    scans = Cohort.load(cohort)
    shape_space, _ = fit_space(scans, dict(space))
    rows = list(motion_rows(scans, shape_space, time_order(times, scans), unit))
    write_table(table, {column: [row[column] for row in rows] for column in COLUMNS})
