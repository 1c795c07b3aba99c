"""Which method carries over best to a new patient, in a plain sentence."""

from typing import Any

import numpy as np

from paa.analysis.held_out import FEWEST_FOR_INTERVAL, HeldOut
from paa.arrays import Array

BASELINE = "pga"
FEWEST_PATIENTS = FEWEST_FOR_INTERVAL
KEPT_SHARE = 0.9
NEGLIGIBLE = 0.001


def judge(
    results: HeldOut, components: list[int], seed: int, measure: str = "distance"
) -> dict[str, Any]:
    """The `sentence`, the `best` method, and the `components` worth keeping with it."""
    n = results.patient_count
    if n == 0:
        sentence = f"Validation was skipped. {' '.join(results.notes)}"
        return {"sentence": sentence, "best": None, "components": None, "notes": []}
    # Where the components span the whole space, all errors are rounding, and say nothing.
    informative = results.rms("distance", components) > 1e-9 * results.rms("distance", [0])
    counts = [k for i, k in enumerate(components) if informative[:, i].any()] or [0]
    measure = measure if counts != [0] else "distance"
    scores = _overall(results.rms(measure, counts))
    best = results.methods[scores.argmin()]
    if BASELINE not in results.methods:
        sentence = (
            f"Of the methods fitted, {best} has the lowest error on new patients. Add {BASELINE} "
            "to methods to see whether arcs help."
        )
    else:
        base = results.methods.index(BASELINE)
        if scores.min() > scores[base] * (1 - NEGLIGIBLE):
            best = BASELINE
        sentence = _against_baseline(
            results.methods, best, *overall_ratios(results, measure, counts, seed), n
        )
    if BASELINE not in results.methods and n < FEWEST_PATIENTS:
        sentence += f" {_too_few(n)}."
    keep = components_worth_keeping(results, best)
    return {"sentence": sentence, "best": best, "components": keep, "notes": results.notes}


def overall_ratios(
    results: HeldOut, measure: str, counts: list[int], seed: int
) -> tuple[Array, Array]:
    """Each method's error over the baseline's, and the limits (2, methods) of that."""
    base = results.methods.index(BASELINE)
    scores = np.log(_overall(results.rms(measure, counts)))
    resampled = np.log(_overall(results.resampled_rms(measure, counts, seed)))
    ratios = scores - scores[base]
    return np.exp(ratios), np.exp(
        results.interval(ratios, resampled - resampled[:, base, None], 1.0)
    )


def components_worth_keeping(results: HeldOut, method: str) -> int:
    """Those above noise. A study stored without that count keeps the rule that it was made by."""
    if method in results.worth_keeping:
        return results.worth_keeping[method]
    squares = results.rms("distance")[results.methods.index(method)] ** 2
    fall = squares[0] - squares
    return max(1, results.counts[np.argmax(fall >= KEPT_SHARE * fall.max())])


def _overall(rms: Array) -> Array:
    """The geometric mean over the numbers of components, so that each counts alike."""
    return np.exp(np.log(np.maximum(rms, 1e-100)).mean(axis=-1))


def _too_few(n: int) -> str:
    return f"With {n} patient{'s' * (n > 1)} there are too few to tell the methods apart"


def _against_baseline(methods: list[str], best: str, ratio: Array, limits: Array, n: int) -> str:
    low, high = limits[:, methods.index(best)]
    lead = f"{1 - ratio[methods.index(best)]:.1%} below that of {BASELINE}"
    if len(methods) == 1:
        return f"Only {BASELINE} was fitted. Add auto to methods to see whether arcs help."
    few = n < FEWEST_PATIENTS
    if best == BASELINE:
        worse = [
            f"{method} is {ratio[i] - 1:.1%} worse"
            for i, method in enumerate(methods)
            if ratio[i] > 1 + NEGLIGIBLE and (few or limits[0, i] > 1)
        ]
        found = f"no method carries over to a new patient better than {BASELINE}"
        found += f" ({', '.join(worse)})" if worse else ""
        return f"{_too_few(n)}; here {found}." if few else f"Arcs do not help here: {found}."
    found = f"{best} carries over best to a new patient, with an error {lead}"
    if few:
        return f"{_too_few(n)}; here {found}."
    interval = f"(95% interval {1 - high:.1%} to {1 - low:.1%})"
    if high < 1:
        return f"The method {found} {interval}."
    return f"No method is clearly best on a new patient: the error of {best} is {lead} {interval}."
