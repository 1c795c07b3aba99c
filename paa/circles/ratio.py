"""The ratio μ/σ of a folded normal radius. Jung et al. (2011), §3."""

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import as_numbers

ESTIMATORS = ("robust", "mle")
NORMAL_THIRD_QUARTILE = 0.6744897501960817
EM_STEPS = 100
EM_TOLERANCE = 1e-12
EPSILON = np.finfo(float).eps


def radius_ratio(distances: ArrayLike, estimator: str = "robust") -> Array:
    """Estimate μ/σ: how large a circle is beside the spread of the points about it.

    The distances are taken to be |N(μ, σ²)|. Above a ratio of 2, the points form a ring and not a
    cluster.

    Parameters
    ----------
    distances : array-like of shape (..., n)
        The distances from `n` points to the circle's centre, in any unit.
    estimator : {"robust", "mle"}, default "robust"
        From the median and the third quartile, or by maximum likelihood.

    Returns
    -------
    ndarray of shape (...)
        Equal distances give a finite 4.5e15, since σ is known only to rounding. Zeros give 0.

    Examples
    --------
    >>> distances = np.abs(np.random.default_rng(0).normal(1.0, 0.25, 10_000))
    >>> print(radius_ratio(distances, "mle").round(1))
    4.0
    """
    if estimator not in ESTIMATORS:
        raise PaaError(f"estimator must be one of {', '.join(ESTIMATORS)}, not {estimator!r}.")
    r = as_numbers("distances", distances)
    if r.ndim == 0 or r.shape[-1] < 2:
        raise PaaError("The ratio needs at least two distances on the last axis.")
    if not np.all(np.isfinite(r) & (r >= 0)):
        raise PaaError("distances must be finite and not negative.")
    rows = r.reshape(-1, r.shape[-1])
    mu, sigma = _robust(rows) if estimator == "robust" else _maximum_likelihood(rows)
    ratio = np.divide(mu, np.maximum(sigma, EPSILON * mu), out=np.zeros_like(mu), where=mu > 0)
    return ratio.reshape(r.shape[:-1])[()]


def _robust(r: Array) -> tuple[Array, Array]:
    # Sorting first halves the time.
    median, upper = np.quantile(np.sort(r, axis=-1), [0.5, 0.75], axis=-1, method="hazen")
    return median, (upper - median) / NORMAL_THIRD_QUARTILE


def _maximum_likelihood(r: Array) -> tuple[Array, Array]:
    """Return μ and σ by the EM algorithm, in units where the mean of r² is 1 and so σ² = 1 − μ²."""
    r = r / np.maximum(np.sqrt(np.mean(r**2, axis=-1, keepdims=True)), 1e-150)
    mu = r.mean(axis=-1)
    moving = np.arange(len(r))
    for _ in range(EM_STEPS):
        previous = mu[moving]
        mu[moving] = _em_step(r[moving], previous)
        moving = moving[np.abs(mu[moving] - previous) > EM_TOLERANCE]
    if len(moving):
        mu[moving] = _em_limit(r[moving], mu[moving])
    # 1 − μ², without the cancellation when σ is tiny.
    mean = r.mean(axis=-1)
    return mu, np.sqrt(r.var(axis=-1) + np.maximum(mean - mu, 0) * (mean + mu))


def _em_step(r: Array, mu: Array) -> Array:
    """The next μ. If pᵢ is the chance that rᵢ was not folded, 2pᵢ − 1 = tanh(μ rᵢ / σ²)."""
    variance = np.maximum(1 - mu**2, EPSILON)
    return np.mean(r * np.tanh(r * (mu / variance)[:, None]), axis=-1)


def _em_limit(r: Array, mu: Array) -> Array:
    """The fixed point below `mu` where EM would end. Near 0, EM would take millions of steps."""
    low, high = np.zeros_like(mu), mu
    for share in np.linspace(1, 0, 25)[1:-1]:
        rises = _em_step(r, share * mu) >= share * mu
        low = np.where((low == 0) & rises, share * mu, low)
        high = np.where(low == 0, share * mu, high)
    for _ in range(40):
        middle = (low + high) / 2
        rises = _em_step(r, middle) > middle * (1 + 8 * EPSILON)
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return low
