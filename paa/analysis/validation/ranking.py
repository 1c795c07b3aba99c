"""Which method carries over best to a new patient, and by how much."""

from dataclasses import dataclass

import numpy as np

from paa.analysis.validation.held_out import FEWEST_FOR_INTERVAL, HeldOut
from paa.arrays import Array

BASELINE = "pga"
FEWEST_PATIENTS = FEWEST_FOR_INTERVAL
# The first release kept the components that gave this share of the fall in held-out error.
KEPT_SHARE = 0.9
# A method must lead the baseline by this share of its error to be named the best.
NEGLIGIBLE = 0.001


@dataclass(frozen=True, eq=False)
class Ranking:
    """The methods compared by their error on patients left out.

    Attributes
    ----------
    methods : list of str
    best : str
        The method with the lowest error. The baseline wins a near tie.
    ratios : ndarray of shape (methods,), or None
        Each method's error over the baseline's. None if the baseline was not fitted.
    limits : ndarray of shape (2, methods), or None
        The 95% interval of each ratio, which is NaN if there are too few patients.
    """

    methods: list[str]
    best: str
    ratios: Array | None = None
    limits: Array | None = None


def rank_methods(results: HeldOut, components: list[int], seed: int, measure: str) -> Ranking:
    """Compare the methods by the geometric mean, over `components`, of their RMS `measure`."""
    # Where the components span the whole space, all errors are rounding, and say nothing.
    informative = results.rms("distance", components) > 1e-9 * results.rms("distance", [0])
    counts = [k for i, k in enumerate(components) if informative[:, i].any()]
    if not counts:
        counts, measure = [0], "distance"
    errors = _overall(results.rms(measure, counts))
    best = results.methods[errors.argmin()]
    if BASELINE not in results.methods:
        return Ranking(results.methods, best)
    if errors.min() > errors[results.methods.index(BASELINE)] * (1 - NEGLIGIBLE):
        best = BASELINE
    return Ranking(results.methods, best, *overall_ratios(results, measure, counts, seed))


def overall_ratios(
    results: HeldOut, measure: str, counts: list[int], seed: int
) -> tuple[Array, Array]:
    """Return each method's overall error over the baseline's, and its 95% limits (2, methods)."""
    base = results.methods.index(BASELINE)
    errors = np.log(_overall(results.rms(measure, counts)))
    resampled = np.log(_overall(results.resampled_rms(measure, counts, seed)))
    ratios = errors - errors[base]
    limits = results.interval(ratios, resampled - resampled[:, base, None], 1.0)
    return np.exp(ratios), np.exp(limits)


def components_worth_keeping(results: HeldOut, method: str) -> int:
    """Return the number of the method's components that stand above noise.

    The first release did not store that number, so its studies keep the rule that they were run by.
    """
    if method in results.worth_keeping:
        return results.worth_keeping[method]
    squares = results.rms("distance")[results.methods.index(method)] ** 2
    fall = squares[0] - squares
    return max(1, results.counts[np.argmax(fall >= KEPT_SHARE * fall.max())])


def _overall(rms: Array) -> Array:
    """The geometric mean over the numbers of components, so that each counts alike."""
    return np.exp(np.log(np.maximum(rms, 1e-100)).mean(axis=-1))
