"""Writing each scan's model and picture under results/. An unchanged file is left alone."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from paa.atomic import atomic_path, write_text
from paa.io.names import file_names
from paa.io.sreps.spoke_table import write_spoke_table
from paa.medial.spokes import Spokes
from paa.scans.records import ScanRecord


def export_models(records: list[ScanRecord], listing: Path) -> list[str | None]:
    """Write PATIENT/SCAN.tsv beside `listing`, for each skeletal model that is not bad.

    Returns each record's relative path, or None if it has no file. `listing` gets those paths too.
    """
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "model.tsv")

        def content(record: ScanRecord) -> bytes:
            if record.status == "bad" or not isinstance(record.model, Spokes):
                return b""
            write_spoke_table(draft, record.model)
            return draft.read_bytes()

        paths = _export(records, listing.parent, ".tsv", content)
    write_text(listing, "".join(f"{path}\n" for path in paths if path))
    return paths


def export_pictures(records: list[ScanRecord], folder: Path) -> list[str | None]:
    """Write PATIENT/SCAN.png in `folder`. Return each record's relative path, or None."""
    return _export(records, folder, ".png", lambda record: record.picture)


def _export(
    records: list[ScanRecord], folder: Path, ending: str, content: Callable[[ScanRecord], bytes]
) -> list[str | None]:
    """Write each record's `content`, if it has any, and return its path within `folder`.

    The files of scans that have left the study are removed.
    """
    patient_names = file_names(record.patient for record in records)
    scans: dict[str, list[str]] = {}
    for record in records:
        scans.setdefault(record.patient, []).append(record.scan)
    scan_names = {patient: file_names(names) for patient, names in scans.items()}
    paths: list[str | None] = []
    for record in records:
        name = f"{patient_names[record.patient]}/{scan_names[record.patient][record.scan]}{ending}"
        data, target = content(record), folder / name
        if data and not (target.is_file() and target.read_bytes() == data):
            with atomic_path(target) as partial:
                partial.write_bytes(data)
        paths.append(name if data else None)
    for stale in set(folder.glob(f"*/*{ending}")) - {folder / path for path in paths if path}:
        stale.unlink()
        if not any(stale.parent.iterdir()):
            stale.parent.rmdir()
    return paths
