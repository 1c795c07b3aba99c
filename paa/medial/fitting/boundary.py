"""The organ's boundary as smooth, evenly spread points, whatever the shape of its voxels."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.fitting.frame import Frame
from paa.medial.voxels import VoxelMask

# The mask is resampled so that about this many cells lie inside it. That bounds the fit's time.
INSIDE_CELLS = 12_000
MAX_CELLS = 1_500_000
MAX_POINTS = 8_000
SMOOTHING_CELLS = 0.6
NORMAL_SMOOTHING_CELLS = 1.2


@dataclass(frozen=True, eq=False)
class Boundary:
    """In the organ's frame and in units of `size`, the radius of a ball of its volume.

    `points` and outward `normals` are (p, 3), `areas` (p,) sum to one, and `inside` (q, 3)
    fills the organ evenly.
    """

    points: Array
    normals: Array
    areas: Array
    inside: Array
    size: float


def sample_boundary(mask: VoxelMask, frame: Frame, most: int = MAX_POINTS) -> Boundary:
    """Where the interpolated mask passes one half, on a cubic lattice along the organ's axes."""
    size = (3 * mask.volume / (4 * np.pi)) ** (1 / 3)
    field, origin, step = _resample(mask, frame)
    crossings = []
    for axis, along in enumerate(np.eye(3, dtype=int)):
        index = np.argwhere(np.diff(field > 0, axis=axis))
        here, there = field[*index.T], field[*(index + along).T]
        crossings.append(index + (here / (here - there))[:, None] * along)
    index = np.concatenate(crossings)
    if np.count_nonzero(field > 0) < INSIDE_CELLS / 20:
        raise PaaError("the label is too thin or scattered to be a solid organ. Check masks.label.")
    # Thinned by place, not by order: every second crossing can be one whole face of a flat organ.
    lottery = np.rint(index + origin / step) @ np.sqrt([2, 3, 5]) % 1
    index = index[lottery < most / len(index)]
    slopes = np.gradient(ndimage.gaussian_filter(field, NORMAL_SMOOTHING_CELLS))
    normals = -normalize(
        np.column_stack([ndimage.map_coordinates(s, index.T, float, order=1) for s in slopes])
    )
    # A slanted surface cuts more of the lattice's edges than one that faces along them.
    areas = 1 / np.abs(normals).sum(axis=1).clip(1)
    points, inside = ((origin + step * cells) / size for cells in (index, np.argwhere(field > 0)))
    return Boundary(points, normals, areas / areas.sum(), inside, size)


def _resample(mask: VoxelMask, frame: Frame) -> tuple[Array, Array, float]:
    """A field that is positive inside the organ, its first point in the frame, and its step."""
    corners = np.array(list(product(*[(-1, size) for size in mask.voxels.shape])))
    corners = (mask.to_world(corners) - frame.centre) @ frame.axes.T
    box = np.ptp(corners, axis=0).prod()
    step = float(max(mask.volume / INSIDE_CELLS, box / MAX_CELLS) ** (1 / 3))
    low, high = np.floor(corners.min(axis=0) / step) - 2, np.ceil(corners.max(axis=0) / step) + 3
    # Voxels much finer than the lattice are averaged first, or the samples would alias.
    half_width = (step / mask.spacing / 2).astype(int)
    share = np.pad(mask.voxels, (half_width + 1)[:, None].repeat(2, axis=1)).view(np.uint8)
    share *= 255
    ndimage.uniform_filter(share, 2 * half_width + 1, output=share)
    field = ndimage.affine_transform(
        share,
        step * np.linalg.solve(mask.affine[:3, :3], frame.axes.T),
        mask.to_index(frame.centre + step * low @ frame.axes) + half_width + 1,
        tuple((high - low).astype(int)),
        np.float32,
        order=1,
    )
    return ndimage.gaussian_filter(field / 255 - 0.5, SMOOTHING_CELLS), step * low, step
