"""How well a model matches its mask."""

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.medial.grid import Grid
from paa.medial.spokes import Spokes
from paa.medial.surface import PREVIEW_RESOLUTION, implied_surface
from paa.medial.voxels import VoxelMask, voxelise

# Distances are measured from at most this many voxel faces, a fixed sample, to all of the other's.
MAX_MEASURED_FACES = 20_000


def dice(first: VoxelMask, second: VoxelMask) -> float:
    """Twice the shared voxels over the sum of both counts, for two masks in one image."""
    low = np.maximum(first.corner, second.corner)
    high = np.minimum(first.corner + first.voxels.shape, second.corner + second.voxels.shape)
    a, b = (
        mask.voxels[tuple(map(slice, low - mask.corner, np.maximum(low, high) - mask.corner))]
        for mask in (first, second)
    )
    total = np.count_nonzero(first.voxels) + np.count_nonzero(second.voxels)
    return float(2 * np.count_nonzero(a & b) / total)


def overlap(mask: VoxelMask, model: Spokes, grid: Grid) -> float:
    """A quick Dice of a model with its mask, from a coarse surface."""
    surface = implied_surface(model, PREVIEW_RESOLUTION, grid)
    return dice(mask, voxelise(surface, mask.image_shape, mask.affine))


def surface_distances(first: VoxelMask, second: VoxelMask) -> tuple[float, float]:
    """The mean and 95th percentile of the distances between two masks' boundaries.

    The mean pools both directions; the percentile is the larger of the two. Both weight by area.
    """
    boundaries = _boundary_faces(first), _boundary_faces(second)
    means, areas, percentiles = [], [], []
    for (points, area), (others, _) in (boundaries, boundaries[::-1]):
        chosen = np.random.default_rng(0).permutation(len(points))[:MAX_MEASURED_FACES]
        distance = KDTree(others, balanced_tree=False).query(points[chosen])[0]
        means.append(np.average(distance, weights=area[chosen]))
        areas.append(area.sum())
        percentiles.append(np.quantile(distance, 0.95, weights=area[chosen], method="inverted_cdf"))
    return float(np.average(means, weights=areas)), float(max(percentiles))


def _boundary_faces(mask: VoxelMask) -> tuple[Array, Array]:
    """The centres and areas of the voxel faces between organ and background."""
    centres, areas = [], []
    for axis in range(3):
        index = np.argwhere(np.diff(mask.voxels, axis=axis, prepend=False, append=False))
        centres.append(mask.to_world(index - np.eye(3)[axis] / 2))
        areas.append(np.full(len(index), mask.spacing.prod() / mask.spacing[axis]))
    return np.concatenate(centres), np.concatenate(areas)
