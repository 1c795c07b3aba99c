"""An effect on points in space, seen from the part of them that it leaves alone.

Least-squares alignment spreads a local change over all points. Here the rigid motion is fitted
to the points whose effect it explains, found by least trimmed squares, and the rest have no say.
"""

import numpy as np

from paa.arrays import Array
from paa.geometry.motions import similarity_motions
from paa.inference.effects import Estimate

STEADY_SHARE = 0.55
STARTS = 12
ROUNDS = 8
# A point's squared departure, over its variance, up to which it counts as steady.
STEADY = 3.0
# A further motion is taken out if it leaves no more than this share of the displacement.
DECISIVE = 0.6


def without_rigid_motion(estimate: Estimate, points: Array) -> Estimate:
    """`estimate` is on the coordinates of `points` (m, 3). Growth is fitted, but left in."""
    motions = similarity_motions(points - points.mean(axis=0))
    flat = motions.reshape(-1, 7)

    def solver(steady: Array) -> Array:
        return np.linalg.pinv((motions * steady[:, None, None]).reshape(-1, 7)).T

    def departures(values: Array, steady: Array) -> Array:
        left = np.atleast_2d(values - values @ solver(steady) @ flat.T)
        return np.sum(left.reshape(len(left), -1, 3) ** 2, axis=(0, 2))

    def least(values: Array) -> Array:
        return values <= np.quantile(values, STEADY_SHARE)

    def trimmed(steady: Array) -> tuple[float, Array]:
        for _ in range(ROUNDS):
            squares = departures(estimate.effect, steady)
            steady = least(squares)
        return float(squares[steady].sum()), steady

    seeds = points[np.linspace(0, len(points) - 1, STARTS).astype(int)]
    starts = [least(np.linalg.norm(points - seed, axis=1)) for seed in seeds]
    steady = min(map(trimmed, [np.ones(len(points), bool), *starts]), key=lambda fit: fit[0])[1]
    # Trimming alone would find a steady part in pure noise, and an effect in the rest.
    for _ in range(ROUNDS if np.isfinite(estimate.freedom) else 0):
        noise = departures(estimate.influence, steady) + 1e-12 * np.mean(estimate.effect**2)
        ratio = departures(estimate.effect, steady) / (noise + 1e-300)
        steady = (ratio <= STEADY) | least(ratio)
    return estimate.mapped(np.eye(len(flat)) - solver(steady)[:, :6] @ flat[:, :6].T)


def without_slid_motion(outward: Estimate, points: Array, normals: Array) -> Estimate:
    """Where points slid along a boundary that turned, part of the turn is still in `outward`."""
    motions = np.einsum("ma,mak->mk", normals, similarity_motions(points - points.mean(axis=0)))
    solver, left = _least_absolute(motions, outward.effect)
    if left >= DECISIVE * _least_absolute(motions[:, 6:], outward.effect)[1]:
        return outward
    return outward.mapped(np.eye(len(points)) - solver[:, :6] @ motions[:, :6].T)


def _least_absolute(columns: Array, values: Array) -> tuple[Array, float]:
    """The weighted solver whose fit has the least summed distance to `values`, and that sum."""
    weights, floor = np.ones((len(values), 1)), 0.05 * np.abs(values).mean() + 1e-100
    for _ in range(ROUNDS):
        solver = weights * np.linalg.pinv(weights * columns, rcond=1e-6).T
        left = np.abs(values - columns @ (values @ solver))
        weights = 1 / np.sqrt(left + floor)[:, None]
    return solver, float(left.sum())
