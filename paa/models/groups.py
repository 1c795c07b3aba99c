"""Averages within groups of rows."""

import numpy as np

from paa.arrays import Array


def group_means(values: Array, groups: Array) -> Array:
    """The mean over the first axis within each group, with the groups' labels in sorted order."""
    order = np.argsort(groups, kind="stable")
    _, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    return (np.add.reduceat(values[order], starts).T / sizes).T


def within_groups(values: Array, groups: Array) -> Array:
    """Each row less its group's mean."""
    return values - group_means(values, groups)[np.unique(groups, return_inverse=True)[1]]
