"""The map h from the product manifold to flat space. Jung et al. (2011), §4, step 2."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.circles.charts import Charts
from paa.geometry import product
from paa.geometry.points import Points


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`charts` on the spheres and Log at `origin` elsewhere, times one weight for each factor.

    Columns: two for each sphere, then the angles, the log positives and the reals.
    """

    charts: Charts
    origin: Points
    weights: Array

    @classmethod
    def around(cls, points: Points, charts: Charts, weights: Array) -> "Coordinates":
        """Coordinates whose origin is the mean of `points` on every factor."""
        return cls(charts, product.mean_flat_factors(points, charts.mean), weights)

    def flatten(self, points: Points) -> Array:
        """h(x), shape (n, dimension)."""
        on_spheres = self.charts.flatten(points.spheres).reshape(len(points), 2 * self._spheres)
        flat = np.hstack([on_spheres, product.log_flat_factors(self.origin, points)])
        return flat * self._column_weights

    def unflatten(self, flat: Array) -> Points:
        """The inverse of `flatten`."""
        m, plain = self._spheres, flat / self._column_weights
        spheres = self.charts.unflatten(plain[:, : 2 * m].reshape(len(flat), m, 2))
        return product.exp_flat_factors(self.origin, plain[:, 2 * m :], spheres)

    @property
    def _spheres(self) -> int:
        return self.origin.counts[0]

    @property
    def _column_weights(self) -> Array:
        m = self._spheres
        return np.concatenate([np.repeat(self.weights[:m], 2), self.weights[m:]])
