"""Permutation tests of a linear effect on many outcomes at once, with false-discovery control."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.inference.design import Design
from paa.inference.resampling import TIE, Draws, resampled


@dataclass(frozen=True, eq=False)
class Effect:
    """The result of a permutation test, for all outcomes together and then for each part of them.

    Attributes
    ----------
    share : ndarray of shape (1 + parts,)
        The share of the adjusted variation that the effect explains.
    p : ndarray of shape (1 + parts,)
        The p-values.
    slopes : ndarray of shape (q, d)
        The least-squares coefficients of the tested columns.
    groups : int
        The number of subjects that the test rests on.
    statistics : ndarray of shape (1 + draws,), optional
        The statistic of all outcomes together: that of the data, and then that of each draw.
    """

    share: Array
    p: Array
    slopes: Array
    groups: int
    statistics: Array | None = None


def between_groups(
    y: Array, x: Array, z: Array, groups: Array, parts: list[Array], draws: int, seed: int
) -> Effect:
    """Test whether subjects differ with a covariate, by permuting whole subjects.

    The residuals from `z` are permuted, after Freedman and Lane (1983). The statistic is the
    effect's sum of squares over its HC2 variance, both summed over the outcomes.

    Parameters
    ----------
    y : ndarray of shape (n, d)
        The outcomes, all in one unit.
    x : ndarray of shape (n, q)
        The tested columns: an amount, or an indicator for each group of subjects but one.
    z : ndarray of shape (n, r)
        Covariates to adjust for. `r` may be 0.
    groups : ndarray of shape (n,)
        Each row's subject. A subject's rows are averaged, so every subject counts once.
    parts : list of integer arrays
        Sets of columns of `y` that each get a test of their own too.
    draws : int
        The number of permutations.
    seed : int
        The seed of the permutations.

    Returns
    -------
    Effect
        `p[0]` is the p-value of all outcomes together, and `p[1:]` are those of the parts.

    Examples
    --------
    >>> x = np.repeat([[0.0], [1.0]], 10, axis=0)
    >>> y = np.random.default_rng(0).normal(size=(20, 5)) + 3 * x
    >>> float(between_groups(y, x, np.empty((20, 0)), np.arange(20), [], 999, 0).p[0])
    0.001
    """
    return permutation_test(Design(x, z, groups), y, parts, Draws(np.unique(groups), draws, seed))


def within_group_change(
    y: Array, x: Array, z: Array, groups: Array, parts: list[Array], draws: int, seed: int
) -> Effect:
    """Test whether subjects change with a covariate, by flipping the sign of each one's change.

    Parameters
    ----------
    y : ndarray of shape (n, d)
        The outcomes, all in one unit.
    x : ndarray of shape (n, q)
        The tested columns, such as time.
    z : ndarray of shape (n, r)
        Covariates to adjust for. `r` may be 0.
    groups : ndarray of shape (n,)
        Each row's subject. Rows are set against their own subject's mean, and may be correlated.
    parts : list of integer arrays
        Sets of columns of `y` that each get a test of their own too.
    draws : int
        The number of random flips.
    seed : int
        The seed of the flips.

    Returns
    -------
    Effect
        `p[0]` is the p-value of all outcomes together, and `p[1:]` are those of the parts.
    """
    design = Design(x, z, groups, within=True)
    return permutation_test(design, y, parts, Draws(np.unique(groups), draws, seed))


def permutation_test(design: Design, y: Array, parts: list[Array], draws: Draws) -> Effect:
    """Test any design on all columns of `y` (n, d) together, and on each of the `parts`."""
    fit, members = design.adjusted(y), membership([np.arange(y.shape[1]), *parts], y.shape[1])
    total = np.sum(fit.y**2, axis=0) @ members
    # A part that varies by rounding alone has nothing explained.
    varies = total > 1e-20 * np.sum(y**2)
    batches = (squares.pooled(members) for squares in resampled(fit, draws))
    data = next(batches)
    observed = data.statistics[0] * varies
    as_large, whole = np.ones(len(observed)), [observed[:1]]
    for batch in batches:
        statistics = batch.statistics * varies
        as_large += np.sum(statistics >= observed * (1 - TIE), axis=0)
        whole.append(statistics[:, 0].copy())
    return Effect(
        share=data.explained[0] * varies / np.maximum(total, 1e-300),
        p=as_large / (1 + draws.count),
        slopes=fit.slopes,
        groups=len(np.unique(design.subjects[design.counted])),
        statistics=np.concatenate(whole),
    )


def membership(parts: list[Array], dimension: int) -> Array:
    """Return a matrix (dimension, parts) with a 1 where a column of the outcomes is in a part."""
    members = np.zeros((dimension, len(parts)))
    for number, columns in enumerate(parts):
        members[columns, number] = 1
    return members


def false_discovery_rates(p: Array) -> Array:
    """Adjust p-values for the false-discovery rate, after Benjamini and Hochberg (1995).

    Parameters
    ----------
    p : array_like of shape (tests,)
        The p-values. A NaN is a test that was not made, and stays NaN.

    Returns
    -------
    ndarray of shape (tests,)
        The q-values: the least false-discovery rate at which each test is significant.

    Examples
    --------
    >>> false_discovery_rates([0.01, 0.02, 0.6]).round(2)
    array([0.03, 0.03, 0.6 ])
    """
    # SciPy has this too, but scipy.stats takes a second to load.
    p = np.asarray(p, float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    q = np.full(len(p), np.nan)
    scaled = p[order] * len(order) / np.arange(1, len(order) + 1)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def rates_by_family(p: Array, families: Array) -> Array:
    """Return q-values that are no lower than that of the whole family that each test is in.

    If all tests were simply pooled, many true discoveries in one family would let false ones
    through in all the others.
    """
    p = np.asarray(p, float)
    names, family = np.unique(families, return_inverse=True)
    simes = [np.fmin.reduce(false_discovery_rates(p[family == k])) for k in range(len(names))]
    return np.maximum(false_discovery_rates(p), false_discovery_rates(np.array(simes))[family])
