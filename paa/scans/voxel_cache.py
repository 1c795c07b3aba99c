"""Decoded masks as a cached file, so that a label map is read once for all its organs."""

from dataclasses import astuple
from pathlib import Path
from typing import Any

from paa.compat.files import upgrade_voxels
from paa.io.masks.image import MaskImage, Segment
from paa.io.masks.runs import Runs
from paa.notices import Notice
from paa.storage import Format

FORMAT = Format("paa voxels", 2, upgrade_voxels)
PARTS = ("start", "length", "value")


def write_voxels(path: Path, images: dict[str, MaskImage]) -> None:
    """Write `images`, which `decoded_mask` made, each under the name of its source file."""
    facts: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    for number, (source, image) in enumerate(images.items()):
        arrays |= {
            f"{number}.{layer}.{part}": getattr(runs, part)
            for layer, runs in enumerate(image.decoded or [])
            for part in PARTS
        }
        arrays[f"{number}.affine"] = image.affine
        segments = [astuple(segment) for segment in image.segments]
        warnings = [warning.to_json() for warning in image.warnings]
        facts[source] = image.shape, image.layers, segments, warnings, image.has_aliases
    FORMAT.write(path, {"images": facts}, arrays)


def read_voxels(path: Path) -> dict[str, MaskImage]:
    """Read the images that `write_voxels` wrote, in this release or an earlier one."""
    header, arrays = FORMAT.read(path)
    no_slabs: Any = None
    images = {}
    for number, (source, facts) in enumerate(header["images"].items()):
        sizes, layers, stored_segments, stored_warnings, has_aliases = facts
        segments = [Segment(n, k, value, tuple(parts)) for n, k, value, parts in stored_segments]
        warnings = [Notice.from_json(warning) for warning in stored_warnings]
        shape, affine = tuple(sizes), arrays[f"{number}.affine"]
        runs = [
            Runs(shape, *(arrays[f"{number}.{layer}.{part}"] for part in PARTS))
            for layer in range(layers)
        ]
        images[source] = MaskImage(
            shape, affine, no_slabs, layers, segments, warnings, runs, has_aliases=has_aliases
        )
    return images
