"""Procrustes analysis: the rotation that best matches sets of vectors, and their mean."""

from typing import NamedTuple

import numpy as np

from paa.arrays import Array

# Below this mean square, a misfit is rounding error.
LEAST_MISFIT = 1e-10
MAX_ROUNDS = 200


class Match(NamedTuple):
    """The best rotation of each of `n` scans onto a reference.

    `vectors @ rotation` is nearest to the reference, at the mean squared distance `misfit`.
    """

    rotation: Array
    misfit: Array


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


def procrustes_mean(vectors: Array) -> Array:
    """Return the mean (m, 3) of sets of vectors (n, m, 3), after each is rotated to match it."""
    plain_mean = vectors.mean(axis=0)
    # The plain mean of scans in very different poses collapses, so a real scan is the start.
    mean = vectors[np.sum((vectors - plain_mean) ** 2, axis=(1, 2)).argmin()]
    for _ in range(MAX_ROUNDS):
        previous, mean = mean, np.mean(vectors @ match(vectors, mean).rotation, axis=0)
        if np.abs(mean - previous).max() <= 1e-13 * np.abs(mean).max():
            break
    return mean @ match(mean[None], plain_mean).rotation[0]
