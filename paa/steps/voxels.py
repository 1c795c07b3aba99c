"""Read one patient's label maps, once for all the organs in them."""

from contextlib import suppress
from pathlib import Path

from paa.errors import PaaError
from paa.io.masks.read import decoded_mask
from paa.scans.voxel_cache import write_voxels


def decode(cache: Path, sources: list[str]) -> None:
    """Write the voxels of `sources` to `cache`.

    A file that cannot be read is skipped here. Each organ's ingest step then records the cause.
    """
    images = {}
    for source in sources:
        with suppress(PaaError):
            images[source] = decoded_mask(source)
    write_voxels(cache, images)
