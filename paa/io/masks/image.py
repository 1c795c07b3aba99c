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
from paa.notices import Notice

MAX_VOXELS = 2**30
MAX_AXIS_VOXELS = 2**15
SLAB_VOXELS = 2**21
LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
NO_VOXEL_SIZE = Notice("no_voxel_size", "the header records no voxel size; 1 mm was assumed")
IDENTITY = Notice(
    "identity_geometry",
    "its geometry is exactly the identity (1 mm voxels at the origin), which often means that "
    "spacing and orientation were lost. If so, copy them from the image that was segmented",
)


@dataclass(frozen=True)
class Segment:
    """A named structure in a mask file.

    It is the voxels of `layer` that have `value`. One of nnU-Net's regions has no value, and is
    the union of the values in `parts`. A segment with neither is its whole layer.
    """

    name: str
    layer: int
    value: int | None
    parts: tuple[int, ...] = ()

    @property
    def values(self) -> tuple[int, ...]:
        """The values of its voxels; none if it is the whole layer."""
        return self.parts if self.value is None else (self.value,)


@dataclass(frozen=True, eq=False)
class MaskImage:
    """A mask file whose header has been read.

    Attributes
    ----------
    shape : tuple of int
        The number of voxels along each of the three axes.
    affine : ndarray of shape (4, 4)
        Takes voxel indices to RAS millimetres.
    slabs : callable
        `slabs(layer)` yields the voxels in the order stored, as arrays (rows, shape[0]), so that
        memory does not grow with the image.
    layers : int
        The number of volumes. A file has several if its segments may overlap.
    segments : list of Segment
        The structures that the file names.
    warnings : list of Notice
        What was assumed in reading the header.
    decoded : list of Runs, optional
        Each layer's voxels, if they have been read already.
    is_one_organ : bool
        Whether the image was made from a mesh or from contours. It then holds just the organ.
    has_aliases : bool
        Whether a list of names may include some that the file lacks, as it may for DICOM.
    """

    shape: tuple[int, ...]
    affine: Array
    slabs: Callable[[int], Iterator[Array]]
    layers: int = 1
    segments: list[Segment] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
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


def identity_warnings(affine: Array) -> list[Notice]:
    """Warn of the affine that nibabel (in RAS) or ITK (in LPS) gives an array with no geometry."""
    is_default = np.array_equal(affine, np.eye(4)) or np.array_equal(affine, LPS_TO_RAS)
    return [IDENTITY] if is_default else []


def volume_shape(sizes: tuple[int, ...], layers: int = 1) -> tuple[int, ...]:
    """Return the three spatial sizes, if `layers` volumes of `sizes` are small enough to read."""
    text = " × ".join(map(str, sizes))
    if min(sizes, default=0) < 1 or layers < 1:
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
    """Yield the next `rows` rows of `width` values from `stream`, a slab of rows at a time."""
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
    """Return the file of voxels that a header names, or refuse it if that cannot be read."""
    if name.startswith("LIST") or "%" in name:
        raise PaaError("its voxels are spread over several files. Save the mask as one file.")
    path = header.parent / name
    if not path.is_file():
        raise PaaError(f"its voxels are in {name}, which is missing. Keep the two files together.")
    return path
