"""Gather the folds into tables of errors, and a verdict."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from paa.atomic import write_text
from paa.io.tables.own_table import write_table
from paa.models.archive import read_archive
from paa.study.cohort import Cohort
from paa.study.held_out import HeldOut
from paa.study.verdict import BASELINE, judge

SUMMARY_COLUMNS = {
    "distance": ("distance_difference", "distance_low", "distance_high"),
    "spoke_rms_deg": ("spoke_difference_deg", "spoke_low_deg", "spoke_high_deg"),
}


def summarise(
    cohort: Path,
    batches: list[Path],
    held_out: Path,
    errors: Path,
    summary: Path,
    verdict: Path,
    components: list[int],
    seed: int,
) -> None:
    """Where no fold ran, the tables have only their headers and the verdict says why."""
    results = _gather(Cohort.load(cohort), batches)
    results.save(held_out)
    write_table(errors, _error_columns(results, components))
    write_table(summary, _summary_columns(results, components, seed))
    write_text(verdict, json.dumps(judge(results, components, seed), indent=2) + "\n")


def _gather(cohort: Cohort, batches: list[Path]) -> HeldOut:
    headers, arrays = zip(*map(read_archive, batches), strict=True)
    rows, values = (np.concatenate([part[name] for part in arrays]) for name in ("rows", "values"))
    order = np.argsort(rows)
    notes = sorted(note for header in headers for note in header["skipped"])
    if len(np.unique(cohort.patients)) == 1:
        notes = ["The study has one patient, and leaving one out needs at least two."]
    names = cohort.patients[rows[order]], cohort.scans[rows[order]]
    return HeldOut(headers[0]["methods"], headers[0]["counts"], notes, *names, values[order])


def _error_columns(results: HeldOut, components: list[int]) -> dict[str, Any]:
    shape = len(results.methods), len(results.scans), len(components)
    method, scan, count = np.indices(shape).reshape(3, -1)

    def column(measure: str) -> Any:
        return results.of(measure, components)[scan, method, count]

    return {
        "method": np.array(results.methods)[method],
        "patient": results.patients[scan],
        "scan": results.scans[scan],
        "components": np.array(components)[count],
        "distance": column("distance"),
        "spoke_rms_deg": column("spoke_rms_deg"),
        "components_used": column("components_used").astype(int),
    }


def _summary_columns(results: HeldOut, components: list[int], seed: int) -> dict[str, Any]:
    methods = results.methods if results.patient_count else []
    blank = [None] * (len(methods) * len(components))
    columns: dict[str, Any] = {
        "method": np.repeat(methods, len(components)),
        "components": components * len(methods),
        "patients": [results.patient_count] * len(blank),
    }
    for measure, names in SUMMARY_COLUMNS.items():
        columns |= dict.fromkeys((measure, *names), blank)
        if methods:
            rms = results.rms(measure, components)
            columns[measure] = rms.ravel()
        if BASELINE in methods:
            base = methods.index(BASELINE)
            resampled = results.resampled_rms(measure, components, seed)
            limits = results.interval(rms - rms[base], resampled - resampled[:, base, None])
            differences = np.array([rms - rms[base], *limits]).reshape(3, -1)
            columns |= dict(zip(names, differences, strict=True))
    return columns
