"""The search for a segmentation's boundary along the normals of a surface that lies near it."""

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array

from paa.arrays import Array
from paa.medial.mesh import Mesh
from paa.medial.voxels import VoxelMask

# The SD of the smoothing, in voxels. A line of single voxels still stays above one half.
SMOOTHING_VOXELS = 0.5
# How far a vertex looks each way, as a share of the radius of a ball of the organ's volume.
REACH = 0.4
STEPS_EACH_WAY = 12
FILLING_ROUNDS = 30


def distances_to_boundary(mask: VoxelMask, surface: Mesh, normals: Array) -> tuple[Array, Array]:
    """Return how far each vertex must move along its normal, and whether it reaches the boundary.

    Distances (v,) are in millimetres, and positive outward.
    """
    radius = (3 * mask.volume / (4 * np.pi)) ** (1 / 3)
    steps = max(REACH * radius, mask.spacing.max()) * np.linspace(-1, 1, 2 * STEPS_EACH_WAY + 1)
    field = ndimage.gaussian_filter(np.pad(mask.voxels, 2).astype(np.float32), SMOOTHING_VOXELS)
    index = mask.to_index(surface.vertices[:, None] + steps[:, None] * normals[:, None]) + 2
    level = ndimage.map_coordinates(field, np.moveaxis(index, -1, 0), order=1) - 0.5
    inner, outer = level[:, :-1], level[:, 1:]
    leaves = (inner > 0) & (outer <= 0)
    places = steps[:-1] + np.diff(steps) * inner / np.where(leaves, inner - outer, 1)
    nearest = np.where(leaves, np.abs(places), np.inf).argmin(axis=1)
    found = leaves.any(axis=1)
    distances = np.where(found, places[np.arange(len(places)), nearest], 0)
    edges = surface.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    neighbours = csr_array((np.ones(len(edges)), edges.T))[~found]
    for _ in range(FILLING_ROUNDS):
        distances[~found] = neighbours @ distances / neighbours.sum(axis=1)
    ends = mask.to_index(surface.vertices + distances[:, None] * normals) + mask.corner
    cut = ((ends < -0.25) | (ends > np.array(mask.image_shape) - 0.75)).any(axis=1)
    return distances, found & ~cut
