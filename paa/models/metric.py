"""Principal components under a metric of the caller's, linearised at the mean."""

from collections.abc import Callable

import numpy as np

from paa.arrays import Array
from paa.geometry.points import Points
from paa.models.components import principal_components
from paa.models.coordinates import Coordinates

# Rows (n, p) whose Euclidean distances are the distances wanted between the points.
Metric = Callable[[Points], Array]
# The flat coordinates keep this share of the variance, so that no direction is free of cost.
FLAT_SHARE = 0.002


def metric_components(
    centered: Array, count: int, metric: Metric, coordinates: Coordinates, mean: Array
) -> tuple[Array, Array, Array, float]:
    """The variances, the modes (k, d), the rows (k, d) that give scores, and the total variance.

    A mode is the regression of the flat coordinates on its score. So it is a mixture of the
    training scans, also in the directions that the metric does not see.
    """
    step = 1e-5 * np.sqrt(np.mean(centered**2)) or 1e-9
    rows = metric(coordinates.unflatten(mean + step * np.eye(len(mean) + 1, len(mean))))
    slopes = (rows[:-1] - rows[-1]) / step
    seen = centered @ slopes
    own = np.sqrt(FLAT_SHARE * np.sum(seen**2) / max(np.sum(centered**2), 1e-300))
    both = np.hstack([seen, own * centered])
    variances, axes = principal_components(both, count)
    scoring = axes[:, : seen.shape[1]] @ slopes.T + own * axes[:, seen.shape[1] :]
    scores = both @ axes.T
    squares = np.sum(scores**2, axis=0)
    modes = scores.T @ centered / np.maximum(squares, 1e-20 * squares[0] + 1e-300)[:, None]
    return variances, modes, scoring, float(np.sum(both**2) / (len(both) - 1))
