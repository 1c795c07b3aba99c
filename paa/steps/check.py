"""Check the scans against each other, repair their numbering, and write what was found."""

from collections import Counter
from pathlib import Path
from typing import Any

from paa.geometry.points import Points
from paa.io.tables.own_table import write_table
from paa.medial.checks.screening import screen, screen_points
from paa.scans.records import ScanRecord, read_records, record_columns, write_records
from paa.scans.scan_exports import export_models, export_pictures


def check(
    ingested: list[Path],
    checked: Path,
    table: Path,
    models: Path,
    order: list[list[str]],
    repair: bool,
) -> None:
    """Never fails for a scan's fault, so that its table is kept; the cohort step decides."""
    by_name: dict[tuple[str, str], ScanRecord] = {}
    hashes: dict[str, str] = {}
    for path in ingested:
        some, their_hashes = read_records(path)
        by_name |= {(record.patient, record.scan): record for record in some}
        hashes |= their_hashes
    records = [by_name[patient, scan] for patient, scan in order]
    screen_records(records, repair)

    columns = record_columns(records)
    columns["model"] = export_models(records, models)
    if any(pictures := export_pictures(records, table.parent / "pictures")):
        columns["picture"] = pictures
    # Newer columns go last, so that the released ones keep their places.
    columns |= {name: columns.pop(name) for name in list(columns) if name.startswith("voxel_")}
    write_table(table, columns)
    for record in records:
        record.picture = b""
    write_records(checked, records, hashes)


def screen_records(records: list[ScanRecord], repair: bool) -> None:
    """Add the findings that need the other scans, and renumber models in place."""
    _require_one_convention(_usable(records))
    if not (usable := _usable(records)):
        return
    shapes: list[Any] = [record.model for record in usable]
    names = [f"{record.patient}/{record.scan}" for record in usable]
    patients = [record.patient for record in usable]
    if isinstance(shapes[0], Points):
        findings = screen_points(Points.concatenate(shapes), names, patients)
    else:
        screening = screen(shapes, names, patients, repair)
        shapes, findings = screening.models, screening.findings
    for record, shape, finding in zip(usable, shapes, findings, strict=True):
        record.model = shape
        record.note(finding.status, finding.reason)


def _usable(records: list[ScanRecord]) -> list[ScanRecord]:
    return [record for record in records if record.status != "bad"]


def _require_one_convention(records: list[ScanRecord]) -> None:
    stated = Counter(item for record in records for item in record.conventions.items())
    usual = dict(item for item, _ in reversed(stated.most_common()))
    for record in records:
        if cause := record.clash(usual):
            record.note("bad", cause)
