"""Decoded masks as a cached file, so that a label map is read once for all its organs."""

from dataclasses import astuple
from pathlib import Path
from typing import Any

from paa.io.masks.image import MaskImage, Segment
from paa.io.masks.runs import Runs
from paa.models.archive import read_archive, require_format, write_archive

FORMAT = "paa voxels"
FORMAT_VERSION = 1
PARTS = ("start", "length", "value")


def write_voxels(path: Path, images: dict[str, MaskImage]) -> None:
    """`images` are decoded, and go by their source."""
    facts: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    for source, image in images.items():
        arrays |= {
            f"{len(facts)}.{layer}.{part}": getattr(runs, part)
            for layer, runs in enumerate(image.decoded or [])
            for part in PARTS
        }
        arrays[f"{len(facts)}.affine"] = image.affine
        facts[source] = (
            image.shape,
            image.layers,
            [*map(astuple, image.segments)],
            image.warnings,
            image.has_aliases,
        )
    write_archive(
        path, {"format": FORMAT, "format_version": FORMAT_VERSION, "images": facts}, arrays
    )


def read_voxels(path: Path) -> dict[str, MaskImage]:
    """The inverse of `write_voxels`."""
    header, arrays = read_archive(path)
    require_format(path, header, FORMAT, FORMAT_VERSION)
    no_slabs: Any = None
    images = {}
    for n, (source, (sizes, layers, segments, warnings, aliases)) in enumerate(
        header["images"].items()
    ):
        shape, named = tuple(sizes), [Segment(*segment) for segment in segments]
        runs = [Runs(shape, *(arrays[f"{n}.{k}.{part}"] for part in PARTS)) for k in range(layers)]
        images[source] = MaskImage(
            shape,
            arrays[f"{n}.affine"],
            no_slabs,
            layers,
            named,
            warnings,
            runs,
            has_aliases=aliases,
        )
    return images
