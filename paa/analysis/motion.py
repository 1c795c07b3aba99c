"""The systematic and random parts of each organ's motion, as radiotherapy reports them."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from paa.analysis.aspects import organ_aspects
from paa.analysis.shape_model.space import Space
from paa.arrays import Array
from paa.inference.variance import variance_parts
from paa.io.tables.own_table import Row
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.groups import group_means, within_groups
from paa.scans.cohort import Cohort

AXES = ("left-right", "posterior-anterior", "inferior-superior")
FIGURES = ("mean", "systematic", "random", "systematic_corrected")
COLUMNS = ("organ", "motion", "axis", "unit", "patients", "scans", *FIGURES, "note")
# Scans share a frame if the organ shifts between them by less than this share of its RMS radius.
SHARED_FRAME = 0.5
UNREGISTERED = "Each patient's scans seem to lie in different frames, so this is no organ's motion."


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
        for kind in ("shift", "turn"):
            if (values := organ.outcomes().get(kind)) is None:
                continue
            meaningful = registered or kind == "turn"
            figures = _figures(_moves(kind, values[first_scans], values[later_scans]), patients)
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


def _moves(kind: str, first: Array, later: Array) -> Array:
    """Return the shifts, or the turns about the scanner's axes, from one pose to another (n, 3)."""
    if kind == "shift":
        return later - first
    start, end = (Rotation.from_rotvec(turns, degrees=True) for turns in (first, later))
    return (end * start.inv()).as_rotvec(degrees=True)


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


def share_frames(stack: Spokes, patients: Array) -> bool:
    """Whether each patient's scans in `stack` seem to be registered to each other.

    An offset between scanners' frames is far larger than any motion of an organ.
    """
    if stack.tip is None:
        return False
    centres, size = stack.tip.mean(axis=1), np.sqrt(stack.tip.var(axis=1).sum(axis=1)).mean()
    freedom = max(len(patients) - len(np.unique(patients)), 1)
    return bool(
        np.sum(within_groups(centres, patients) ** 2) / freedom < (SHARED_FRAME * size) ** 2
    )
