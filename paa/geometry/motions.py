"""Small motions of points in space."""

import numpy as np

from paa.arrays import Array


def similarity_motions(points: Array) -> Array:
    """How points (m, 3) move with small turns, shifts and growth about the origin: (m, 3, 7)."""
    turns = np.cross(np.eye(3), points[:, None]).swapaxes(1, 2)
    return np.concatenate([turns, np.broadcast_to(np.eye(3), turns.shape), points[..., None]], -1)
