"""Each sphere's small circle beside its great circle, which every rule chooses from."""

from dataclasses import astuple, dataclass

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import SAME_DIRECTION, Circle, fit_circle
from paa.circles.ratio import radius_ratio
from paa.geometry import sphere


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both circles of each of `m` spheres, and the tests between them.

    Attributes
    ----------
    small, great : Circle
        The least-squares circles.
    ratio : ndarray of shape (m,)
        The μ/σ of the distances from the small circle's centre.
    gof_p : ndarray of shape (m,)
        The p-value of the F test that the small circle fits no better than the great one.
    """

    small: Circle
    great: Circle
    ratio: Array
    gof_p: Array


def compare_circles(x: Array, estimator: str = "robust") -> Comparison:
    """Fit a small and a great circle on each sphere, and test one against the other.

    Parameters
    ----------
    x : ndarray of shape (m, n, 3)
        The `n` unit vectors on each of `m` spheres.
    estimator : {"robust", "mle"}, default "robust"
        How μ/σ is estimated, as in `radius_ratio`.

    Returns
    -------
    Comparison
    """
    small, great = fit_circle(x), fit_circle(x, great=True)
    gof_p = goodness_of_fit(small.sse, great.sse, x.shape[-2])
    return Comparison(small, great, circle_ratio(x, small, estimator), gof_p)


def compare_for_ratio_rule(x: Array, estimator: str, threshold: float) -> Comparison:
    """Do the part of `compare_circles` that the ratio rule needs.

    The great circle is NaN wherever μ/σ exceeds `threshold`, and so is every p-value.
    """
    small = fit_circle(x)
    ratio = circle_ratio(x, small, estimator)
    great = Circle(*(np.full_like(values, np.nan) for values in astuple(small)))
    needed = ratio <= threshold
    fitted = fit_circle(x[needed], great=True)
    great.center[needed], great.radius[needed], great.sse[needed] = astuple(fitted)
    return Comparison(small, great, ratio, np.full(len(x), np.nan))


def circle_ratio(x: Array, circle: Circle, estimator: str) -> Array:
    """Return the μ/σ of `x` (m, n, 3) about each centre. It is 0 where all points coincide."""
    ratio = radius_ratio(sphere.distance(x, circle.center[..., None, :]), estimator)
    return np.where(circle.radius > SAME_DIRECTION, ratio, 0.0)


def goodness_of_fit(small_sse: Array, great_sse: Array, n: int) -> Array:
    """Return the p-value of the F test of a great circle against a small one. Gray et al. (1980).

    The statistic (n − 3)(great_sse − small_sse) / small_sse is referred to F(1, n − 3). The p-value
    is 1 if the great circle fits exactly, and for three points, which leave no degree of freedom.
    """
    from scipy.special import fdtrc

    if n <= 3:
        return np.ones_like(small_sse)
    rounding = n * SAME_DIRECTION**2
    gain = np.where(great_sse > rounding, np.maximum(great_sse - small_sse, 0), 0.0)
    return fdtrc(1, n - 3, (n - 3) * gain / np.maximum(small_sse, rounding))
