"""A mask file whose header has been read, and whose voxels can be streamed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.runs import Runs

MAX_VOXELS = 2**30
MAX_AXIS_VOXELS = 2**15
SLAB_VOXELS = 2**21
LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Segment:
    """A named part of a Slicer segmentation. Without a value, it is its whole layer."""

    name: str
    layer: int
    value: int | None


@dataclass(frozen=True, eq=False)
class MaskImage:
    """`affine` takes voxel indices to RAS millimetres.

    `slabs(layer)` yields the voxels in the order stored, as arrays (rows, shape[0]), so that
    memory does not grow with the image. `decoded` has each layer's voxels, if already read.
    An image that `is_one_organ` was made for it, and has no labels. Where it `has_aliases`, a
    list of names may hold other spellings, which the file lacks.
    """

    shape: tuple[int, ...]
    affine: Array
    slabs: Callable[[int], Iterator[Array]]
    layers: int = 1
    segments: list[Segment] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    decoded: list[Runs] | None = None
    is_one_organ: bool = False
    has_aliases: bool = False

    def __post_init__(self) -> None:
        axes = self.affine[:3, :3]
        finite = np.isfinite(self.affine).all()
        if not finite or abs(np.linalg.det(axes)) <= 1e-3 * np.linalg.norm(axes, axis=0).prod():
            raise PaaError(
                "its header gives the voxels no size or no valid axes. "
                "Copy the geometry from the image that was segmented."
            )


def volume_shape(sizes: tuple[int, ...], layers: int = 1) -> tuple[int, ...]:
    """The three spatial sizes, if `sizes` describe one volume that is small enough to read."""
    text = " × ".join(map(str, sizes))
    if min(sizes, default=0) < 1:
        raise PaaError(f"its header gives the impossible size {text}. Export the mask again.")
    if math.prod(sizes) * layers > MAX_VOXELS or max(sizes) > MAX_AXIS_VOXELS:
        raise PaaError(
            f"its header declares {text} voxels, over the limit of 2³⁰ in all "
            f"({MAX_AXIS_VOXELS:,} along one axis). Crop the image to the organ."
        )
    if math.prod(sizes[3:]) > 1:
        raise PaaError(
            f"it is a time series or has several channels ({text} voxels). "
            "Save the one volume that holds the organ."
        )
    if len(sizes) < 3 or min(sizes[:3]) == 1:
        raise PaaError(f"it is a single slice ({text} voxels). Give a 3D mask.")
    return sizes[:3]


def read_rows(stream: BufferedIOBase, dtype: np.dtype, width: int, rows: int) -> Iterator[Array]:
    """The next `rows` rows of `width` values, a slab at a time."""
    step = max(1, SLAB_VOXELS // width)
    for first in range(0, rows, step):
        size = min(step, rows - first) * width * dtype.itemsize
        data = stream.read(size)
        if len(data) < size:
            raise EOFError("it holds fewer voxels than its header declares")
        yield np.frombuffer(data, dtype).reshape(-1, width)


def read_to_checksum(stream: BufferedIOBase) -> None:
    """Read past the last voxel: only then does a compressed stream verify itself."""
    stream.read(SLAB_VOXELS)


def data_file(header: Path, name: str) -> Path:
    """The file that a detached header names."""
    if name.startswith("LIST") or "%" in name:
        raise PaaError("its voxels are spread over several files. Save the mask as one file.")
    path = header.parent / name
    if not path.is_file():
        raise PaaError(f"its voxels are in {name}, which is missing. Keep the two files together.")
    return path
