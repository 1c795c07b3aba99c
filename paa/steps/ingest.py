"""Read scans into skeletal models. A bad scan is recorded, and the others go on."""

from pathlib import Path
from typing import Any

from paa.study.records import write_records
from paa.study.scan_reader import ScanReader
from paa.study.sources import file_hash, source_files


def ingest(records: Path, scans: list[dict[str, Any]], options: dict[str, Any]) -> None:
    """Cache the `scans` of one patient, or of one table that several patients share."""
    sources = dict.fromkeys(scan["source"] for scan in scans)
    hashes = {str(file): file_hash(file) for source in sources for file in source_files(source)}
    reader = ScanReader(**options)
    write_records(records, [reader.read(**scan) for scan in scans], hashes)
