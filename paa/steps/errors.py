"""Gather the folds into tables of errors, and a verdict."""

import json
from collections.abc import Sequence
from pathlib import Path

from paa.analysis.covariates import Covariates, independent_units
from paa.analysis.encoding import encode, load_space
from paa.analysis.held_out import HeldOut
from paa.analysis.validation import FoldErrors
from paa.analysis.validation_tables import error_table, known_patient_table, summary_table
from paa.atomic import write_text
from paa.inference.variance import components_above_noise
from paa.io.tables.frames import write_frame
from paa.models.loading import load
from paa.report.verdict import judge, too_few_to_leave_out
from paa.scans.cohort import Cohort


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
    metric: str | None = None,
    weighting: str | None = None,
    clusters: Covariates | None = None,
    known_patient: Path | None = None,
) -> None:
    """Write the results of validation. If no fold ran, the tables have only their headers.

    `models` holds the file of each method's model of all scans, in the order of the methods.
    """
    scans, folds = Cohort.load(cohort), FoldErrors.gather(batches)
    units, worth_keeping = independent_units(clusters, scans), {}
    for method, file in zip(folds.methods, models, strict=False):
        points = encode(load_space(file.with_name("space.npz")), scans)
        flat = load(file).coordinates_.flatten(points)
        worth_keeping[method] = components_above_noise(flat, units, seed)
    results = HeldOut(
        folds.methods,
        folds.counts,
        too_few_to_leave_out(scans.patients, units) or folds.skipped,
        scans.patients[folds.rows],
        scans.scans[folds.rows],
        folds.values,
        worth_keeping,
        weighting or HeldOut.weighting,
        units[folds.rows] if clusters else None,
    )
    results.save(held_out)
    write_frame(errors, error_table(results, components))
    write_frame(summary, summary_table(results, components, seed))
    if known_patient:
        write_frame(known_patient, known_patient_table(folds, scans))
    judged = judge(results, components, seed, "surface_mm" if metric == "surface" else "distance")
    write_text(verdict, json.dumps(judged, indent=2) + "\n")
