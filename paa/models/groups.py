"""Groups of rows, such as the scans of one subject: their numbers, means, weights and folds."""

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.errors import PaaError


def group_means(values: Array, groups: Array) -> Array:
    """Return the mean of the rows of `values` (n, ...) in each group, in order of sorted label."""
    order = np.argsort(groups, kind="stable")
    _, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    if len(sizes) == len(values):  # Each row is a group, which is common and needs no sums.
        return values[order].astype(np.result_type(values, 1.0), copy=False)
    return (np.add.reduceat(values[order], starts).T / sizes).T


def within_groups(values: Array, groups: Array) -> Array:
    """Return each row of `values` minus the mean of its group."""
    return values - group_means(values, groups)[np.unique(groups, return_inverse=True)[1]]


def group_numbers(groups: ArrayLike | None, n: int) -> Array:
    """Turn `n` labels into group numbers from 0. Without labels, each row is a group."""
    if groups is None:
        return np.arange(n)
    labels = np.asarray(groups)
    if labels.shape != (n,):
        raise PaaError(f"groups must hold one label for each of {n} scans, not {labels.shape}.")
    return np.unique(labels.astype(str), return_inverse=True)[1]


def equal_group_weights(groups: Array) -> Array:
    """Return a weight for each row, such that all groups have the same total and the sum is 1."""
    _, number, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return 1 / sizes[number] / len(sizes)


def deal_groups(groups: Array, order: Array, folds: int) -> Array:
    """Deal whole groups into `folds` like cards, in the given `order`, and return each row's fold.

    `groups` has each row's group number, and `order` lists every group number once.
    """
    return np.argsort(order)[groups] % folds
