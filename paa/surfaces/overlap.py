"""How well two masks match: their overlap, and the distances between their boundaries."""

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.surfaces.voxels import VoxelMask

# Distances are measured from a fixed sample of at most this many of one mask's voxel faces, to all
# of the other mask's.
MAX_MEASURED_FACES = 5_000


def dice(first: VoxelMask, second: VoxelMask) -> float:
    """Return the Dice overlap of two masks in one image: 1 if they are equal, and 0 if apart."""
    low = np.maximum(first.corner, second.corner)
    high = np.minimum(first.corner + first.voxels.shape, second.corner + second.voxels.shape)
    a, b = (
        mask.voxels[tuple(map(slice, low - mask.corner, np.maximum(low, high) - mask.corner))]
        for mask in (first, second)
    )
    total = np.count_nonzero(first.voxels) + np.count_nonzero(second.voxels)
    return float(2 * np.count_nonzero(a & b) / total)


def surface_distances(first: VoxelMask, second: VoxelMask) -> tuple[float, float]:
    """Return the mean and 95th percentile of the distances between two masks' boundaries.

    The mean pools both directions; the percentile is the larger of the two. Both weight by area.
    """
    boundaries = _boundary_faces(first), _boundary_faces(second)
    means, areas, percentiles = [], [], []
    for (points, area), (others, _) in (boundaries, boundaries[::-1]):
        # Multiples of an irrational number give an even sample that follows no row of voxels.
        chosen = np.arange(len(points)) * np.sqrt(2) % 1 < MAX_MEASURED_FACES / len(points)
        tree = KDTree(others, leafsize=48, balanced_tree=False, compact_nodes=False)
        distance = tree.query(points[chosen])[0]
        means.append(np.average(distance, weights=area[chosen]))
        areas.append(area.sum())
        percentiles.append(np.quantile(distance, 0.95, weights=area[chosen], method="inverted_cdf"))
    return float(np.average(means, weights=areas)), float(max(percentiles))


def _boundary_faces(mask: VoxelMask) -> tuple[Array, Array]:
    """The centres and areas of the voxel faces between organ and background."""
    centres, areas = [], []
    padded = np.ascontiguousarray(np.pad(mask.voxels, 1))
    flat = padded.ravel()
    for axis, stride in enumerate(padded.strides):
        before = np.flatnonzero(flat[:-stride] != flat[stride:])
        index = np.transpose(np.unravel_index(before, padded.shape))
        centres.append(mask.to_world(index + (np.eye(3)[axis] / 2 - 1)))
        areas.append(np.full(len(index), mask.spacing.prod() / mask.spacing[axis]))
    return np.concatenate(centres), np.concatenate(areas)
