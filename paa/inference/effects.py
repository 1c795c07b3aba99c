"""Effects with 95% intervals that allow for unequal spreads and for correlated rows of a group.

The variance is the bias-reduced sandwich (CR2, which is HC2 between groups), with the degrees of
freedom of Bell and McCaffrey (2002). For two sets of groups it is Welch's variance.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr, stdtrit

from paa.arrays import Array
from paa.inference.design import Adjusted
from paa.models.groups import group_means


@dataclass(frozen=True, eq=False)
class Estimate:
    """An `effect` (d,), whose covariance is `influence`ᵀ `influence`, with a row for each group.

    That is NaN where one group alone decides a part of the effect.
    """

    effect: Array
    influence: Array
    freedom: float

    def mapped(self, matrix: Array) -> "Estimate":
        """The estimate for y @ matrix."""
        return replace(self, effect=self.effect @ matrix, influence=self.influence @ matrix)

    def columns(self, index: Array | slice) -> "Estimate":
        """The estimate for some columns of y."""
        return replace(self, effect=self.effect[index], influence=self.influence[:, index])

    def each(self, negligible: float = 0.0) -> tuple[Array, Array, Array, Array]:
        """Every column's effect, its lower and upper limit, and p.

        `negligible` is the data's rounding error, which counts as a standard error.
        """
        error = np.sqrt(np.sum(self.influence**2, axis=0) + negligible**2 + 1e-300)
        reach = stdtrit(self.freedom, 0.975) * error
        p = 2 * stdtr(self.freedom, -np.abs(self.effect) / error)
        return self.effect, self.effect - reach, self.effect + reach, p

    def length(self) -> tuple[float, float, float]:
        """The length of the effect, less what noise adds to it, and its limits.

        The squared length θ is estimated without bias, with the variance 4θλ + 2 tr V², where V
        is the effect's covariance and λ its variance along the effect.
        """
        rows, square = self.influence, float(self.effect @ self.effect)
        own, groups = np.sum(rows**2, axis=1), len(rows)
        gram = rows @ rows.T if groups < rows.shape[1] else rows.T @ rows
        floor = 2 * (np.sum(gram**2) - own @ own) * groups / (groups - 1) * (1 + 1 / self.freedom)
        along = np.sum((rows @ self.effect) ** 2) / max(square, 1e-300)
        t, theta = stdtrit(self.freedom, 0.975), np.maximum(square - own.sum(), 0)
        middle = theta + 2 * t**2 * along
        reach = np.sqrt(np.maximum(middle**2 - theta**2 + t**2 * floor, 0))
        length, low, high = np.sqrt(np.maximum([theta, middle - reach, middle + reach], 0))
        return float(length if np.isfinite(length) else np.sqrt(square)), float(low), float(high)


def estimate_between(y: Array, x: Array, z: Array, groups: Array) -> Estimate:
    """The effect of the one column `x` on the groups' means of `y`, adjusted for `z`."""
    fit = Adjusted.between(y, x, z, groups)
    return _sandwich(fit, np.arange(len(fit.y)))


def estimate_within(y: Array, x: Array, z: Array, groups: Array) -> Estimate:
    """The effect of the one column `x` on the rows' departures from their group's mean."""
    return _sandwich(Adjusted.within(y, x, z, groups), np.unique(groups, return_inverse=True)[1])


def group_slopes(y: Array, x: Array, groups: Array) -> Array:
    """Each group's own least-squares slope of `y` on `x` (n,), which must vary in all groups."""
    change = x - group_means(x, groups)[np.unique(groups, return_inverse=True)[1]]
    return group_means(change[:, None] * y, groups) / group_means(change**2, groups)[:, None]


def _sandwich(fit: Adjusted, group: Array) -> Estimate:
    def sums(values: Array) -> Array:
        return (group_means(values, group).T * np.bincount(group)).T

    size = np.linalg.norm(fit.x)
    basis = np.hstack([fit.x / size, fit.nuisance])
    effect = basis[:, 0] @ fit.y / size
    leverage, axes = np.linalg.eigh(sums(basis[:, :, None] * basis[:, None]))
    exact = leverage > 1 - 1e-9
    if np.any(exact & (np.abs(axes[:, 0]) > 1e-6)):
        return Estimate(effect, np.full((len(axes), len(effect)), np.nan), np.nan)
    inflated = np.where(exact, 0, axes[:, 0] / np.sqrt(np.maximum(1 - leverage, 1e-9)))
    say = np.sum(basis * np.einsum("gab,gb->ga", axes, inflated)[group], axis=1) / size
    influence = sums(say[:, None] * (fit.y - fit.x * effect))
    own, shared = sums(say**2), sums(say[:, None] * basis)
    overlap = np.sum(shared**2, axis=1)
    square = own @ own - 2 * own @ overlap + np.sum((shared.T @ shared) ** 2)
    return Estimate(effect, influence, float((own.sum() - overlap.sum()) ** 2 / square))
