"""A small-circle test whose error rate on round clusters is known.

The statistic is the share of the geodesic variance that the best small circle leaves. Its
distribution on von Mises–Fisher clusters is simulated, with a fixed seed, through the same fit as
the data, so it includes the advantage that the circle gets from being fitted.
"""

from functools import cache

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import fit_circle
from paa.circles.comparison import Comparison
from paa.geometry import sphere
from paa.geometry.sphere_mean import sphere_mean

DRAWS = 1000
# Concentrations κ and the geodesic variance that each gives. The null distribution changes slowly
# with κ, and not at all beyond the first.
CONCENTRATIONS = (100.0, 4.0, 1.5, 0.01)
VARIANCES = (0.02, 0.55, 1.5, 2.9)
LARGEST_SIMULATED_SAMPLE = 200


def supports_small_circle(x: Array, comparison: Comparison, alpha: float) -> Array:
    """Mark the spheres of `x` (m, n, 3) that hold neither a round cluster nor a great circle.

    Both must be rejected at the level `alpha`, so neither passes for a small circle more often
    than that.
    """
    n = x.shape[-2]
    supported = comparison.gof_p < alpha
    if supported.any():
        variance = _variance(x[supported])
        left = comparison.small.sse[supported] / (n * variance)
        supported[supported] = left < _critical_share(n, variance, alpha)
    return supported


def _variance(x: Array) -> Array:
    return np.mean(sphere.distance(x, sphere_mean(x)[..., None, :]) ** 2, axis=-1)


def _critical_share(n: int, variance: Array, alpha: float) -> Array:
    """The `alpha` quantile of the statistic in round clusters of `n` points and each `variance`."""
    critical = np.zeros_like(variance)
    for level, concentration in enumerate(CONCENTRATIONS):
        weight = np.interp(variance, VARIANCES, np.eye(len(VARIANCES))[level])
        if weight.any():
            critical += weight * np.quantile(_null_shares(n, concentration), alpha)
    return critical


@cache
def _null_shares(n: int, concentration: float) -> Array:
    """The statistic in simulated round clusters of `n` points."""
    rng = np.random.default_rng(0)
    if n > LARGEST_SIMULATED_SAMPLE:
        # Departures from the large-sample limit shrink as 1/√n.
        limit = _share_left(_round_clusters(rng, 4, 20_000, concentration)).mean()
        shares = _null_shares(LARGEST_SIMULATED_SAMPLE, concentration)
        return limit + (shares - limit) * np.sqrt(LARGEST_SIMULATED_SAMPLE / n)
    return _share_left(_round_clusters(rng, DRAWS, n, concentration))


def _share_left(x: Array) -> Array:
    return fit_circle(x).sse / (x.shape[-2] * _variance(x))


def _round_clusters(rng: np.random.Generator, count: int, n: int, concentration: float) -> Array:
    """von Mises–Fisher samples about the pole, by inverting the distribution of the height."""
    height = 1 + np.log1p(rng.random((count, n)) * np.expm1(-2 * concentration)) / concentration
    longitude = rng.uniform(0, 2 * np.pi, (count, n))
    ring = np.sqrt(np.maximum(1 - height**2, 0))
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), height], axis=-1)
