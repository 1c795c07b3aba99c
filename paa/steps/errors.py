"""Gather the folds into tables of errors, and a verdict."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from paa.analysis import known_patient
from paa.analysis.encoding import encode, load_space
from paa.analysis.held_out import HeldOut
from paa.analysis.verdict import BASELINE, judge
from paa.arrays import Array
from paa.atomic import write_text
from paa.inference.variance import components_above_noise
from paa.io.tables.frames import write_frame
from paa.models.archive import read_archive
from paa.models.loading import load
from paa.scans.cohort import Cohort

SUMMARY_COLUMNS = {
    "distance": ("distance_difference", "distance_low", "distance_high"),
    "spoke_rms_deg": ("spoke_difference_deg", "spoke_low_deg", "spoke_high_deg"),
    "surface_mm": ("surface_difference_mm", "surface_low_mm", "surface_high_mm"),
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
    models: Sequence[Path] = (),
    metric: str = "spokes",
    weighting: str = "scans",
) -> None:
    """Where no fold ran, the tables have only their headers and the verdict says why.

    `models` are each method's, of all scans. known_patient.tsv is written if it has any rows.
    """
    scans = Cohort.load(cohort)
    results, known = _gather(scans, batches)
    keep = {
        name: _worth_keeping(file, scans, seed)
        for name, file in zip(results.methods, models, strict=False)
    }
    results = replace(results, worth_keeping=keep, weighting=weighting)
    results.save(held_out)
    measures = list(SUMMARY_COLUMNS)[: 3 if np.isfinite(results.of("surface_mm")).any() else 2]
    write_frame(errors, _errors(results, components, measures))
    write_frame(summary, _summary(results, components, measures, seed))
    errors.with_name("known_patient.tsv").unlink(missing_ok=True)
    if len(known):
        write_frame(errors.with_name("known_patient.tsv"), _known(known, scans, results.methods))
    judged = judge(results, components, seed, "surface_mm" if metric == "surface" else "distance")
    write_text(verdict, json.dumps(judged, indent=2) + "\n")


def _gather(cohort: Cohort, batches: list[Path]) -> tuple[HeldOut, Array]:
    headers, arrays = zip(*map(read_archive, batches), strict=True)
    rows, values, known = (
        np.concatenate([part[name] for part in arrays]) for name in ("rows", "values", "known")
    )
    order = np.argsort(rows)
    notes = sorted(note for header in headers for note in header["skipped"])
    if len(np.unique(cohort.patients)) == 1:
        notes = ["The study has one patient, and leaving one out needs at least two."]
    names = cohort.patients[rows[order]], cohort.scans[rows[order]]
    return HeldOut(headers[0]["methods"], headers[0]["counts"], notes, *names, values[order]), known


def _worth_keeping(model: Path, cohort: Cohort, seed: int) -> int:
    points = encode(load_space(model.with_name("space.npz")), cohort)
    return components_above_noise(load(model).coordinates_.flatten(points), cohort.patients, seed)


def _errors(results: HeldOut, components: list[int], measures: list[str]) -> pd.DataFrame:
    keys = pd.DataFrame({"patient": results.patients, "scan": results.scans})
    frame = pd.DataFrame({"method": results.methods}).merge(keys, "cross")
    frame = frame.merge(pd.DataFrame({"components": components}), "cross")
    for name in (*measures[:2], "components_used", *measures[2:]):
        frame[name] = results.of(name, components).swapaxes(0, 1).ravel()
    return frame.astype({"components_used": int})


def _summary(
    results: HeldOut, components: list[int], measures: list[str], seed: int
) -> pd.DataFrame:
    methods = results.methods if results.patient_count else []
    keys = pd.MultiIndex.from_product([methods, components], names=["method", "components"])
    frame = keys.to_frame(index=False).assign(patients=results.patient_count)
    for measure in measures:
        frame[[measure, *SUMMARY_COLUMNS[measure]]] = np.nan
        if methods:
            rms = results.rms(measure, components)
            frame[measure] = rms.ravel()
        if BASELINE in methods:
            base = methods.index(BASELINE)
            resampled = results.resampled_rms(measure, components, seed)
            scale = np.outer(np.arange(len(methods)) != base, rms[base])
            limits = results.interval(rms - rms[base], resampled - resampled[:, base, None], scale)
            differences = np.array([rms - rms[base], *limits]).reshape(3, -1)
            frame[list(SUMMARY_COLUMNS[measure])] = differences.T
    return frame


def _known(rows: Array, cohort: Cohort, methods: list[str]) -> pd.DataFrame:
    rows = rows[np.lexsort(rows.T[3::-1])]
    method, scan, known, k = rows[:, :4].astype(int).T
    kind = np.where(k == 0, "prediction", "projection")
    columns = np.array(methods)[method], cohort.patients[scan], cohort.scans[scan], known, k
    frame = pd.DataFrame(
        dict(zip(known_patient.COLUMNS, (*columns, *rows[:, 4:].T, kind), strict=True))
    )
    return frame if frame.surface_mm.notna().any() else frame.drop(columns="surface_mm")
