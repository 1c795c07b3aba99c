"""The systematic and random parts of each organ's motion, as radiotherapy reports them."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.covariates import Covariates, time_order
from paa.analysis.encoding import fit_space, organ_aspects
from paa.inference.variance import variance_parts
from paa.io.tables.own_table import write_table
from paa.medial.spokes import Spokes
from paa.models.groups import group_means
from paa.scans.cohort import Cohort
from paa.scans.scan_frames import UNREGISTERED, share_frames

AXES = ("left-right", "posterior-anterior", "inferior-superior")
COLUMNS = (
    "organ",
    "motion",
    "axis",
    "unit",
    "patients",
    "scans",
    "mean",
    "systematic",
    "random",
    "systematic_corrected",
    "note",
)


def motion(
    cohort: Path, table: Path, space: dict[str, Any], times: Covariates | None, unit: str
) -> None:
    """Each later scan is set against its patient's first, as against a planning scan."""
    scans = Cohort.load(cohort)
    order = time_order(times, scans)
    _, first, number = np.unique(scans.patients[order], return_index=True, return_inverse=True)
    later = np.arange(len(order)) != first[number]
    patients, rows = number[later], []
    count = len(np.unique(patients))
    several = np.sum(np.bincount(patients) > 1)
    few = f"σ rests on the {several} patient(s) with three scans or more." * int(
        0 < several < count
    )
    notes = {"turn": few, "shift": UNREGISTERED if _unregistered(scans, space) else few}
    for name, organ in (
        organ_aspects(fit_space(scans, space)[0], scans).items() if count > 1 else ()
    ):
        for kind, own_unit, values in (
            ("shift", unit, organ.centre),
            ("turn", "degrees", organ.turn),
        ):
            if values is None:
                continue
            moved = (values[order] - values[order][first[number]])[later]
            means, parts = group_means(moved, patients), variance_parts(moved, patients)
            # With one later scan for each patient, the two parts cannot be told apart.
            random, corrected = np.sqrt([parts.within, parts.between]) + (
                0 if later.sum() > count else np.nan
            )
            figures = AXES, means.mean(axis=0), means.std(axis=0, ddof=1), random, corrected
            for axis, *numbers in zip(*figures, strict=True):
                rows.append((name, kind, axis, own_unit, count, later.sum(), *numbers, notes[kind]))
    write_table(table, {column: [row[i] for row in rows] for i, column in enumerate(COLUMNS)})


def _unregistered(scans: Cohort, space: dict[str, Any]) -> bool:
    """Several organs make a frame of their own."""
    stack, aligned = scans.shapes, len(space.get("organs") or ()) > 1 and space["align"] != "none"
    if aligned or not isinstance(stack, Spokes) or stack.tip is None:
        return False
    return not share_frames(stack, scans.patients)
