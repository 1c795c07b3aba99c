"""Geometry of the direct product, factor by factor. Jung et al. (2011), Appendix.

A tangent vector is a row with two columns for each sphere, and then one for each angle, log
positive and real.
"""

import numpy as np

from paa.arrays import Array
from paa.geometry import angles, sphere
from paa.geometry.points import Points
from paa.geometry.sphere_mean import sphere_mean


def log(base: Points, points: Points) -> Array:
    """Return the tangent vectors (n, dimension) from the single point `base` to `points`."""
    on_spheres = sphere.log(base.spheres, points.spheres).reshape(len(points), -1)
    return np.hstack([on_spheres, log_flat_factors(base, points)])


def exp(base: Points, tangent: Array) -> Points:
    """Return the points reached from the single point `base` by `tangent` (n, dimension)."""
    m = base.counts[0]
    spheres = sphere.exp(base.spheres, tangent[:, : 2 * m].reshape(len(tangent), m, 2))
    return exp_flat_factors(base, tangent[:, 2 * m :], spheres)


def log_flat_factors(base: Points, points: Points) -> Array:
    """Return the columns of `log` that belong to the angles, positives and reals."""
    return np.hstack(
        [
            angles.log(base.angles, points.angles),
            np.log(points.positives / base.positives),
            points.reals - base.reals,
        ]
    )


def exp_flat_factors(base: Points, tangent: Array, spheres: Array) -> Points:
    """Invert `log_flat_factors`, and make points of the result with `spheres` (n, m, 3)."""
    turn, growth, shift = np.split(tangent, np.cumsum(base.counts[1:3]), axis=1)
    return Points(
        spheres, angles.exp(base.angles, turn), base.positives * np.exp(growth), base.reals + shift
    )


def distance(first: Points, second: Points, weights: Array | None = None) -> Array:
    """Return the geodesic distances (n,) between corresponding points.

    Either argument may be a single point. `weights` has a multiplier for each factor's distance.
    """
    by_factor = np.hstack(
        [sphere.distance(first.spheres, second.spheres), log_flat_factors(first, second)]
    )
    return np.linalg.norm(by_factor if weights is None else by_factor * weights, axis=1)


def mean(points: Points) -> Points:
    """Return the geodesic mean, as a single point."""
    return mean_flat_factors(points, sphere_mean(points.spheres.swapaxes(0, 1)))


def mean_flat_factors(points: Points, spheres: Array) -> Points:
    """Return a single point with the given `spheres` (m, 3), and the mean of other factors."""
    return Points(
        spheres[None],
        angles.mean(points.angles.T)[None],
        np.exp(np.log(points.positives).mean(axis=0, keepdims=True)),
        points.reals.mean(axis=0, keepdims=True),
    )


def variance(points: Points, weights: Array | None = None) -> float:
    """Return the mean squared geodesic distance to the geodesic mean."""
    return float(np.mean(distance(mean(points), points, weights) ** 2))
