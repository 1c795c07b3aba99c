"""Principal components under a metric that the caller gives, linearised at the mean."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

from paa.arrays import Array
from paa.geometry.points import Points
from paa.models.components import principal_components
from paa.models.coordinates import Coordinates

# A metric turns n points into rows (n, p), whose Euclidean distances are the distances wanted.
Metric = Callable[[Points], Array]
# The flat coordinates keep this share of the variance, so that no direction is free of cost.
FLAT_SHARE = 0.002
# The step of the finite differences, as a share of the data's spread.
STEP = 1e-5


@runtime_checkable
class LocalMetric(Protocol):
    """A metric whose rows are accurate only near the mean, but which can measure near any scan."""

    def __call__(self, points: Points) -> Array:
        """Return rows (n, p), as any metric does."""

    def near(self, scans: Points) -> Metric:
        """Return a metric whose row i is accurate near scan i. Further rows start again at 0."""


def metric_components(
    centered: Array, count: int, metric: Metric, coordinates: Coordinates, mean: Array
) -> tuple[Array, Array, Array, float]:
    """Find the `count` components of flat rows that explain the most of `metric`.

    `centered` (n, d) holds the rows in `coordinates`, minus their `mean`. Returns the variances
    (count,), the modes (count, d), the matrix (count, d) that gives scores, and the total variance.
    """
    step = STEP * np.sqrt(np.mean(centered**2)) or 1e-9
    slopes = _derivatives(np.eye(len(mean)), step, metric, coordinates, mean)
    seen = centered @ slopes
    flat_weight = _flat_weight(seen, centered)
    both = np.hstack([seen, flat_weight * centered])
    variances, axes = principal_components(both, count)
    scoring = axes[:, : seen.shape[1]] @ slopes.T + flat_weight * axes[:, seen.shape[1] :]
    modes = regression_modes(both @ axes.T, centered)
    return variances, modes, scoring, float(np.sum(both**2) / (len(both) - 1))


def metric_rows(
    centered: Array, training: int, metric: Metric, coordinates: Coordinates, mean: Array
) -> Array:
    """Return rows whose plain PCA gives the scores of `metric_components`.

    The first `training` rows of `centered` are the ones to be fitted. With fewer rows than
    dimensions, this is quicker than finding the matrix that scores any row.
    """
    seen = _derivatives(centered, STEP, metric, coordinates, mean)
    return np.hstack([seen, _flat_weight(seen[:training], centered[:training]) * centered])


def regression_modes(scores: Array, centered: Array) -> Array:
    """Regress flat rows (n, d) on each of their uncorrelated scores (n, k), giving modes (k, d).

    A mode is thus a mixture of the training scans, even in directions that the metric cannot see.
    """
    squares = np.sum(scores**2, axis=0)
    return scores.T @ centered / np.maximum(squares, 1e-20 * squares[:1] + 1e-300)[:, None]


def _derivatives(
    directions: Array, step: float, metric: Metric, coordinates: Coordinates, mean: Array
) -> Array:
    """The derivative of `metric` at `mean`, along each row of `directions`."""
    rows = metric(coordinates.unflatten(np.vstack([mean + step * directions, mean])))
    return (rows[:-1] - rows[-1]) / step


def _flat_weight(seen: Array, centered: Array) -> float:
    return float(np.sqrt(FLAT_SHARE * np.sum(seen**2) / max(np.sum(centered**2), 1e-300)))
