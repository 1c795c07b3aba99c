"""Permutation tests of a linear effect on many columns at once, with false-discovery control."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.models.groups import group_means, within_groups

BATCH = 250
# A permutation that gives the observed statistic again must count, whatever the rounding.
TIE = 1e-9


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
    statistic is the F ratio of sums of squares pooled over a part's columns.
    """
    y, x, z = (group_means(values, groups) for values in (y, x, z))
    n = len(y)
    nuisance = _basis(
        np.column_stack([np.ones(n), z - z.mean(axis=0)]), _sizes(z, first=np.sqrt(n))
    )
    residuals, effect, slopes = _adjust(y, x, nuisance, _sizes(x))
    if n <= nuisance.shape[1] + effect.shape[1]:
        raise PaaError(f"{n} subjects are too few for so many groups and covariates.")
    member = _membership(parts, y.shape[1])
    total = np.sum(residuals**2, axis=0) @ member
    basis, q = np.hstack([effect, nuisance]), effect.shape[1]

    def shares(orders: Array) -> Array:
        rows = basis[orders].swapaxes(1, 2).reshape(-1, n)
        squares = ((rows @ residuals) ** 2 @ member).reshape(len(orders), -1, len(total))
        return _ratio(squares[:, :q].sum(axis=1), total - squares[:, q:].sum(axis=1), y)

    rng = np.random.default_rng(seed)
    permuted = (shares(rng.random((size, n)).argsort(axis=1)) for size in _batches(draws))
    observed = shares(np.arange(n)[None])[0]
    return Effect(observed, _p_values(observed, permuted, draws), slopes, n)


def within_group_change(
    y: Array, x: Array, z: Array, groups: Array, parts: list[Array], draws: int, seed: int
) -> Effect:
    """The effect of `x` on each row's departure from its group's mean, adjusted for `z`.

    The sign of each group's whole contribution is flipped, so rows of a group may be correlated.
    """
    nuisance = _basis(within_groups(z, groups), _sizes(z))
    changes = within_groups(y, groups), within_groups(x, groups)
    residuals, effect, slopes = _adjust(*changes, nuisance, _sizes(x))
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
    changing = int(np.sum(group_means(changes[1] ** 2, groups).sum(axis=1) > 1e-20))
    return Effect(observed, _p_values(observed, flipped, draws), slopes, changing)


def false_discovery_rates(p: Array) -> Array:
    """Benjamini and Hochberg's adjusted p-values."""
    from scipy.stats import false_discovery_control

    return false_discovery_control(p)


def _sizes(columns: Array, first: float | None = None) -> Array:
    sizes = np.linalg.norm(columns, axis=0) + 1e-100
    return sizes if first is None else np.concatenate([[first], sizes])


def _basis(columns: Array, sizes: Array) -> Array:
    """Orthonormal columns, without the directions that are rounding beside the original `sizes`."""
    left, singular, _ = np.linalg.svd(columns / sizes, full_matrices=False)
    return left[:, singular > 1e-10]


def _adjust(y: Array, x: Array, nuisance: Array, sizes: Array) -> tuple[Array, Array, Array]:
    residuals, x = (values - nuisance @ (nuisance.T @ values) for values in (y, x))
    effect = _basis(x, sizes)
    if effect.shape[1] == 0:
        raise PaaError("It does not vary, or the covariates adjusted for explain it entirely.")
    return residuals, effect, np.linalg.lstsq(x, residuals, rcond=1e-10)[0]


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
