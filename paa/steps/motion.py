"""The systematic and random parts of each organ's motion, as radiotherapy reports them."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.inference.variance import variance_parts
from paa.io.tables.own_table import write_table
from paa.models.groups import group_means
from paa.study.cohort import Cohort
from paa.study.covariates import Covariates, time_order
from paa.study.encoding import fit_space, organ_aspects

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
                rows.append((name, kind, axis, own_unit, count, later.sum(), *numbers))
    write_table(table, {column: [row[i] for row in rows] for i, column in enumerate(COLUMNS)})
