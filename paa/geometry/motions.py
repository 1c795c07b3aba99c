"""Small motions of points in space, and fitting them to the movement of a boundary."""

import numpy as np

from paa.arrays import Array

# A ball's turn does not move its boundary at all. A turn is left unfitted if it moves the
# boundary by less than about this share of what it moves the points.
UNSEEN = 0.01


def similarity_motions(points: Array) -> Array:
    """Return how points (m, 3) move with small motions about the origin, as (m, 3, 7).

    The seven motions are a turn about each axis in radians, a shift along each axis, and growth.
    """
    turns = np.cross(np.eye(3), points[:, None]).swapaxes(1, 2)
    return np.concatenate([turns, np.broadcast_to(np.eye(3), turns.shape), points[..., None]], -1)


def outward_motions(points: Array, normals: Array) -> Array:
    """Return how far each of the seven motions moves points (m, 3) along their normals: (m, 7)."""
    return np.einsum("ma,mak->mk", normals, similarity_motions(points))


def fitting_matrix(motions: Array, weights: Array, count: int = 7) -> Array:
    """Return the matrix that fits motions to a boundary's movement by weighted least squares.

    `motions` (m, 7) are those of `outward_motions`, of which the first `count` are fitted.
    `weights` are (..., m). The result is (..., m, count), and `movement @ result` is the amount of
    each motion.
    """
    fitted, radius_squared = motions[:, :count], np.mean(motions[:, 6] ** 2)
    weighted = weights[..., None] * fitted
    # Shifts and growth always move a boundary, so their ridge only guards against rounding.
    scales = np.repeat([UNSEEN**2 * radius_squared, 1e-10, 1e-10 * radius_squared], 3)[:count]
    ridge = weights.sum(axis=-1)[..., None, None] * np.diag(scales)
    return weighted @ np.linalg.inv(fitted.T @ weighted + ridge)
