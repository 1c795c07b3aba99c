"""Test statistics under random permutations of subjects, or random flips of their signs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.inference.design import Adjusted
from paa.models.groups import group_means

BATCH = 250
# A draw that gives the observed statistic again must count, whatever the rounding.
TIE = 1e-7
# Statistics are capped here, since larger ones would be mostly rounding error.
LARGEST = 1e6


@dataclass(frozen=True, eq=False)
class Draws:
    """`count` random rearrangements of the independent `units`, whose labels are sorted.

    Tests that share one `Draws` are rearranged alike, so their statistics keep the correlation
    that they have in the data.
    """

    units: Array
    count: int
    seed: int

    def orders(self, units: Array) -> Iterator[Array]:
        """Yield batches (draws, len(units)) of permutations, after one that changes nothing."""
        yield np.arange(len(units))[None]
        random, columns = np.random.default_rng(self.seed), np.searchsorted(self.units, units)
        for shape in self._batches():
            yield random.random(shape)[:, columns].argsort(axis=1)

    def signs(self, units: Array) -> Iterator[Array]:
        """Yield batches (draws, len(units)) of signs, after one that changes nothing."""
        yield np.ones((1, len(units)))
        random, columns = np.random.default_rng(self.seed), np.searchsorted(self.units, units)
        for shape in self._batches():
            yield random.choice([-1.0, 1.0], shape)[:, columns]

    def _batches(self) -> list[tuple[int, int]]:
        starts = range(0, self.count, BATCH)
        return [(min(BATCH, self.count - done), len(self.units)) for done in starts]


class Squares(NamedTuple):
    """For each draw and outcome: the effect's sum of squares, and what noise alone would give."""

    explained: Array
    noise: Array

    def pooled(self, members: Array) -> "Squares":
        """Return the sums over sets of outcomes. Each column of `members` (d, sets) marks one."""
        return Squares(self.explained @ members, self.noise @ members)

    @property
    def statistics(self) -> Array:
        """The ratio of the two. For one outcome and one tested column, it is t squared."""
        return self.explained / np.maximum(self.noise, self.explained / LARGEST + 1e-300)


def resampled(fit: Adjusted, draws: Draws) -> Iterator[Squares]:
    """Yield the squares of the data as they are, and then those of each batch of draws."""
    return _permuted(fit, draws) if fit.exchangeable else _flipped(fit, draws)


def guarded(fit: Adjusted, draws: Draws) -> Iterator[Squares]:
    """Yield as `resampled` does, but with the data's noise raised where a few rows weigh heavily.

    Permutation assumes that those rows vary no more than the others. If they do, their residuals
    understate it, so each is enlarged by how far its leverage exceeds the usual one, as in HC3.
    """
    batches = resampled(fit, draws)
    explained, noise = next(batches)
    if fit.exchangeable:
        basis = np.hstack([fit.effect, fit.nuisance])
        left = np.maximum(1 - np.sum(basis**2, axis=1), 1e-9)
        weight = np.sum(fit.effect**2, axis=1) * left.mean() / left**2
        residuals = fit.y - basis @ (basis.T @ fit.y)
        noise = np.maximum(noise, np.where(left > 1e-9, weight, 0) @ residuals**2)
    yield Squares(explained, noise)
    yield from batches


def share_as_large(null: Array, observed: Array | float) -> Array:
    """Return the p-value of each `observed` statistic. `null` (1 + draws,) has the data's first."""
    smaller = np.searchsorted(np.sort(null[1:]), np.multiply(observed, 1 - TIE))
    return (len(null) - smaller) / len(null)


def _permuted(fit: Adjusted, draws: Draws) -> Iterator[Squares]:
    """Permute the residuals from the nuisance, after Freedman and Lane (1983).

    The noise is the HC2 variance, so a small group that varies more does not pass for an effect.
    """
    rows, tested = fit.effect.shape
    basis, squares = np.hstack([fit.effect, fit.nuisance]), fit.y**2
    left, leverage = 1 - np.sum(basis**2, axis=1), np.sum(fit.effect**2, axis=1)
    # A row that is fitted exactly shows no variance, and is given that of the others.
    weight = np.where(left > 1e-9, leverage / np.maximum(left, 1e-9), 0)
    weight += leverage[left <= 1e-9].sum() / (rows - basis.shape[1])
    weighted = basis * weight[:, None]
    for orders in draws.orders(fit.units):
        fitted, pulled = (
            (columns.T[:, orders].reshape(-1, rows) @ fit.y).reshape(
                basis.shape[1], len(orders), -1
            )
            for columns in (basis, weighted)
        )
        # The weighted squares of the residuals, expanded so that no residual need be formed.
        taken = np.einsum(
            "pbd,pbd->bd", fitted, 2 * pulled - np.tensordot(basis.T @ weighted, fitted, 1)
        )
        yield Squares(np.sum(fitted[:tested] ** 2, axis=0), weight[orders] @ squares - taken)


def _flipped(fit: Adjusted, draws: Draws) -> Iterator[Squares]:
    """Flip the sign of each unit's whole contribution, so that its rows may be correlated."""
    units, sizes = np.unique(fit.units, return_counts=True)
    contributions, on_nuisance = (
        np.stack(
            [sizes[:, None] * group_means(e[:, None] * other, fit.units) for e in fit.effect.T], 1
        )
        for other in (fit.y, fit.nuisance)
    )
    total = np.sum(contributions**2, axis=(0, 1))
    contributing = group_means(np.sum(fit.effect**2, axis=1), fit.units) > 1e-20
    count = max(int(contributing.sum()), 2)
    for signs in draws.signs(units):
        # A flipped effect overlaps the nuisance, and must be adjusted again as the true one was.
        overlap = np.tensordot(signs, on_nuisance, 1)
        gram = np.eye(fit.effect.shape[1]) - overlap @ overlap.swapaxes(1, 2)
        products = np.tensordot(signs, contributions, 1)
        fitted = np.linalg.pinv(gram, rcond=1e-10, hermitian=True) @ products
        explained = np.sum(fitted * products, axis=1)
        yield Squares(explained, (count * total - explained) / (count - 1))
