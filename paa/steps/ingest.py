"""Read one patient's scans of one organ."""

from paa.scans.records import write_records
from paa.scans.scan_reader import ScanReader
from paa.steps import Files
from paa.study.fingerprints import file_hash, source_files
from paa.study.reading_settings import ReadingParameters


def run(files: Files, given: ReadingParameters) -> None:
    """Write the records of one patient's scans, or of a table that several patients share.

    The template and the masks already decoded are each a list, which is empty if there are none.
    """
    sources = dict.fromkeys(scan["source"] for scan in given.scans)
    hashes = {str(file): file_hash(file) for source in sources for file in source_files(source)}
    reader = ScanReader(**given.options, template=next(iter(files.template), None))
    for cache in files.voxels:
        from paa.scans.voxel_cache import read_voxels

        reader.images |= read_voxels(cache)
    write_records(files.records, [reader.read(**scan) for scan in given.scans], hashes)
