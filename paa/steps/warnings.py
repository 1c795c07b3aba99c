"""Gather all of a study's warnings in one table."""

from paa.io.tables.own_table import write_table
from paa.notices import Notice
from paa.results.warning_list import StudyWarning, gather_warnings, warning_columns
from paa.scans.images import FORMAT, OrganImages
from paa.scans.records import read_records
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.settings import Settings
from paa.study.sheet import read_sheet


def run(files: Files, given: Parameters) -> None:
    """Write warnings.tsv, from each organ's records and images, and from the joint records."""
    settings = Settings.of(given.config)
    checked = zip(given.organs, files.checked, strict=True)
    by_organ = {name: read_records(records)[0] for name, records in checked}
    sheet = read_sheet(given.sheet, settings.missing_values, settings.exclude)
    warnings = [StudyWarning(Notice.from_json(notice)) for notice in given.notices]
    warnings += gather_warnings(by_organ, read_records(files.whole)[0], sheet, settings)
    for organ, path in zip(given.organs, files.images, strict=False):
        found = FORMAT.load(path, OrganImages).warnings
        warnings += [StudyWarning(w.notice, organ, w.patient, w.scan) for w in found]
    write_table(files.table, warning_columns(warnings))
