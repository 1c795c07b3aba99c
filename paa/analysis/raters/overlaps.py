"""Dice, HD95 and surface Dice between two ratings, as segmentation challenges define them."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.io.images.box import moved_to
from paa.surfaces.overlap import dice
from paa.surfaces.sampling import resampled
from paa.surfaces.voxels import VoxelMask


class Overlaps(NamedTuple):
    """How well two masks match.

    `hd95_mm` is the larger of the two directions' 95th percentiles of the distance between the
    surfaces. `surface_dice` is the share of both surfaces that lies within a tolerance of the
    other (Nikolov and others, 2021). Both weight by area.
    """

    dice: float
    hd95_mm: float
    surface_dice: float

    @classmethod
    def of(cls, first: VoxelMask, second: VoxelMask, tolerance_mm: float) -> "Overlaps":
        """Compare two masks. If their grids differ, the second is put on the first's."""
        second = _on_grid_of(second, first)
        surfaces, percentiles, close = (_surface(first), _surface(second)), [], 0.0
        for (points, areas), (others, _) in (surfaces, surfaces[::-1]):
            distances = KDTree(others).query(points)[0]
            percentiles.append(np.quantile(distances, 0.95, weights=areas, method="inverted_cdf"))
            close += areas[distances <= tolerance_mm + 1e-4].sum()
        total = sum(areas.sum() for _, areas in surfaces)
        return cls(dice(first, second), float(max(percentiles)), float(close / total))


def _on_grid_of(mask: VoxelMask, other: VoxelMask) -> VoxelMask:
    corners = np.array(list(product(*((-0.5, size - 0.5) for size in mask.voxels.shape))))
    index = other.to_index(mask.to_world(corners)) + other.corner
    low, high = np.floor(index.min(axis=0)).astype(int), np.ceil(index.max(axis=0)).astype(int)
    voxels = resampled(mask, high - low + 1, moved_to(other.affine, low))
    return replace(other, voxels=voxels, corner=low) if voxels.any() else mask


def _surface(mask: VoxelMask) -> tuple[Array, Array]:
    """The voxels' corners at which organ and background meet, and the area of the surface there."""
    padded = np.pad(mask.voxels, 1).astype(np.int8)
    offsets = np.array(list(product((0, 1), repeat=3)))
    cells = [padded[*map(slice, offset, offset + mask.voxels.shape + 1)] for offset in offsets]
    index = np.argwhere(sum(cells) % 8 > 0)
    # The gradient across the eight voxels about a corner is the surface's area in a unit of volume.
    gradients = (
        np.transpose([cell[*index.T] for cell in cells]) @ (offsets - 0.5) / 2 / mask.spacing
    )
    return mask.to_world(index - 0.5), np.linalg.norm(gradients, axis=1) * mask.spacing.prod()
