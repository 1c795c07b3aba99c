"""Holes that pass right through an organ, such as a hip bone's foramen or a spinal canal."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from paa.arrays import Array
from paa.surfaces.voxels import VoxelMask

# A hole is real if a ball passes through it whose radius is this share of the organ's, and also
# this many voxels. Narrower ones come from drawing slice by slice, or from a wall that is too thin
# for the voxels.
REAL_SHARE, REAL_VOXELS = 0.15, 1.5
# Fine voxels are pooled into cells, of which about this many lie along the organ's radius.
CELLS_PER_RADIUS = 20
# The organ is thickened in steps of this share of the narrowest real hole's radius.
STEP = 1 / 3


@dataclass(frozen=True)
class Holes:
    """The `count` of an organ's real holes, and the size of the widest.

    `radius_mm` is that of the largest ball that passes through, to about a voxel, and
    `relative_radius` is its share of the radius of a ball of the organ's volume. Both are 0 if
    there is no real hole.
    """

    count: int = 0
    radius_mm: float = 0.0
    relative_radius: float = 0.0


def find_holes(mask: VoxelMask) -> Holes:
    """Return the real holes of an organ: those that stay open while it is thickened.

    A cavity or a dent is no hole, and nor is a gap that only the thickening closes into a ring.
    """
    pooled = np.rint(mask.radius / CELLS_PER_RADIUS / mask.spacing).clip(1).astype(int)
    cells, spacing = _any_in_cells(mask.voxels, pooled), mask.spacing * pooled
    if (count := count_tunnels(cells)) == 0:
        return Holes()
    least = max(REAL_SHARE * mask.radius, REAL_VOXELS * float(np.median(mask.spacing)))
    distance = ndimage.distance_transform_edt(~cells, spacing)
    real, radius = 0, 0.0
    while count := min(count, count_tunnels(distance <= radius + STEP * least)):
        radius += STEP * least
        if not real and radius > (1 - STEP / 2) * least:
            real = count
    return Holes(real, radius, radius / mask.radius) if real else Holes()


def count_tunnels(solid: Array) -> int:
    """Return the number of tunnels, however narrow, through a Boolean image (its Betti number b₁).

    Voxels that share only a corner count as joined. The Euler characteristic of their cubes is the
    number of pieces, less the tunnels, plus the cavities.
    """
    solid = np.pad(solid, 1)
    parts = [(solid, -1)]  # Cubes, then their faces, edges and corners, with alternating signs.
    for axis in range(3):
        before, after = ((slice(None),) * axis + (end,) for end in (slice(-1), slice(1, None)))
        parts += [(part[before] | part[after], -sign) for part, sign in parts]
    euler = sum(sign * np.count_nonzero(part) for part, sign in parts)
    pieces, cavities = ndimage.label(solid, np.ones((3, 3, 3)))[1], ndimage.label(~solid)[1] - 1
    return int(pieces + cavities - euler)


def _any_in_cells(voxels: Array, pooled: Array) -> Array:
    """Which cells of `pooled` (3,) voxels hold any of the organ. So a thin wall gains no holes."""
    cells = np.pad(voxels, [(0, spare) for spare in -np.array(voxels.shape) % pooled])
    for axis, size in enumerate(pooled):
        rows = cells.swapaxes(0, axis)
        cells = np.any([rows[offset::size] for offset in range(size)], axis=0).swapaxes(0, axis)
    return cells
