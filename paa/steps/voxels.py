"""Read one patient's label maps, once for all the organs in them."""

from contextlib import suppress

from paa.errors import PaaError
from paa.io.masks.read import decoded_mask
from paa.scans.voxel_cache import write_voxels
from paa.steps import Files
from paa.study.reading_settings import ReadingParameters


def run(files: Files, given: ReadingParameters) -> None:
    """Write the voxels. A file that cannot be read is skipped, and ingest records the cause."""
    images = {}
    for source in given.sources:
        with suppress(PaaError):
            images[source] = decoded_mask(source)
    write_voxels(files.cache, images)
