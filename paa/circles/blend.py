"""A circle that moves smoothly from the small to the great one as μ/σ passes its threshold.

This answers the open problem at the end of §3 of Jung et al. (2011). A circle is a plane section
c·x = cos r. The blend is a weighted sum of the two planes, so it passes through the points where
the two fits cross, and stays among the data all the way.
"""

import numpy as np

from paa.arrays import Array
from paa.circles.comparison import Comparison
from paa.geometry import sphere

# The transition spans ratios within this share of the threshold: 1.5 to 2.5 by default.
HALF_BAND = 0.25
CLEAR_SIDE = 0.02


def small_circle_weight(comparison: Comparison, threshold: float) -> Array:
    """1 for the small circle, 0 for the great one, and a smooth step between.

    A great circle through the small one's centre can be reached by opening it to either side.
    The band narrows toward that tie, so that the blend has ended before the side changes.
    """
    small, great = comparison.small, comparison.great
    off_center = np.abs(sphere.dot(small.center, great.center))
    side = off_center / np.maximum(np.sin(small.radius), sphere.TINY)
    half_band = threshold * HALF_BAND * np.minimum(side / CLEAR_SIDE, 1)
    position = np.clip(0.5 + (comparison.ratio - threshold) / (2 * half_band + 1e-100), 0, 1)
    return position**2 * (3 - 2 * position)


def blend_circles(comparison: Comparison, weight: Array) -> tuple[Array, Array]:
    """Centres (m, 3) and radii (m,) of the circles with `weight` on the small one."""
    small, great = comparison.small, comparison.great
    pole = great.center * np.copysign(1.0, sphere.dot(small.center, great.center))[:, None]
    normal = weight[:, None] * small.center + (1 - weight[:, None]) * pole
    cosine = weight * np.cos(small.radius) / np.sqrt(sphere.dot(normal, normal))
    return sphere.normalize(normal), np.arccos(np.minimum(cosine, 1))
