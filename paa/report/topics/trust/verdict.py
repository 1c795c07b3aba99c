"""The verdict: a plain sentence on which method carries over best to a new patient."""

from typing import Any

import numpy as np

from paa.analysis.validation.held_out import HeldOut
from paa.analysis.validation.ranking import (
    BASELINE,
    FEWEST_PATIENTS,
    NEGLIGIBLE,
    Ranking,
    components_worth_keeping,
    rank_methods,
)
from paa.arrays import Array
from paa.words import counted


def judge(
    results: HeldOut, components: list[int], seed: int, measure: str = "distance"
) -> dict[str, Any]:
    """Return the content of verdict.json, judged by `measure` at these numbers of `components`.

    It has the `sentence`, the `best` method, the number of `components` worth keeping with that
    method, and `notes` on the folds that were skipped.
    """
    if results.patient_count == 0:
        sentence = f"Validation was skipped. {' '.join(results.notes)}"
        return {"sentence": sentence, "best": None, "components": None, "notes": []}
    ranking = rank_methods(results, components, seed, measure)
    return {
        "sentence": _sentence(ranking, _too_few(results)),
        "best": ranking.best,
        "components": components_worth_keeping(results, ranking.best),
        "notes": results.notes,
    }


def too_few_to_leave_out(patients: Array, units: Array) -> list[str]:
    """Return the note for a study whose scans are all of one patient or cluster, or else none."""
    if len(np.unique(units)) > 1:
        return []
    unit = "patient" if len(np.unique(patients)) == 1 else "cluster"
    return [f"The study has one {unit}, and leaving one out needs at least two."]


def _too_few(results: HeldOut) -> str | None:
    """The clause that says so, if the independent units are too few for an interval."""
    if results.unit_count >= FEWEST_PATIENTS:
        return None
    units = counted(results.unit_count, "patient" if results.clusters is None else "cluster")
    return f"With {units} there are too few to tell the methods apart"


def _sentence(ranking: Ranking, too_few: str | None) -> str:
    methods, best, ratios, limits = ranking.methods, ranking.best, ranking.ratios, ranking.limits
    if ratios is None or limits is None:
        sentence = (
            f"Of the methods fitted, {best} has the lowest error on new patients. Add {BASELINE} "
            "to methods to see whether arcs help."
        )
        return f"{sentence} {too_few}." if too_few else sentence
    if len(methods) == 1:
        return f"Only {BASELINE} was fitted. Add auto to methods to see whether arcs help."
    if best == BASELINE:
        worse = [
            f"{method} is {ratio - 1:.1%} worse"
            for method, ratio, low in zip(methods, ratios, limits[0], strict=True)
            if ratio > 1 + NEGLIGIBLE and (too_few or low > 1)
        ]
        found = f"no method carries over to a new patient better than {BASELINE}"
        if worse:
            found += f" ({', '.join(worse)})"
        return f"{too_few}; here {found}." if too_few else f"Arcs do not help here: {found}."
    lead = f"{1 - ratios[methods.index(best)]:.1%} below that of {BASELINE}"
    found = f"{best} carries over best to a new patient, with an error {lead}"
    if too_few:
        return f"{too_few}; here {found}."
    low, high = limits[:, methods.index(best)]
    interval = f"(95% interval {1 - high:.1%} to {1 - low:.1%})"
    if high < 1:
        return f"The method {found} {interval}."
    return f"No method is clearly best on a new patient: the error of {best} is {lead} {interval}."
