"""The organ's boundary as smooth, evenly spread points, whatever the shape of its voxels."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.fitting.frame import Frame
from paa.surfaces.voxels import VoxelMask

# The mask is resampled so that about this many cells lie inside it. That bounds the fit's time.
INSIDE_CELLS = 12_000
MAX_CELLS = 1_500_000
MAX_POINTS = 8_000
SMOOTHING_CELLS = 0.6
NORMAL_SMOOTHING_CELLS = 1.2
# Points are paired by place and by normal, which keeps the two faces of a thin organ distinct.
# This is the weight of the normal.
FACING = 0.2


@dataclass(frozen=True, eq=False)
class FitTarget:
    """A sample of an organ's boundary, for a model to be fitted to.

    Coordinates are in the organ's frame, and in units of `size`, which is the radius in
    millimetres of a ball of its volume. `points` and their outward `normals` are (p, 3), and the
    `areas` (p,) that they stand for sum to one. The points `inside` (q, 3) fill the organ evenly.
    """

    points: Array
    normals: Array
    areas: Array
    inside: Array
    size: float

    @cached_property
    def tree(self) -> KDTree:
        """The points with their normals, ready for a search by `with_facing` coordinates."""
        return facing_tree(with_facing(self.points, self.normals))


def with_facing(points: Array, normals: Array) -> Array:
    """Return coordinates (k, 6) in which points are near only if they also face the same way."""
    return np.hstack([points, FACING * normals])


def facing_tree(coordinates: Array) -> KDTree:
    """Return a k-d tree of `with_facing` coordinates, with the settings that are quickest."""
    return KDTree(coordinates, leafsize=24, balanced_tree=False)


def sample_boundary(mask: VoxelMask, frame: Frame, most: int = MAX_POINTS) -> FitTarget:
    """Return about `most` points, or fewer, at which the interpolated mask passes one half.

    They lie on the edges of a cubic lattice along the axes of `frame`.
    """
    size = mask.radius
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
    return FitTarget(points, normals, areas / areas.sum(), inside, size)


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
