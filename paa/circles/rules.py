"""Rules that choose each sphere's principal circle from that sphere's points alone."""

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import SAME_DIRECTION
from paa.circles.blend import blend_circles
from paa.circles.calibration import supports_small_circle
from paa.circles.comparison import Comparison

RULES = ("ratio", "small", "great", "calibrated", "blend")


def choose_circles(
    x: Array, comparison: Comparison, rule: str, estimator: str, threshold: float, alpha: float
) -> tuple[Array, Array, Array]:
    """Return the kind (m,), centre (m, 3) and radius (m,) that `rule` gives `x` (m, n, 3)."""
    small, great = comparison.small, comparison.great
    center, radius = np.empty_like(small.center), np.empty_like(small.radius)
    if rule == "blend":
        weight, center, radius = blend_circles(x, comparison, threshold, estimator)
    elif rule == "calibrated":
        weight = supports_small_circle(x, comparison, alpha)
    elif rule == "ratio":
        weight = comparison.ratio > threshold
    else:
        weight = np.full(len(x), rule == "small")
    # A circle of radius zero has no direction along it.
    weight = np.where(small.radius > SAME_DIRECTION, weight, 0.0)
    for pure, circle in ((weight == 1, small), (weight == 0, great)):
        center[pure], radius[pure] = circle.center[pure], circle.radius[pure]
    return np.select([weight == 1, weight == 0], ["small", "great"], "blend"), center, radius
