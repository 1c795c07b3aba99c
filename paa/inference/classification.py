"""How well held-out scores tell two classes apart: the area under the ROC curve, and its test."""

import numpy as np
from scipy.special import ndtri, stdtr

from paa.arrays import Array

# In cross-validation each subject is scored once, and also trains the scores of the others. With
# no signal, that doubles the variance of a difference between the classes. With signal, less.
VARIANCE_FACTOR = 2.0


def area_under_curve(positive: Array, negative: Array) -> float:
    """Return the chance that a `positive` score exceeds a `negative` one. A tie counts half."""
    ordered = np.sort(negative)
    below, up_to = (np.searchsorted(ordered, positive, side) for side in ("left", "right"))
    return float(np.mean(below + up_to) / (2 * len(negative)))


def area_interval(area: float, positives: int, negatives: int) -> tuple[float, float]:
    """Return the 95% limits of a cross-validated area, from so many independent subjects.

    This is the score interval of Newcombe (2006, method 5), with its variance multiplied by
    `VARIANCE_FACTOR`. Unlike DeLong's or a bootstrap's, it keeps a width where the area is 1.
    """
    from scipy.optimize import brentq

    middle = (positives + negatives) / 2

    def excess(true: float) -> float:
        pairs = 1 + (middle - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        variance = VARIANCE_FACTOR * true * (1 - true) * pairs / (positives * negatives)
        return float((area - true) ** 2 - ndtri(0.975) ** 2 * variance)

    inside = np.clip(area, 1e-9, 1 - 1e-9)
    low = brentq(excess, 0, inside) if area > 0 else 0.0
    high = brentq(excess, inside, 1) if area < 1 else 1.0
    return float(low), float(high)


def separation_p(positive: Array, negative: Array) -> float:
    """Return the one-sided p-value that independent subjects' held-out scores differ by chance.

    This is Welch's test, with its variance multiplied by `VARIANCE_FACTOR`.
    """
    counts = np.array([len(positive), len(negative)])
    variances = np.array([positive.var(ddof=1), negative.var(ddof=1)]) / counts + 1e-100
    freedom = variances.sum() ** 2 / np.sum(variances**2 / (counts - 1))
    t = (positive.mean() - negative.mean()) / np.sqrt(VARIANCE_FACTOR * variances.sum())
    return float(stdtr(freedom, -t))


def holm(p: Array) -> Array:
    """Return Holm's adjusted p-values, which allow for all the tests however they are related."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)
