"""The search for a segmentation's boundary along the normals of a surface that lies near it."""

import numpy as np
from scipy.sparse import csr_array

from paa.arrays import Array
from paa.surfaces.level_field import LevelField
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask

# A vertex looks this far each way, as a share of the organ's radius; and at least one voxel.
REACH = 0.4
# The places at which it looks, as shares of that. Most vertices need only the near ones.
NEAR = np.linspace(-0.125, 0.125, 5)
FAR = np.linspace(-1, 1, 33)
# Rounds of averaging in which vertices that found no boundary follow their neighbours.
FILLING_ROUNDS = 30
# A point is on a cut face if it is this far beyond the centres of the image's last voxels.
CUT_VOXELS = 0.25


def distances_to_boundary(mask: VoxelMask, surface: Mesh, normals: Array) -> tuple[Array, Array]:
    """Return how far each vertex must move along its normal, and whether it reaches the boundary.

    A vertex takes the nearest point at which its normal *leaves* the organ, so that it is never
    caught by the far face of a thin part. One that finds no such point, as over a hole, moves as
    its neighbours do. One that ends on the edge of the image has not reached the organ's boundary.

    Parameters
    ----------
    mask : VoxelMask
        The organ.
    surface : Mesh
        A surface of `v` vertices near the organ's boundary, in the mask's world coordinates.
    normals : ndarray of shape (v, 3)
        Its outward unit normals.

    Returns
    -------
    distances : ndarray of shape (v,)
        In millimetres, and positive outward.
    reached : ndarray of shape (v,), bool
    """
    field, reach = LevelField.of(mask), max(REACH * mask.radius, mask.spacing.max())
    distances = _nearest_exits(field, surface.vertices, normals, reach * NEAR)
    lost = np.isnan(distances)
    distances[lost] = _nearest_exits(field, surface.vertices[lost], normals[lost], reach * FAR)
    lost = np.isnan(distances)
    if lost.any():
        _follow_neighbours(distances, lost, surface.faces)
    ends = mask.to_index(surface.vertices + distances[:, None] * normals) + mask.corner
    beyond = np.maximum(-ends, ends - (np.array(mask.image_shape) - 1))
    return distances, ~lost & ~(beyond > CUT_VOXELS).any(axis=1)


def _nearest_exits(field: LevelField, starts: Array, normals: Array, steps: Array) -> Array:
    """The distance along each normal to the nearest exit from the organ, or NaN.

    The exit is bracketed between two of the evenly spaced `steps`, and then found more exactly.
    """
    level = field.along(starts, normals, steps)
    leaves = (level[:, :-1] > 0) & (level[:, 1:] <= 0)
    nearest = np.where(leaves, np.abs(steps[:-1] + steps[1:]), np.inf).argmin(axis=1)
    found = np.flatnonzero(leaves.any(axis=1))
    bracket = nearest[found]
    low, high = steps[bracket], steps[bracket + 1]
    inner, outer = level[found, bracket], level[found, bracket + 1]
    for _ in range(2):
        middle = (low + high) / 2
        value = field.along(starts[found], normals[found], middle[:, None])[:, 0]
        low, inner = np.where(value > 0, (middle, value), (low, inner))
        high, outer = np.where(value > 0, (high, outer), (middle, value))
    distances = np.full(len(starts), np.nan)
    distances[found] = low + (high - low) * inner / (inner - outer)
    return distances


def _follow_neighbours(distances: Array, lost: Array, faces: Array) -> None:
    """Fill in the `lost` vertices' distances, in place, smoothly from the vertices round them."""
    edges = faces[lost[faces].any(axis=1)][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    neighbours = csr_array((np.ones(len(edges)), edges.T), (len(lost), len(lost)))[lost]
    counts = neighbours.sum(axis=1)
    distances[lost] = 0
    for _ in range(FILLING_ROUNDS):
        distances[lost] = neighbours @ distances / counts
