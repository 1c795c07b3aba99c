"""Effects with 95% intervals that allow for unequal spreads and for correlated rows.

The variance is the bias-reduced sandwich (CR2, which is HC2 when rows are independent), with the
degrees of freedom of Bell and McCaffrey (2002). For two groups of subjects it is Welch's variance.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr, stdtrit

from paa.arrays import Array
from paa.inference.design import Adjusted, Design
from paa.models.groups import group_means, within_groups


@dataclass(frozen=True, eq=False)
class Estimate:
    """The effect of one covariate on `d` outcomes, with its uncertainty.

    Attributes
    ----------
    effect : ndarray of shape (d,)
        The change in each outcome for one unit of the covariate.
    influence : ndarray of shape (units, d)
        Each independent unit's contribution to the error. The effect's covariance is
        `influence.T @ influence`. It is NaN if one unit alone decides the effect.
    freedom : float
        The degrees of freedom of the t distribution that intervals use.
    """

    effect: Array
    influence: Array
    freedom: float

    def mapped(self, matrix: Array) -> "Estimate":
        """Return the estimate for the outcomes `y @ matrix`."""
        return replace(self, effect=self.effect @ matrix, influence=self.influence @ matrix)

    def columns(self, index: Array | slice) -> "Estimate":
        """Return the estimate for some of the outcomes."""
        return replace(self, effect=self.effect[index], influence=self.influence[:, index])

    def less_mean(self, weights: Array) -> "Estimate":
        """Return the estimate for each outcome less the mean of all, with these `weights` (d,)."""
        shares = weights / weights.sum()
        effect, influence = (v - (v @ shares)[..., None] for v in (self.effect, self.influence))
        return replace(self, effect=effect, influence=influence)

    def standard_errors(self, negligible: float = 0.0) -> Array:
        """Return each outcome's standard error. The rounding error `negligible` adds to it."""
        return np.sqrt(np.sum(self.influence**2, axis=0) + negligible**2 + 1e-300)

    def each(self, negligible: float = 0.0) -> tuple[Array, Array, Array, Array]:
        """Return each outcome's effect, the limits of its 95% interval, and its p-value.

        `negligible` is the data's rounding error, which counts as a standard error.
        """
        error = self.standard_errors(negligible)
        margin = stdtrit(self.freedom, 0.975) * error
        p = 2 * stdtr(self.freedom, -np.abs(self.effect) / error)
        return self.effect, self.effect - margin, self.effect + margin, p

    def length(self) -> tuple[float, float, float]:
        """Return the length of the effect, less what noise adds to it, and its 95% limits.

        The squared length θ is estimated without bias, with the variance 4θλ + 2 tr V², where V
        is the effect's covariance and λ its variance along the effect.
        """
        rows, square = self.influence, float(self.effect @ self.effect)
        variances, units = np.sum(rows**2, axis=1), len(rows)
        gram = rows @ rows.T if units < rows.shape[1] else rows.T @ rows
        floor = 2 * (np.sum(gram**2) - variances @ variances)
        floor *= units / max(units - 1, 1) * (1 + 1 / self.freedom)
        along = np.sum((rows @ self.effect) ** 2) / max(square, 1e-300)
        t, theta = stdtrit(self.freedom, 0.975), np.maximum(square - variances.sum(), 0)
        middle = theta + 2 * t**2 * along
        margin = np.sqrt(np.maximum(middle**2 - theta**2 + t**2 * floor, 0))
        length, low, high = np.sqrt(np.maximum([theta, middle - margin, middle + margin], 0))
        return float(length if np.isfinite(length) else np.sqrt(square)), float(low), float(high)


def estimate_between(y: Array, x: Array, z: Array, groups: Array) -> Estimate:
    """Estimate the effect of a covariate that differs between subjects.

    Parameters
    ----------
    y : ndarray of shape (n, d)
        The outcomes, in any unit.
    x : ndarray of shape (n, 1)
        The covariate: an amount, or 1 for one group of subjects and 0 for the other.
    z : ndarray of shape (n, r)
        Covariates to adjust for. `r` may be 0.
    groups : ndarray of shape (n,)
        Each row's subject. A subject's rows are averaged, so every subject counts once.

    Returns
    -------
    Estimate
        `effect` (d,) is the change in `y` for one unit of `x`. `each()` gives intervals and
        p-values.

    Examples
    --------
    >>> y = np.array([[1.0], [2.0], [3.0], [6.0], [7.0], [8.0]])
    >>> x = np.array([[0.0], [0.0], [0.0], [1.0], [1.0], [1.0]])
    >>> estimate = estimate_between(y, x, np.empty((6, 0)), np.arange(6))
    >>> effect, low, high, p = np.ravel(estimate.each())
    >>> print(f"{effect:.1f} ({low:.1f} to {high:.1f}), p = {p:.3f}")
    5.0 (2.7 to 7.3), p = 0.004
    """
    return sandwich(Design(x, z, groups).adjusted(y))


def estimate_within(y: Array, x: Array, z: Array, groups: Array) -> Estimate:
    """Estimate the effect of a covariate that changes within subjects, such as time.

    Parameters
    ----------
    y : ndarray of shape (n, d)
        The outcomes, in any unit.
    x : ndarray of shape (n, 1)
        The covariate.
    z : ndarray of shape (n, r)
        Covariates to adjust for. `r` may be 0.
    groups : ndarray of shape (n,)
        Each row's subject. Rows are set against their own subject's mean, and may be correlated.

    Returns
    -------
    Estimate
        `effect` (d,) is the change in `y` for one unit of `x`. With two rows for each subject,
        `each()` is the paired t test.
    """
    return sandwich(Design(x, z, groups, within=True).adjusted(y))


def group_slopes(y: Array, x: Array, groups: Array) -> Array:
    """Return each group's least-squares slope of `y` (n, d) on `x` (n,), as (groups, d).

    `x` must vary within every group.
    """
    change = within_groups(x, groups)
    return group_means(change[:, None] * y, groups) / group_means(change**2, groups)[:, None]


def sandwich(fit: Adjusted) -> Estimate:
    """Return the effect of the one tested column of `fit`, with its CR2 variance."""
    _, unit, sizes = np.unique(fit.units, return_inverse=True, return_counts=True)

    def unit_sums(values: Array) -> Array:
        return (group_means(values, unit).T * sizes).T

    size = np.linalg.norm(fit.x)
    basis = np.hstack([fit.x / size, fit.nuisance])
    effect = basis[:, 0] @ fit.y / size
    leverage, axes = np.linalg.eigh(unit_sums(basis[:, :, None] * basis[:, None]))
    fitted_exactly = leverage > 1 - 1e-9
    if np.any(fitted_exactly & (np.abs(axes[:, 0]) > 1e-6)):
        return Estimate(effect, np.full((len(axes), len(effect)), np.nan), np.nan)
    inflated = np.where(fitted_exactly, 0, axes[:, 0] / np.sqrt(np.maximum(1 - leverage, 1e-9)))
    # Each row's weight in the effect, enlarged by how much the fit shrinks its unit's residuals.
    weight = np.sum(basis * np.einsum("gab,gb->ga", axes, inflated)[unit], axis=1) / size
    influence = unit_sums(weight[:, None] * (fit.y - fit.x * effect))
    squares, shared = unit_sums(weight**2), unit_sums(weight[:, None] * basis)
    overlap = np.sum(shared**2, axis=1)
    spread = squares @ squares - 2 * squares @ overlap + np.sum((shared.T @ shared) ** 2)
    return Estimate(effect, influence, float((squares.sum() - overlap.sum()) ** 2 / spread))
