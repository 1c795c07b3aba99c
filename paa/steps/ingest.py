"""Read one patient's scans of one organ."""

from collections.abc import Sequence
from pathlib import Path

from paa.scans.records import write_records
from paa.scans.scan_reader import ScanReader
from paa.study.parameters import ScanSource
from paa.study.settings import Section
from paa.study.sources import file_hash, source_files


def ingest(
    records: Path,
    scans: list[ScanSource],
    options: Section,
    template: Sequence[Path] = (),
    voxels: Sequence[Path] = (),
) -> None:
    """Write the `records` of one patient's `scans`, or of a table that several patients share.

    `options` are arguments of `ScanReader`. `template` holds the file of the organ's template, and
    `voxels` that of the masks already decoded; each is empty if there is no such file.
    """
    sources = dict.fromkeys(scan["source"] for scan in scans)
    hashes = {str(file): file_hash(file) for source in sources for file in source_files(source)}
    reader = ScanReader(**options, template=next(iter(template), None))
    for cache in voxels:
        from paa.scans.voxel_cache import read_voxels

        reader.images |= read_voxels(cache)
    write_records(records, [reader.read(**scan) for scan in scans], hashes)
