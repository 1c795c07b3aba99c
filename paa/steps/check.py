"""Check the scans against each other, repair their numbering, and write what was found."""

from pathlib import Path

from paa.io.tables.own_table import write_table
from paa.scans.records import ScanRecord, read_records, record_columns, write_records
from paa.scans.scan_exports import export_models, export_pictures
from paa.scans.screening import screen_records


def check(
    ingested: list[Path],
    checked: Path,
    table: Path,
    models: Path,
    order: list[list[str]],
    repair: bool,
    has_raters: bool = False,
) -> None:
    """Write the checked records, the scan table, and each scan's model and picture.

    `order` has each scan's patient and name, as in the sample sheet. A bad scan does not fail this
    step, since Snakemake would then delete the table that explains it. The cohort step decides.
    """
    by_name: dict[tuple[str, str], ScanRecord] = {}
    hashes: dict[str, str] = {}
    for path in ingested:
        job_records, job_hashes = read_records(path)
        by_name |= {(record.patient, record.scan): record for record in job_records}
        hashes |= job_hashes
    records = [by_name[patient, scan] for patient, scan in order]
    screen_records(records, repair, has_raters)

    files = {"model": export_models(records, models)}
    if any(pictures := export_pictures(records, table.parent / "pictures")):
        files["picture"] = pictures
    write_table(table, record_columns(records, files))
    for record in records:
        record.picture = b""
    write_records(checked, records, hashes)
