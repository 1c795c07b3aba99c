"""The variances of a model's density: probabilistic PCA, with only as much as the data bear out.

A training scan lies in the span of all the components, and a new one does not. And an outlier
makes a component of its own, along which it is then quite usual.
"""

import numpy as np

from paa.arrays import Array

GROUPS_PER_COMPONENT = 10
# In robust standard deviations. Normal scores never go so far.
OUTLYING = 6.0
MEDIAN_PER_SD = 0.6745


def density_rank(asked: int | None, rank: int, dimension: int, scans: int, groups: int) -> int:
    """How many components the density uses. A modest number that was asked for stands."""
    if rank == dimension and groups >= 5 * dimension:
        return rank
    if asked is not None and asked <= scans / 4 and asked == rank:
        return rank
    return min(max(groups // GROUPS_PER_COMPONENT, 1), rank - 1)


def density_variances(centered: Array, scores: Array, modes: Array) -> Array:
    """Each score's variance without outliers, then that of each dimension that is left."""
    n, dimension = centered.shape
    left = np.sum((centered - scores @ modes) ** 2) / (n - 1) / max(dimension - len(modes), 1)
    away = np.abs(scores - np.median(scores, axis=0))
    usual = away <= OUTLYING * np.median(away, axis=0) / MEDIAN_PER_SD
    plain = scores.var(axis=0, ddof=1)
    variances = np.maximum(np.var(scores, axis=0, ddof=1, where=usual), 1e-4 * plain)
    return np.append(variances, left)


def log_density(centered: Array, scores: Array, modes: Array, variances: Array) -> Array:
    """Log densities (n,), with `variances` as `density_variances` gives them."""
    energy = np.sum(scores**2 / variances[:-1] + np.log(2 * np.pi * variances[:-1]), axis=1)
    if others := centered.shape[1] - len(modes):
        outside = np.sum((centered - scores @ modes) ** 2, axis=1)
        energy += outside / variances[-1] + others * np.log(2 * np.pi * variances[-1])
    return -energy / 2
