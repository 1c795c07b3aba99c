"""The systematic and random parts of each organ's motion, as radiotherapy reports them."""

from collections.abc import Iterator

import numpy as np

from paa.analysis.contrasts import Row
from paa.analysis.encoding import Space
from paa.analysis.organ_aspects import organ_aspects
from paa.arrays import Array
from paa.inference.variance import variance_parts
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.groups import group_means
from paa.scans.cohort import Cohort
from paa.scans.scan_frames import UNREGISTERED, share_frames

AXES = ("left-right", "posterior-anterior", "inferior-superior")
FIGURES = ("mean", "systematic", "random", "systematic_corrected")
COLUMNS = ("organ", "motion", "axis", "unit", "patients", "scans", *FIGURES, "note")


def motion_rows(cohort: Cohort, space: Space, order: Array, unit: str) -> Iterator[Row]:
    """Yield the rows of motion.tsv: one for each organ, kind of motion and axis.

    Each later scan is set against its patient's first, as against a planning scan. `order` has the
    positions of the cohort's scans from the earliest to the latest.
    """
    _, first, patient = np.unique(cohort.patients[order], return_index=True, return_inverse=True)
    later = np.arange(len(order)) != first[patient]
    later_scans, first_scans, patients = order[later], order[first[patient]][later], patient[later]
    count, with_three = len(np.unique(patients)), np.sum(np.bincount(patients) > 1)
    if count < 2:
        return
    note = ""
    if 0 < with_three < count:
        note = f"σ rests on the {with_three} patient(s) with three scans or more."
    registered = are_registered(cohort, space)
    for name, organ in organ_aspects(space, cohort).items():
        for kind, values in (("shift", organ.centre), ("turn", organ.turn)):
            if values is None:
                continue
            meaningful = registered or kind == "turn"
            figures = _figures(values[later_scans] - values[first_scans], patients)
            for axis, numbers in zip(AXES, figures, strict=True):
                yield dict(zip(FIGURES, numbers, strict=True)) | {
                    "organ": name,
                    "motion": kind,
                    "axis": axis,
                    "unit": unit if kind == "shift" else "degrees",
                    "patients": count,
                    "scans": len(patients),
                    "note": note if meaningful else UNREGISTERED,
                }


def _figures(moves: Array, patients: Array) -> Array:
    """Return the `FIGURES` for each axis, (3, 4), from each later scan's move (n, 3)."""
    means, parts = group_means(moves, patients), variance_parts(moves, patients)
    random, corrected = np.sqrt([parts.within, parts.between])
    if len(moves) == len(means):
        # With one later scan for each patient, the two parts cannot be told apart.
        random = corrected = np.full(3, np.nan)
    return np.column_stack([means.mean(axis=0), means.std(axis=0, ddof=1), random, corrected])


def are_registered(cohort: Cohort, space: Space) -> bool:
    """Return whether a patient's scans share a frame. Aligned organs make a frame of their own."""
    stack = cohort.shapes
    if not (isinstance(space, ShapeSpace) and isinstance(stack, Spokes)) or stack.tip is None:
        return True
    aligned_as_one = len(space.settings.organs) > 1 and space.settings.align != "none"
    return aligned_as_one or share_frames(stack, cohort.patients)
