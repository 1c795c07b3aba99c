"""Variance between and within groups, and how many components stand above noise."""

from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.models.groups import group_means, within_groups

DRAWS = 20
# Standard deviations of the null by which a component must exceed it: about the 0.5% level.
MARGIN = 3.5
# A component with less than the average variance is kept only if it has this share.
LEAST_SHARE = 0.02


class Parts(NamedTuple):
    """For each column: the variance `between` the groups' true means, and `within` the groups."""

    between: Array
    within: Array


def variance_parts(values: Array, groups: Array) -> Parts:
    """Split variance into a part between groups and a part within them, by one-way ANOVA.

    Parameters
    ----------
    values : ndarray of shape (n, d)
        The measurements, in any unit.
    groups : ndarray of shape (n,)
        Each row's group, such as its subject. Groups may differ in size.

    Returns
    -------
    Parts
        `between` and `within`, each of shape (d,), in the unit of `values` squared. An estimate
        that would be negative is 0.

    Examples
    --------
    >>> variance_parts(np.array([[0.0], [2.0], [10.0], [12.0]]), np.array([0, 0, 1, 1]))
    Parts(between=array([49.]), within=array([2.]))
    """
    sizes = np.unique(groups, return_counts=True)[1]
    n, count = len(values), len(sizes)
    within = np.sum(within_groups(values, groups) ** 2, axis=0) / max(n - count, 1)
    if count == 1:
        return Parts(0 * within, within)
    among = sizes @ (group_means(values, groups) - values.mean(axis=0)) ** 2 / (count - 1)
    usual_size = (n - sizes @ sizes / n) / (count - 1)
    return Parts(np.maximum(among - within, 0) / usual_size, within)


def components_above_noise(flat: Array, groups: Array, seed: int) -> int:
    """Count the principal components that stand above noise, by parallel analysis.

    Components are tested one at a time, each with those before it taken out. Noise is the data with
    each group's sign flipped at random in each column. That keeps every column's variance and the
    likeness of a group's rows, and breaks the correlation between columns.

    Parameters
    ----------
    flat : ndarray of shape (n, d)
        The data in Euclidean coordinates.
    groups : ndarray of shape (n,)
        Each row's group, such as its subject.
    seed : int
        The seed of the random flips.

    Returns
    -------
    int
        The number of leading components that are worth keeping.
    """
    rng, unit = np.random.default_rng(seed), np.unique(groups, return_inverse=True)[1]
    unit = unit if unit.max() >= 2 else np.arange(len(flat))
    left, singular, right = np.linalg.svd(flat - flat.mean(axis=0), full_matrices=False)
    squares = singular**2
    least = min(1 / min(len(flat) - 1, flat.shape[1]), LEAST_SHARE) * squares.sum()

    def noise_share(k: int) -> float:
        noise = rest * rng.choice([-1.0, 1.0], (unit.max() + 1, flat.shape[1]))[unit]
        noise -= noise.mean(axis=0) + left[:, :k] @ (left[:, :k].T @ noise)
        noise -= noise @ right[:k].T @ right[:k]
        gram = noise @ noise.T if len(noise) < noise.shape[1] else noise.T @ noise
        return float(np.linalg.eigvalsh(gram)[-1] / max(np.trace(gram), 1e-300))

    for k in range(len(squares)):
        if squares[k] <= least:
            return k
        rest, share = left[:, k:] * singular[k:] @ right[k:], squares[k] / squares[k:].sum()
        if len(flat) > 100 and share > 2 * noise_share(k):  # Far beyond the spread of the draws.
            continue
        null = np.array([noise_share(k) for _ in range(DRAWS)])
        if share <= null.mean() + MARGIN * null.std(ddof=1) + 1e-9:
            return k
    return len(squares)
