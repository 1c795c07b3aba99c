"""A scan's difference from a reference, split into a rotation and what no rotation explains."""

from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes

# Below this mean square, a misfit is rounding error.
LEAST_MISFIT = 1e-10


class Match(NamedTuple):
    """The best rotation of each of `n` scans onto a reference.

    `vectors @ rotation` is nearest to the reference, at the mean squared distance `misfit`.
    """

    rotation: Array
    misfit: Array


def shape_vectors(stack: Spokes) -> Array:
    """Return vectors (n, m, 1 or 2, 3) that describe each spoke apart from shift and size.

    They are its direction and, if there are hubs, its place in the organ. Both have a mean square
    of one, so that a misfit reads like a squared angle.
    """
    if stack.hub is None:
        return stack.direction[:, :, None]
    place = stack.hub - stack.hub.mean(axis=1, keepdims=True)
    if stack.length is not None:
        # Half way along, the place reflects the length without repeating the direction.
        place = place + stack.length[..., None] * stack.direction / 2
    size = np.sqrt(np.mean(np.sum(place**2, axis=-1), axis=-1))
    return np.stack([stack.direction, place / np.maximum(size, 1e-100)[:, None, None]], axis=2)


def match(vectors: Array, reference: Array, mirrored: bool = False) -> Match:
    """Rotate each scan's `vectors` (n, ..., 3) onto `reference`, by orthogonal Procrustes analysis.

    `reference` is one scan, or one for each scan. If `mirrored`, the rotations include a
    reflection.
    """
    moving = vectors.reshape(len(vectors), -1, 3)
    other = reference.reshape(-1, moving.shape[1], 3)
    left, singular, right = np.linalg.svd(moving.swapaxes(1, 2) @ other)
    sign = np.sign(np.linalg.det(left @ right)) * (-1 if mirrored else 1)
    left[:, :, 2] *= sign[:, None]
    singular[:, 2] *= sign
    squares = np.einsum("nki,nki->n", moving, moving) + np.einsum("nki,nki->n", other, other)
    misfit = (squares - 2 * singular.sum(axis=1)) / moving.shape[1]
    return Match(left @ right, np.maximum(misfit, LEAST_MISFIT))


def rotated(vectors: Array, rotation: Array) -> Array:
    """Return each scan's `vectors` (n, ..., 3) turned by that scan's `rotation` (n, 3, 3)."""
    return (vectors.reshape(len(vectors), -1, 3) @ rotation).reshape(vectors.shape)


def rotation_angle(rotation: Array) -> Array:
    """Return the angle, from 0 to π, of rotations (..., 3, 3)."""
    return np.arccos(np.clip((np.trace(rotation, axis1=-2, axis2=-1) - 1) / 2, -1, 1))


def rotation_axis(rotation: Array) -> Array:
    """Return the unit axis of rotations (..., 3, 3), with either sign. It holds at a half turn."""
    return np.linalg.eigh(rotation + rotation.swapaxes(-1, -2))[1][..., -1]


def rotation_vectors(rotation: Array) -> Array:
    """Return the turns that rotations from `match` undo, as axis times angle (n, 3)."""
    axis, skew = rotation_axis(rotation), rotation - rotation.swapaxes(1, 2)
    sine = np.sum(axis * skew[:, [2, 0, 1], [1, 2, 0]], axis=1) / 2
    cosine = (np.trace(rotation, axis1=1, axis2=2) - 1) / 2
    return np.arctan2(sine, cosine)[:, None] * axis


def typical_shape(vectors: Array, start: Array) -> Array:
    """Return the median of the scans after turning each onto `start`, in their median pose."""
    shape = np.median(rotated(vectors, match(vectors, start).rotation), axis=0)
    return rotated(shape[None], match(shape[None], np.median(vectors, axis=0)).rotation)[0]
