"""Finding the part of a boundary that an effect leaves unchanged.

Least-squares alignment spreads a local change over the whole boundary, and takes part of it for a
turn or a shift. Aligning on the unchanged part alone avoids both.
"""

import numpy as np

from paa.arrays import Array
from paa.geometry.motions import fitting_matrix
from paa.inference.effects import Estimate

# At least this share of the boundary is taken to be unchanged, before its rim is taken off.
STEADY_SHARE = 0.55
STARTS = 12
ROUNDS = 6
# A point counts as unchanged while its movement is within so many standard errors of none.
STEADY_ERRORS = 2.0
# The nearest so many points to a changed one hold the fading rim of its change.
RIM_POINTS = 5
# Aligning on the unchanged part must lower the mean movement, or else raise its root mean square by
# no more than this factor.
HARDLY_MORE = 1.3


def steady_points(outward: Estimate, motions: Array, places: Array) -> Array:
    """Return a mask (m,) of the points whose movement a turn, a shift and growth explain.

    `outward` is the effect on `m` points along their normals, `motions` (m, 7) are their
    `outward_motions`, and `places` (m, k) are coordinates that say which of them are neighbours.
    """
    squares = np.sum(places**2, axis=1)
    gaps = squares[:, None] + squares - 2 * places @ places.T
    steady = _least_trimmed_squares(outward.effect, motions, gaps)
    if not np.isfinite(outward.freedom):
        return steady
    # Trimming alone would find an unchanged part in pure noise, and an effect in the rest.
    for _ in range(ROUNDS):
        fitting = fitting_matrix(motions, steady)
        left, noise = (v - v @ fitting @ motions.T for v in (outward.effect, outward.influence))
        variances = np.sum(noise**2, axis=0) + 1e-12 * np.mean(outward.effect**2) + 1e-300
        ratios = left**2 / variances
        steady = (ratios <= STEADY_ERRORS**2) | _least(ratios)
    inner = steady.copy()
    rim = min(RIM_POINTS, len(places) // 20)
    inner[np.argpartition(gaps[~steady], rim, axis=1)[:, : rim + 1]] = False
    return inner if inner.mean() > STEADY_SHARE / 2 else steady


def is_local(before: Array, after: Array) -> bool:
    """Return whether a change is local, from its movement `before` and `after` a realignment.

    Even a change of the whole boundary has some half that one motion fits. Aligning on that half
    then throws the other far out, and makes a large local change of what was none.
    """
    less = np.abs(after).sum() < np.abs(before).sum()
    return bool(less or np.linalg.norm(after) < HARDLY_MORE * np.linalg.norm(before))


def _least_trimmed_squares(movement: Array, motions: Array, gaps: Array) -> Array:
    """Return the share of points that one motion fits best, trying several sides as the start."""
    seeds = np.linspace(0, len(gaps) - 1, STARTS).astype(int)
    steady = np.vstack([np.ones(len(gaps), bool), _least(gaps[seeds])])
    for _ in range(ROUNDS):
        squares = (movement - movement @ fitting_matrix(motions, steady) @ motions.T) ** 2
        steady = _least(squares)
    return steady[np.sum(squares * steady, axis=1).argmin()]


def _least(values: Array) -> Array:
    """Mark the smallest `STEADY_SHARE` of the values along the last axis."""
    rank = int(STEADY_SHARE * values.shape[-1])
    return values <= np.partition(values, rank, axis=-1)[..., rank, None]
