"""The map h from the product manifold to flat space. Jung et al. (2011), §4, step 2."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.circles.charts import Charts, tangent_charts
from paa.geometry import product
from paa.geometry.points import Points
from paa.models.turns import Turn


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The flat coordinates in which a model does its PCA.

    There are two columns for each sphere, then one for each angle, log positive and real.

    Attributes
    ----------
    charts : Charts
        The map from each sphere to the plane.
    origin : Points
        A single point. The other factors are measured from it.
    weights : ndarray of shape (factors,)
        What each factor's columns are multiplied by.
    turns : tuple of Turn
        The arcs that whole bodies follow. Each scan's turn is undone before the charts apply, and
        is then added back as a straight step along the arc's tangent. So a straight line in these
        coordinates can be a true turn of the body.
    """

    charts: Charts
    origin: Points
    weights: Array
    turns: tuple[Turn, ...] = ()

    @classmethod
    def around(cls, points: Points, charts: Charts, weights: Array) -> "Coordinates":
        """Return coordinates on `charts` whose origin is the mean of `points`."""
        return cls(charts, product.mean_flat_factors(points, charts.mean), weights)

    @classmethod
    def along_turns(cls, points: Points, turns: tuple[Turn, ...], weights: Array) -> "Coordinates":
        """Return coordinates that follow `turns`, with tangent charts for all other change."""
        at_rest = _at_rest(points, turns)[0]
        charts = tangent_charts(at_rest.spheres.swapaxes(0, 1))
        return cls(charts, product.mean_flat_factors(at_rest, charts.mean), weights, turns)

    @property
    def has_arcs(self) -> bool:
        """Whether these coordinates differ from those of PGA."""
        return bool(self.turns) or bool(np.any(self.charts.kind != "tangent"))

    def flatten(self, points: Points) -> Array:
        """Return h(x) for each of `n` points, shape (n, dimension)."""
        points, angles = _at_rest(points, self.turns)
        on_spheres = self.charts.flatten(points.spheres).reshape(len(points), 2 * self._spheres)
        flat = np.hstack([on_spheres, product.log_flat_factors(self.origin, points)])
        if self.turns:
            flat += angles @ self._tangents
        return flat * self._column_weights

    def unflatten(self, flat: Array) -> Points:
        """The inverse of `flatten`."""
        m, plain, angles = self._spheres, flat / self._column_weights, self.turn_angles(flat)
        if self.turns:
            plain -= angles @ self._tangents
        spheres = self.charts.unflatten(plain[:, : 2 * m].reshape(len(flat), m, 2))
        points = product.exp_flat_factors(self.origin, plain[:, 2 * m :], spheres)
        for turn, angle in zip(self.turns, angles.T, strict=True):
            points = turn.apply(points, angle)
        return points

    def turn_angles(self, flat: Array) -> Array:
        """Return the angle of each turn in radians, shape (n, turns), at these flat coordinates."""
        if not self.turns:
            return np.empty((len(flat), 0))
        last = slice(-self.origin.counts[3], None)
        reals = self.origin.reals + flat[:, last] / self._column_weights[last]
        return np.column_stack([turn.straight_angle(reals) for turn in self.turns])

    @property
    def turn_lengths(self) -> Array:
        """The distance in these coordinates that each turn covers in one radian."""
        return np.array([np.linalg.norm(row * self._column_weights) for row in self._tangents])

    @property
    def _column_weights(self) -> Array:
        """The weights, with each sphere's given twice, shape (dimension,)."""
        m = self._spheres
        return np.concatenate([np.repeat(self.weights[:m], 2), self.weights[m:]])

    @property
    def _spheres(self) -> int:
        return self.origin.counts[0]

    @cached_property
    def _tangents(self) -> Array:
        return np.array([turn.tangent(self.origin) for turn in self.turns])


def _at_rest(points: Points, turns: tuple[Turn, ...]) -> tuple[Points, Array]:
    """Return the points with every turn undone, and the angles (n, turns) that were undone."""
    angles = np.empty((len(points), len(turns)))
    for column, turn in enumerate(turns):
        angles[:, column] = turn.angle_of(points)
        points = turn.apply(points, -angles[:, column])
    return points, angles
