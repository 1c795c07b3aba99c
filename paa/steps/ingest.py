"""Read one patient's scans of one organ."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paa.scans.records import write_records
from paa.scans.scan_reader import ScanReader
from paa.study.sources import file_hash, source_files


def ingest(
    records: Path,
    scans: list[dict[str, Any]],
    options: dict[str, Any],
    template: Sequence[Path] = (),
    voxels: Sequence[Path] = (),
) -> None:
    """Cache the `scans` of one patient, or of one table that several patients share.

    `template` and `voxels` hold the organ's template and the decoded masks, where there are any.
    """
    sources = dict.fromkeys(scan["source"] for scan in scans)
    hashes = {str(file): file_hash(file) for source in sources for file in source_files(source)}
    reader = ScanReader(**options, template=next(iter(template), None))
    for cache in voxels:
        from paa.scans.voxel_cache import read_voxels

        reader.images |= read_voxels(cache)
    write_records(records, [reader.read(**scan) for scan in scans], hashes)
