"""A model's density: probabilistic PCA, with only as many components as the data can support.

With all components, training scans would lie exactly in their span and new scans would not, so
every new scan would seem unusual. Outliers are left out of the fit, since each would make a
component along which it then seemed usual.
"""

import numpy as np

from paa.arrays import Array
from paa.models.components import principal_components

GROUPS_PER_COMPONENT = 10
# A scan is an outlier if a score is this many robust standard deviations from the median.
OUTLYING = 5.0
MEDIAN_PER_SD = 0.6745


def density_rank(asked: int | None, rank: int, dimension: int, scans: int, groups: int) -> int:
    """Return how many components the density uses.

    It uses all of them if the groups are many for the dimension, and the number `asked` for if that
    is small beside the number of scans. Otherwise it uses one for every `GROUPS_PER_COMPONENT`
    groups.
    """
    if rank == dimension and groups >= 5 * dimension:
        return rank
    if asked is not None and asked <= scans / 4 and asked == rank:
        return rank
    return min(max(groups // GROUPS_PER_COMPONENT, 1), rank - 1)


def fit_density(
    centered: Array, scores: Array, components: tuple[Array, Array] | None = None
) -> tuple[Array, Array, Array]:
    """Fit a density with `k` components to the centred rows (n, d) that are not outliers.

    `scores` (n, k) are the rows' first scores, by which outliers are found. `components` are the
    `principal_components` of all the rows, if they are already known. Returns the mean (d,), the
    axes (k, d), and k + 1 variances: one for each axis, and the last for every other dimension.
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
    """Return the log density (n,) of centred rows. The other arguments come from `fit_density`."""
    scores = (centered - mean) @ axes.T
    energy = np.sum(scores**2 / variances[:-1] + np.log(2 * np.pi * variances[:-1]), axis=1)
    if others := centered.shape[1] - len(axes):
        outside = np.sum((centered - mean - scores @ axes) ** 2, axis=1)
        energy += outside / variances[-1] + others * np.log(2 * np.pi * variances[-1])
    return -energy / 2
