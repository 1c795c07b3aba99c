"""A circle that moves smoothly from the small to the great one as μ/σ passes its threshold.

This answers the open problem at the end of §3 of Jung et al. (2011). The least-squares circle
cannot set the radius alone, since near the threshold it hops between rival optima, and μ/σ hops
with it. So every circle that fits nearly as well has a vote, which fades to nothing as its fit
worsens. That average is continuous in the data.
"""

from functools import cache

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import SAME_DIRECTION, Circle
from paa.circles.charts import principal_circle_mean
from paa.circles.comparison import Comparison
from paa.circles.ratio import radius_ratio
from paa.circles.starts import algebraic_circles
from paa.geometry import sphere

# A circle's vote goes from great to small over ratios within this share of the threshold.
HALF_BAND = 0.2
# A circle has a vote while its sum of squares is within this share of the least.
NEARLY_AS_GOOD = 0.1
# A minority with less than this share of the votes is overruled, so that in clear cases the
# circle is exactly the small or the great one.
OVERRULED = 0.05
# Below this correlation, the side to which the points bend is nearly a tie.
CLEAR_BEND = 0.04
LATTICE_POINTS = 2400


def blend_circles(
    x: Array, comparison: Comparison, threshold: float, estimator: str
) -> tuple[Array, Array, Array]:
    """Blend the small and great circles of each sphere of `x` (m, n, 3).

    Returns the weight (m,) of the small circle, from 0 to 1, and the blend's centre and radius.
    """
    small, great = comparison.small, comparison.great
    columns = np.ascontiguousarray(x.swapaxes(1, 2))
    residuals, centers = algebraic_circles(columns, great=False)
    metric = centers / np.sqrt(np.maximum(residuals, 1e-30))[:, None]
    votes = [
        _vote(*sphere_data, threshold, estimator)
        for sphere_data in zip(x, small.center, metric, strict=True)
    ]
    share, voted_radius = np.array(votes).T
    weight = np.clip((share - OVERRULED) / (1 - 2 * OVERRULED), 0, 1)
    doubt = np.minimum((1 - weight) / OVERRULED, 1)
    small_radius = small.radius + doubt * (voted_radius - small.radius)
    radius = weight * small_radius + (1 - weight) * np.pi / 2
    bend = _bend(x, great.center)
    radius = _away_from_ties(radius, small.radius, np.minimum(np.abs(bend) / CLEAR_BEND, 1))
    pole = great.center * np.copysign(1.0, bend)[:, None]
    return weight, _centers_for(x, radius, small, pole), radius


def _vote(
    x: Array, best: Array, metric: Array, threshold: float, estimator: str
) -> tuple[float, float]:
    """Return the share of one sphere's votes that are for a small circle, and their mean radius."""
    centers = np.vstack([best, sphere.normalize(_lattice() @ metric.T)])
    distances = np.arccos(np.clip(centers @ x.T, -1, 1))
    distances[0] = sphere.distance(x, best)
    variance = distances.var(axis=1) + SAME_DIRECTION**2
    voting = variance < (1 + NEARLY_AS_GOOD) * variance[0]
    say = (1 - (variance[voting] / variance[0] - 1) / NEARLY_AS_GOOD) ** 2
    distances = distances[voting]
    distances = np.where(distances.mean(axis=1)[:, None] > np.pi / 2, np.pi - distances, distances)
    excess = radius_ratio(distances, estimator) - threshold
    position = np.clip(0.5 + excess / (2 * HALF_BAND * threshold + 1e-100), 0, 1)
    for_small = say * position**2 * (3 - 2 * position)
    return for_small.sum() / say.sum(), for_small @ distances.mean(axis=1) / (
        for_small.sum() + 1e-100
    )


def _bend(x: Array, pole: Array) -> Array:
    """How clearly the points bend toward the great circle's `pole`, from −1 to 1.

    It is the correlation of their height with their squared place along that circle.
    """
    along = sphere.dot(x, sphere.normalize(np.cross(pole, x.mean(axis=1)))[:, None]) ** 2
    pair = np.array([sphere.dot(x, pole[:, None]), along])
    return sphere.normalize(pair - pair.mean(axis=-1, keepdims=True)).prod(axis=0).sum(axis=-1)


def _away_from_ties(radius: Array, small_radius: Array, clearness: Array) -> Array:
    """Push `radius` towards the small or the great circle's as `clearness` falls from 1 to 0.

    A circle in between must open to one side. When the two sides tie, only the two ends are unique.
    """
    room = np.maximum(np.pi / 2 - small_radius, SAME_DIRECTION)
    opened = np.clip((radius - small_radius) / room, 1e-12, 1 - 1e-12)
    sharpened = (1 + np.tanh(np.arctanh(2 * opened - 1) / np.maximum(clearness, 1e-12))) / 2
    return np.minimum(radius + (sharpened - opened) * room, np.pi / 2)


def _centers_for(x: Array, radius: Array, small: Circle, pole: Array) -> Array:
    """Return centres for circles of the given radii, such that the circles stay among the points.

    A circle larger than the small one passes through the two points where the small and the great
    circle cross, so the normal of its plane is c + t·pole. A smaller one touches the small circle
    at the principal circle mean.
    """
    lean = sphere.dot(small.center, pole)
    length = np.cos(small.radius) / np.cos(radius)
    t = np.sqrt(np.maximum(lean**2 + length**2 - 1, 0)) - lean
    # Opening against the lean starts from the small circle's mirror image; ease toward that.
    eased = np.clip((radius - small.radius) / np.maximum(-2 * lean, sphere.TINY), 0, 1)
    opened = sphere.normalize(small.center + (eased * t)[:, None] * pole)
    mean = principal_circle_mean(x, small.center, small.radius)
    shrink = radius / np.maximum(small.radius, SAME_DIRECTION)
    closed = sphere.exp(mean, shrink[:, None] * sphere.log(mean, small.center))
    return np.where((radius > small.radius)[:, None], opened, closed)


@cache
def _lattice() -> Array:
    """Trial centres, symmetric in each axis because the signs of eigenvectors are arbitrary."""
    half = sphere.hemisphere_lattice(LATTICE_POINTS)
    octant = half[(half[:, 0] > 0) & (half[:, 1] > 0)]
    return np.vstack([octant * [x, y, 1] for x in (1, -1) for y in (1, -1)])
