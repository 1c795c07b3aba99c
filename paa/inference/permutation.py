"""Permutation tests of a linear effect on many columns at once, with false-discovery control."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.inference.design import Adjusted
from paa.models.groups import group_means, within_groups

BATCH = 250
# A permutation that gives the observed statistic again must count, whatever the rounding.
TIE = 1e-7


@dataclass(frozen=True, eq=False)
class Effect:
    """For the whole, then each part: the `share` of its adjusted variation that the effect
    explains, and the p-value. `slopes` (effect's columns, d) are least-squares coefficients."""

    share: Array
    p: Array
    slopes: Array
    groups: int


def between_groups(
    y: Array, x: Array, z: Array, groups: Array, parts: list[Array], draws: int, seed: int
) -> Effect:
    """The effect of `x` on the groups' means of `y`, adjusted for `z`.

    Whole groups are permuted: their residuals from `z`, after Freedman and Lane (1983). The
    statistic is the effect's sum of squares over its HC2 variance, both pooled over a part's
    columns. So a small set of groups that varies more does not pass for an effect.
    """
    fit, member = Adjusted.between(y, x, z, groups), _membership(parts, y.shape[1])
    n, q = fit.effect.shape
    basis, squares = np.hstack([fit.effect, fit.nuisance]), fit.y**2 @ member
    left, say = 1 - np.sum(basis**2, axis=1), np.sum(fit.effect**2, axis=1)
    # A row that is fitted exactly shows no variance, and is given that of the others.
    weight = np.where(left > 1e-9, say / np.maximum(left, 1e-9), 0)
    weight += say[left <= 1e-9].sum() / (n - basis.shape[1])
    weighted = basis * weight[:, None]

    def explained_and_variance(orders: Array) -> tuple[Array, Array]:
        fitted, pulled = (
            (own.T[:, orders].reshape(-1, n) @ fit.y).reshape(-1, len(orders), y.shape[1])
            for own in (basis, weighted)
        )
        taken = np.einsum(
            "pbd,pbd->bd", fitted, 2 * pulled - np.tensordot(basis.T @ weighted, fitted, 1)
        )
        return np.sum(fitted[:q] ** 2, axis=0) @ member, weight[orders] @ squares - taken @ member

    def statistics(orders: Array) -> Array:
        explained, variance = explained_and_variance(orders)
        variance = np.maximum(variance, 1e-12 * explained)
        return explained / np.maximum(variance, 1e-300) * varies

    total, identity = squares.sum(axis=0), np.arange(n)[None]
    varies = _ratio(total, total, y)
    rng = np.random.default_rng(seed)
    permuted = (statistics(rng.random((size, n)).argsort(axis=1)) for size in _batches(draws))
    share = _ratio(explained_and_variance(identity)[0][0], total, y)
    return Effect(share, _p_values(statistics(identity)[0], permuted, draws), fit.slopes, n)


def within_group_change(
    y: Array, x: Array, z: Array, groups: Array, parts: list[Array], draws: int, seed: int
) -> Effect:
    """The effect of `x` on each row's departure from its group's mean, adjusted for `z`.

    The sign of each group's whole contribution is flipped, so rows of a group may be correlated.
    """
    fit = Adjusted.within(y, x, z, groups)
    residuals, effect, nuisance = fit.y, fit.effect, fit.nuisance
    member = _membership(parts, y.shape[1])
    total = np.sum(residuals**2, axis=0) @ member
    sizes = np.unique(groups, return_counts=True)[1][:, None]
    on_residuals, on_nuisance = (
        np.stack([sizes * group_means(e[:, None] * other, groups) for e in effect.T], axis=1)
        for other in (residuals, nuisance)
    )

    def shares(signs: Array) -> Array:
        # A flipped effect overlaps the nuisance, and must be adjusted again as the true one was.
        overlap, products = (
            np.tensordot(signs, on_nuisance, 1),
            np.tensordot(signs, on_residuals, 1),
        )
        gram = np.eye(effect.shape[1]) - overlap @ overlap.swapaxes(1, 2)
        fitted = np.linalg.pinv(gram, rcond=1e-10, hermitian=True) @ products
        return _ratio(np.sum(fitted * products, axis=1) @ member, total, y)

    rng = np.random.default_rng(seed)
    flipped = (shares(rng.choice([-1.0, 1.0], (size, len(sizes)))) for size in _batches(draws))
    observed = shares(np.ones((1, len(sizes))))[0]
    changing = int(np.sum(group_means(within_groups(x, groups) ** 2, groups).sum(axis=1) > 1e-20))
    return Effect(observed, _p_values(observed, flipped, draws), fit.slopes, changing)


def false_discovery_rates(p: Array) -> Array:
    """Benjamini and Hochberg's adjusted p-values; NaN stays. scipy.stats takes a second to load."""
    p = np.asarray(p, float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    q = np.full(len(p), np.nan)
    scaled = p[order] * len(order) / np.arange(1, len(order) + 1)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def rates_by_family(p: Array, families: Array) -> Array:
    """As `false_discovery_rates`, but no lower than the rate of the test's whole family.

    Pooled alone, many true discoveries in one family let false ones through in all the others.
    """
    p = np.asarray(p, float)
    names, member = np.unique(families, return_inverse=True)
    simes = [np.fmin.reduce(false_discovery_rates(p[member == own])) for own in range(len(names))]
    return np.maximum(false_discovery_rates(p), false_discovery_rates(np.array(simes))[member])


def _membership(parts: list[Array], dimension: int) -> Array:
    member = np.zeros((dimension, 1 + len(parts)))
    member[:, 0] = 1
    for number, columns in enumerate(parts, start=1):
        member[columns, number] = 1
    return member


def _ratio(explained: Array, total: Array, y: Array) -> Array:
    """A part that varies by rounding alone has nothing explained."""
    return np.where(total > 1e-20 * np.sum(y**2), explained / np.maximum(total, 1e-300), 0.0)


def _batches(draws: int) -> list[int]:
    return [min(BATCH, draws - done) for done in range(0, draws, BATCH)]


def _p_values(observed: Array, null: Iterator[Array], draws: int) -> Array:
    as_large = sum(np.sum(batch >= observed * (1 - TIE), axis=0) for batch in null)
    return (1 + np.asarray(as_large)) / (1 + draws)
