"""A model's density: probabilistic PCA, with only as much as the data bear out.

A training scan lies in the span of all the components, and a new one does not. And an outlier
makes a component of its own, along which it is then quite usual.
"""

import numpy as np

from paa.arrays import Array
from paa.models.components import principal_components

GROUPS_PER_COMPONENT = 10
# In robust standard deviations. Normal scores never go so far.
OUTLYING = 5.0
MEDIAN_PER_SD = 0.6745


def density_rank(asked: int | None, rank: int, dimension: int, scans: int, groups: int) -> int:
    """How many components the density uses. A modest number that was asked for stands."""
    if rank == dimension and groups >= 5 * dimension:
        return rank
    if asked is not None and asked <= scans / 4 and asked == rank:
        return rank
    return min(max(groups // GROUPS_PER_COMPONENT, 1), rank - 1)


def fit_density(
    centered: Array, scores: Array, components: tuple[Array, Array] | None = None
) -> tuple[Array, Array, Array]:
    """The mean, the axes (k, d) and the k + 1 variances of the rows that are no outliers.

    `scores` (n, k) are the model's own first ones. The last variance is each other dimension's.
    `components` are the `principal_components` of all the rows, if those are at hand.
    """
    (n, dimension), k = centered.shape, scores.shape[1]
    away = np.abs(scores - np.median(scores, axis=0))
    far = np.any(away > OUTLYING * np.median(away, axis=0) / MEDIAN_PER_SD, axis=1)
    usual = centered[~far] if far.sum() <= min(n / 10, n - k - 2) else centered
    mean, whole = usual.mean(axis=0), np.vdot(centered, centered) / (n - 1)
    usual = usual - mean
    total = np.vdot(usual, usual) / (len(usual) - 1)
    if total < 1e-9 * whole / dimension:  # The rest are copies of one row.
        usual, mean, total = centered, 0 * mean, whole
    if components is None or len(usual) < n:
        components = principal_components(usual, max(k, 1))
    variances, axes = components
    left = (total - variances[:k].sum()) / max(dimension - k, 1)
    return mean, axes[:k], np.maximum(np.append(variances[:k], left), 1e-20 * total)


def log_density(centered: Array, mean: Array, axes: Array, variances: Array) -> Array:
    """Log densities (n,), from what `fit_density` gives."""
    scores = (centered - mean) @ axes.T
    energy = np.sum(scores**2 / variances[:-1] + np.log(2 * np.pi * variances[:-1]), axis=1)
    if others := centered.shape[1] - len(axes):
        outside = np.sum((centered - mean - scores @ axes) ** 2, axis=1)
        energy += outside / variances[-1] + others * np.log(2 * np.pi * variances[-1])
    return -energy / 2
