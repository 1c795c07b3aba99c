"""Each sphere's small circle beside its great circle: what every rule chooses from."""

from dataclasses import astuple, dataclass

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import SAME_DIRECTION, Circle, fit_circle
from paa.circles.ratio import radius_ratio
from paa.geometry import sphere


@dataclass(frozen=True, eq=False)
class Comparison:
    """For m spheres: both fits, the small circle's μ/σ, and the p-value of the F test."""

    small: Circle
    great: Circle
    ratio: Array
    gof_p: Array


def compare_circles(x: Array, estimator: str = "robust") -> Comparison:
    """Fit and test both circles on unit vectors `x` (m, n, 3)."""
    small, great = fit_circle(x), fit_circle(x, great=True)
    gof_p = goodness_of_fit(small.sse, great.sse, x.shape[-2])
    return Comparison(small, great, circle_ratio(x, small, estimator), gof_p)


def compare_for_ratio_rule(x: Array, estimator: str, threshold: float) -> Comparison:
    """Likewise, but with NaN for each great circle that the ratio rule would not choose."""
    small = fit_circle(x)
    ratio = circle_ratio(x, small, estimator)
    great = Circle(*(np.full_like(values, np.nan) for values in astuple(small)))
    needed = ratio <= threshold
    fitted = fit_circle(x[needed], great=True)
    great.center[needed], great.radius[needed], great.sse[needed] = astuple(fitted)
    return Comparison(small, great, ratio, np.full(len(x), np.nan))


def circle_ratio(x: Array, circle: Circle, estimator: str) -> Array:
    """μ/σ of `x` (m, n, 3) about each centre; 0 where the points are one direction."""
    ratio = radius_ratio(sphere.distance(x, circle.center[..., None, :]), estimator)
    return np.where(circle.radius > SAME_DIRECTION, ratio, 0.0)


def goodness_of_fit(small_sse: Array, great_sse: Array, n: int) -> Array:
    """The p-value of V = (n − 3)(r_g − r_c)/r_c under F(1, n − 3). Gray et al. (1980).

    It is 1 where the great circle fits exactly, and for three points, which leave no freedom.
    """
    from scipy.special import fdtrc

    if n <= 3:
        return np.ones_like(small_sse)
    rounding = n * SAME_DIRECTION**2
    gain = np.where(great_sse > rounding, np.maximum(great_sse - small_sse, 0), 0.0)
    return fdtrc(1, n - 3, (n - 3) * gain / np.maximum(small_sse, rounding))
