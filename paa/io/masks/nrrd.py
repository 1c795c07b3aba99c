"""NRRD masks and 3D Slicer's .seg.nrrd.

pynrrd parses the header. The voxels are streamed here, since it would hold the image twice over.
"""

import bz2
import gzip
import math
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import nrrd
import numpy as np
from nrrd.reader import _determine_datatype

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks import MAX_HEADER_BYTES
from paa.io.masks.channels import image_of_channels
from paa.io.masks.image import (
    NO_VOXEL_SIZE,
    MaskImage,
    Segment,
    data_file,
    identity_warnings,
    read_rows,
    read_to_checksum,
    volume_shape,
)
from paa.notices import Notice

DECOMPRESSORS: dict[str, Any] = {
    "raw": lambda file: file,
    "gzip": gzip.open,
    "gz": gzip.open,
    "bzip2": bz2.open,
    "bz2": bz2.open,
}
SIGNS_TO_RAS = {"ras": (1, 1, 1), "las": (-1, 1, 1), "lps": (-1, -1, 1)}
MILLIMETRES_PER_UNIT = {"": 1, "mm": 1, "cm": 10, "m": 1000, "nm": 1e-6} | dict.fromkeys(
    ("um", "µm", "μm", "micron", "microns"), 1e-3
)


def open_nrrd(path: Path) -> MaskImage:
    """Read the header of a .nrrd or .nhdr file."""
    with path.open("rb") as file:
        lines = list(takewhile(bytes.strip, file.read(MAX_HEADER_BYTES).split(b"\n")))
        file.seek(sum(len(line) + 1 for line in lines))
        file.readline(MAX_HEADER_BYTES)
        start = file.tell()
    # Decoded here because pynrrd drops the accents from segment names.
    header = nrrd.read_header([_standard(line.decode(errors="replace")) for line in lines] or [""])
    sizes = [int(size) for size in header["sizes"]]
    segments = _segments(header)
    spatial = _spatial_axes(header)
    others = [size for axis, size in enumerate(sizes) if axis not in spatial]
    layers = math.prod(others)
    shape = volume_shape(tuple(sizes[axis] for axis in spatial), layers)
    interleaved = math.prod(sizes[: spatial[0]])
    detached = header.get("data file", header.get("datafile"))
    source = data_file(path, detached) if detached else path

    def slabs(layer: int) -> Iterator[Array]:
        rows = shape[1] * shape[2]
        skips = any(header.get(key) for key in ("line skip", "lineskip", "byte skip", "byteskip"))
        with source.open("rb") as file:
            file.seek(0 if detached else start)
            if skips or header["encoding"] not in DECOMPRESSORS:
                whole = nrrd.read_data(header, file, str(path)).ravel(order="F")
                blocks = whole.reshape(-1, rows, shape[0], interleaved)
                yield blocks[layer // interleaved, :, :, layer % interleaved]
                return
            stream, dtype = DECOMPRESSORS[header["encoding"]](file), _determine_datatype(header)
            for block in range(layers // interleaved):
                for slab in read_rows(stream, dtype, shape[0] * interleaved, rows):
                    if block == layer // interleaved:
                        yield slab[:, layer % interleaved :: interleaved]
            read_to_checksum(stream)

    affine, warnings = _affine(header, spatial, bool(segments))
    warnings = warnings or identity_warnings(affine)
    if segments:
        return MaskImage(shape, affine, slabs, layers, segments, warnings)
    return image_of_channels(shape, affine, slabs, layers, warnings)


def _standard(line: str) -> str:
    """Respell a header line as pynrrd needs it. NRRD allows any case, and spaces in vectors."""
    if not (found := re.fullmatch(r"([A-Za-z ]+):(?!=)\s*(.*?)\s*", line)):
        return line
    name, value = found[1].strip().lower(), found[2]
    name = re.sub(r"^space(?=directions|origin|units|dimension)", "space ", name)
    if name in ("type", "encoding", "endian", "kinds", "space", "space directions", "space origin"):
        value = re.sub(
            r"\([^)]*\)", lambda vector: re.sub(r"\s", "", vector[0]) + " ", value.lower()
        )
    return f"{name}: {value}"


def _segments(header: dict[str, Any]) -> list[Segment]:
    """Return the segments that Slicer recorded in the header; none for a plain NRRD."""
    found = (re.fullmatch(r"Segment(\d+)_(?:ID|Name)", key) for key in header)
    segments = []
    for number in sorted({int(match[1]) for match in found if match}):
        name, identifier, layer, value = (
            header.get(f"Segment{number}_{key}") for key in ("Name", "ID", "Layer", "LabelValue")
        )
        # Older versions of Slicer gave each segment a layer of its own and wrote neither key.
        default_layer = number if value is None else 0
        layer = default_layer if layer is None else int(layer)
        segments.append(Segment(str(name or identifier), layer, int(value) if value else None))
    return segments


def _spatial_axes(header: dict[str, Any]) -> list[int]:
    """Return which three axes are those of space. Any other counts layers or channels."""
    count = len(header["sizes"])
    if "space directions" in header:
        directions = np.asarray(header["space directions"], float)[:, :3]
        axes = np.flatnonzero(np.isfinite(directions).all(axis=1)).tolist()
    else:
        kinds = header.get("kinds", ["domain"] * count)
        axes = [axis for axis in range(count) if kinds[axis] in ("domain", "space")]
    return axes[:3]


def _affine(header: dict[str, Any], spatial: list[int], slicer: bool) -> tuple[Array, list[Notice]]:
    """Return the affine to RAS millimetres, and warnings of what had to be assumed for it."""
    affine, warnings = np.eye(4), []
    if "space directions" in header:
        affine[:3, :3] = np.asarray(header["space directions"], float)[spatial, :3].T
    elif "spacings" in header:
        affine[:3, :3] = np.diag(header["spacings"][spatial])
    else:
        warnings.append(NO_VOXEL_SIZE)
    affine[:3, 3] = header.get("space origin", np.zeros(3))[:3]
    space = header.get("space", "").lower()
    initials = "".join(word[0] for word in space.split("-") if word) if "-" in space else space
    signs = SIGNS_TO_RAS.get(initials[:3])
    if signs is None:
        # Old Slicer wrote its own RAS coordinates without naming them; ITK's are LPS.
        assumed = "ras" if slicer and header.get("space dimension") == 4 else "lps"
        signs = SIGNS_TO_RAS[assumed]
        message = f"the header names no anatomical space; {assumed.upper()} was assumed"
        warnings.append(Notice("no_anatomical_space", message, assumed=assumed.upper()))
    named = header.get("space units") or [header.get("units", [""] * 16)[axis] for axis in spatial]
    try:
        scale = [MILLIMETRES_PER_UNIT[unit.lower()] for unit in named[:3]]
    except KeyError as unit:
        raise PaaError(f"its unit of length, {unit}, is unknown. Save it in mm.") from None
    affine[:3] *= np.multiply(signs, scale)[:, None]
    return affine, warnings
