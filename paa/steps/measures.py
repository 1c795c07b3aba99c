"""Write each scan's size and pose."""

from pathlib import Path

from paa.analysis.measures import measure_cohort
from paa.io.tables.own_table import write_table
from paa.scans.cohort import Cohort


def measures(cohort: Path, table: Path, organs: list[str], unit: str) -> None:
    """Write the table of measures, with a row for each of the cohort's `organs` in each scan."""
    write_table(table, measure_cohort(Cohort.load(cohort), organs, unit))
