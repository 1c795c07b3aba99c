"""Principal components of centred rows."""

import numpy as np

from paa.arrays import Array

# A Gram matrix squares the condition number, so it serves only the leading variances.
GRAM_RANGE = 1e-7
# Solving for only the leading eigenvectors is quicker from this size of matrix on. From a third of
# it on, it is quicker if they are under a tenth of all.
SUBSET_SOLVER_FROM = 300


def principal_components(centered: Array, count: int) -> tuple[Array, Array]:
    """Return the `count` largest variances of centred rows (n, d), and their axes (count, d).

    Each axis has the sign that makes its largest entry positive.
    """
    leading = _truncated_svd(centered, count) if 3 * count <= min(centered.shape) else None
    if leading is None:
        _, singular, axes = np.linalg.svd(centered, full_matrices=False)
        leading = singular[:count], axes[:count]
    singular, axes = leading
    largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    return singular**2 / (len(centered) - 1), np.ascontiguousarray(axes * np.sign(largest)[:, None])


def rank_of(variances: Array, rounding: float) -> int:
    """Count the `variances`, given largest first, that are more than rounding error.

    `rounding` is the standard deviation that rounding alone gives the data.
    """
    return int(np.sum(variances > max(1e-20 * variances[0], rounding**2)))


def _truncated_svd(centered: Array, count: int) -> tuple[Array, Array] | None:
    """The leading singular values and axes from a Gram matrix, or None if that is inaccurate."""
    wide = len(centered) < centered.shape[1]
    gram = centered @ centered.T if wide else centered.T @ centered
    if len(gram) < np.clip(10 * count, SUBSET_SOLVER_FROM / 3, SUBSET_SOLVER_FROM):
        squares, vectors = np.linalg.eigh(gram)
    else:
        from scipy.linalg import eigh

        leading = len(gram) - count, len(gram) - 1
        squares, vectors = eigh(gram, subset_by_index=leading, check_finite=False)
    squares, vectors = squares[::-1][:count], vectors[:, ::-1][:, :count].T
    if squares[-1] <= GRAM_RANGE * squares[0]:
        return None
    singular = np.sqrt(squares)
    return singular, vectors @ centered / singular[:, None] if wide else vectors
