"""The circle S¹, as angles in radians."""

import numpy as np

from paa.arrays import Array

TURN = 2 * np.pi


def wrap(angle: Array) -> Array:
    """Return the same angles in [−π, π]."""
    return angle - TURN * np.round(angle / TURN)


def log(base: Array, angle: Array) -> Array:
    """Return the signed shortest turn from `base` to `angle`."""
    return wrap(angle - base)


def exp(base: Array, turn: Array) -> Array:
    """Return the angle reached from `base` by `turn`."""
    return wrap(base + turn)


def distance(first: Array, second: Array) -> Array:
    """Return the length of the shorter arc between two angles."""
    return np.abs(log(first, second))


def mean(angles: Array) -> Array:
    """The exact geodesic mean over the last axis, in O(n log n). Jung et al. (2011), Appendix.

    Candidate j is the plain mean after the j smallest angles are raised by a full turn. Running
    sums give the variance of every such unrolling, and the least one is the geodesic variance.
    """
    ordered = np.sort(wrap(angles), axis=-1)
    n = ordered.shape[-1]
    center = ordered.mean(axis=-1, keepdims=True)
    centered = ordered - center
    raised = np.arange(n)
    sum_of_raised = np.cumsum(centered, axis=-1) - centered
    added_squares = 2 * TURN * sum_of_raised + TURN**2 * raised * (1 - raised / n)
    return wrap(center[..., 0] + TURN * np.argmin(added_squares, axis=-1) / n)
