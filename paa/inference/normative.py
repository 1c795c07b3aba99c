"""How far a new row lies from a reference sample, and how far the sample's own rows lie."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.models.groups import equal_group_weights


class Departure(NamedTuple):
    """Outcomes less their prediction (m, d), and the variance (m, d) that this usually has."""

    residual: Array
    variance: Array


@dataclass(frozen=True, eq=False)
class Regression:
    """A linear regression of `d` outcomes on `p` columns, kept as sums so that rows can be removed.

    Attributes
    ----------
    gram, products, squares : ndarrays of shape (p, p), (p, d) and (d,)
        The weighted sums of the columns' products, of theirs with the outcomes, and of the
        outcomes' squares.
    count : float
        The sum of the weights, which is the number of independent units.
    """

    gram: Array
    products: Array
    squares: Array
    count: float

    @classmethod
    def fit(cls, design: Array, outcomes: Array, units: Array) -> "Regression":
        """Regress `outcomes` (n, d) on `design` (n, p). Each of the `units` (n,) weighs one."""
        weights = equal_group_weights(units) * len(np.unique(units))
        weighted = design.T * weights
        return cls(weighted @ design, weighted @ outcomes, weights @ outcomes**2, weights.sum())

    def without(self, part: "Regression") -> "Regression":
        """Return the regression of all rows but those that `part` was fitted to."""
        return Regression(
            self.gram - part.gram,
            self.products - part.products,
            self.squares - part.squares,
            self.count - part.count,
        )

    @property
    def variance(self) -> Array:
        """The variance (d,) of the outcomes about their prediction."""
        return self._solved[2]

    def departure(self, design: Array, outcomes: Array) -> Departure:
        """Return how new rows depart. The variance includes the error of the prediction."""
        _, slopes, variance = self._solved
        return Departure(outcomes - design @ slopes, np.outer(1 + self.leverage(design), variance))

    def leverage(self, design: Array) -> Array:
        """Return the variance (m,) of the prediction for new rows, as a share of `variance`."""
        return np.sum(design @ self._solved[0] * design, axis=1)

    @cached_property
    def _solved(self) -> tuple[Array, Array, Array]:
        inverse = np.linalg.pinv(self.gram, rcond=1e-10, hermitian=True)
        slopes, rank = inverse @ self.products, np.trace(inverse @ self.gram)
        left = np.maximum(self.squares - np.sum(slopes * self.products, axis=0), 0)
        return inverse, slopes, left / max(self.count - rank, 1e-9)


def left_out_departures(
    design: Array, outcomes: Array, units: Array
) -> Iterator[tuple[Array, Departure]]:
    """Yield the positions of each unit's rows, and their departure from all the other units."""
    whole = Regression.fit(design, outcomes, units)
    for unit in np.unique(units):
        rows = np.flatnonzero(units == unit)
        others = whole.without(Regression.fit(design[rows], outcomes[rows], units[rows]))
        yield rows, others.departure(design[rows], outcomes[rows])


def conformal_p(statistic: float, known: Array, units: Array) -> float:
    """Return the share of units that are as extreme as a new one, which counts among them.

    `known` (n,) are the statistics of the `units`' rows when each unit was left out. No
    distribution is assumed, so with N units the least result is 1 / (N + 1).
    """
    count = len(np.unique(units))
    as_extreme = count * equal_group_weights(units) @ (known >= statistic)
    return float(min((1 + as_extreme) / (1 + count), 1))


def least_significant(known: Array, units: Array, alpha: float) -> float:
    """Return what a new statistic must exceed for a `conformal_p` of `alpha`, or infinity."""
    count, order = len(np.unique(units)), np.argsort(-known)
    p = (1 + count * np.cumsum(equal_group_weights(units)[order])) / (1 + count)
    return float(known[order][p > alpha + 1e-12][0]) if (1 + count) * alpha >= 1 - 1e-9 else np.inf
