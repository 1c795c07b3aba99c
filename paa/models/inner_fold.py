"""One fold of the cross-validation inside `auto`, which scores any choice of coordinates."""

import numpy as np

from paa.arrays import Array
from paa.geometry import product
from paa.geometry.points import Points
from paa.models.components import principal_components, rank_of
from paa.models.coordinates import Coordinates
from paa.models.metric import LocalMetric, Metric, metric_rows, regression_modes

# Candidates are judged at these numbers of components.
COMPONENTS = (1, 2, 5, 10)


class InnerFold:
    """Points split into training scans and those that the mask `held` marks.

    Components are fitted, and errors measured, in `metric`. If it is None, they are geodesic.
    """

    def __init__(self, points: Points, held: Array, metric: Metric | None) -> None:
        self.training = points[~held]
        self._training_first = points[np.argsort(held, kind="stable")]
        self._counts = np.array([k for k in COMPONENTS if k < points.dimension])
        self._truth = points[np.tile(np.flatnonzero(held), len(self._counts))]
        self._metric = metric
        self._measure = metric.near(points[held]) if isinstance(metric, LocalMetric) else metric
        self._true_rows = self._measure(self._truth) if self._measure else None

    def squared_errors(self, coordinates: Coordinates) -> Array:
        """Fit components in `coordinates`, and return the errors (held-out scans, counts)."""
        n, flat = len(self.training), coordinates.flatten(self._training_first)
        mean = flat[:n].mean(axis=0)
        flat -= mean
        rows = metric_rows(flat, n, self._metric, coordinates, mean) if self._metric else flat
        variances, axes = principal_components(rows[:n], min(self._counts[-1], n - 1))
        axes = axes[: rank_of(variances, 0.0)]
        modes = regression_modes(rows[:n] @ axes.T, flat[:n]) if self._metric else axes

        kept = np.arange(len(axes)) < self._counts[:, None, None]
        rebuilt = coordinates.unflatten(mean + np.concatenate(rows[n:] @ axes.T * kept) @ modes)
        if self._measure:
            squares = np.sum((self._measure(rebuilt) - self._true_rows) ** 2, axis=1)
        else:
            squares = product.distance(self._truth, rebuilt, coordinates.weights) ** 2
        return squares.reshape(len(self._counts), -1).T
