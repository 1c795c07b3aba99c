"""Averages within groups of rows."""

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.errors import PaaError


def group_means(values: Array, groups: Array) -> Array:
    """The mean over the first axis within each group, with the groups' labels in sorted order."""
    order = np.argsort(groups, kind="stable")
    _, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    return (np.add.reduceat(values[order], starts).T / sizes).T


def within_groups(values: Array, groups: Array) -> Array:
    """Each row less its group's mean."""
    return values - group_means(values, groups)[np.unique(groups, return_inverse=True)[1]]


def group_numbers(groups: ArrayLike | None, n: int) -> Array:
    """Labels as numbers from 0. Without labels, each of the `n` rows is a group."""
    if groups is None:
        return np.arange(n)
    labels = np.asarray(groups)
    if labels.shape != (n,):
        raise PaaError(f"groups must hold one label for each of {n} scans, not {labels.shape}.")
    return np.unique(labels.astype(str), return_inverse=True)[1]


def equal_group_weights(groups: Array) -> Array:
    """A weight for each row, such that every group has the same in all."""
    _, number, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return 1 / sizes[number] / len(sizes)
