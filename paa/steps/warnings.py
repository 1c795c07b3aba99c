"""Gather all of a study's warnings in one table."""

from pathlib import Path

from paa.io.tables.own_table import write_table
from paa.results.warning_list import gather_warnings, warning_columns
from paa.scans.cohort import Cohort
from paa.scans.records import read_records
from paa.study.settings import Section, Settings
from paa.study.sheet import read_sheet


def list_warnings(
    checked: list[Path],
    cohorts: list[Path],
    whole: Path,
    table: Path,
    organs: list[str],
    sheet: str,
    config: Section,
) -> None:
    """Write warnings.tsv.

    `checked` and `cohorts` have a file for each of `organs`, and `whole` holds the records of all
    organs together. `config` has the keys that say how the sample sheet is read and used.
    """
    settings = Settings.of(config)
    by_organ = {
        name: (read_records(records)[0], Cohort.load(cohort))
        for name, records, cohort in zip(organs, checked, cohorts, strict=True)
    }
    samples = read_sheet(sheet, settings.missing_values)
    warnings = gather_warnings(by_organ, read_records(whole)[0], samples, settings)
    write_table(table, warning_columns(warnings))
