"""Principal components of centred rows."""

import numpy as np

from paa.arrays import Array

# A Gram matrix squares the condition number, so it serves only the leading variances.
GRAM_RANGE = 1e-7
# A solver for the leading few pays in a large matrix, or where they are under a tenth of it.
SUBSET_SOLVER_FROM = 300


def principal_components(centered: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest variances, and their axes as rows whose largest entry is positive."""
    leading = _truncated_svd(centered, count) if 3 * count <= min(centered.shape) else None
    if leading is None:
        _, singular, axes = np.linalg.svd(centered, full_matrices=False)
        leading = singular[:count], axes[:count]
    singular, axes = leading
    largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    return singular**2 / (len(centered) - 1), np.ascontiguousarray(axes * np.sign(largest)[:, None])


def rank_of(variances: Array, rounding: float) -> int:
    """How many `variances` are more than rounding, in the data (an SD) or in the decomposition."""
    return int(np.sum(variances > max(1e-20 * variances[0], rounding**2)))


def _truncated_svd(centered: Array, count: int) -> tuple[Array, Array] | None:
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
