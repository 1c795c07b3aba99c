"""Gather the folds into tables of errors, and a verdict."""

import json

from paa.analysis.shape_model.space import encode, load_space
from paa.analysis.sheet.scan_table import independent_units
from paa.analysis.validation.folds import FoldErrors
from paa.analysis.validation.held_out import HeldOut
from paa.analysis.validation.tables import error_table, known_patient_table, summary_table
from paa.atomic import write_text
from paa.inference.variance import components_above_noise
from paa.io.tables.own_table import write_table
from paa.models.loading import load
from paa.report.topics.trust.verdict import judge, too_few_to_leave_out
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the results of validation. If no fold ran, the tables have only their headers."""
    cohort, folds = Cohort.load(files.cohort), FoldErrors.gather(files.batches)
    units, worth_keeping = independent_units(given.clusters, cohort), {}
    for method, model, space in zip(folds.methods, files.models, files.spaces, strict=False):
        flat = load(model).coordinates_.flatten(encode(load_space(space), cohort))
        worth_keeping[method] = components_above_noise(flat, units, given.seed)
    results = HeldOut(
        folds.methods,
        folds.counts,
        too_few_to_leave_out(cohort.patients, units) or folds.skipped,
        cohort.patients[folds.rows],
        cohort.scans[folds.rows],
        folds.values,
        worth_keeping,
        given.weighting or HeldOut.weighting,
        units[folds.rows] if given.clusters else None,
    )
    results.save(files.held_out)
    write_table(files.errors, error_table(results, given.components))
    write_table(files.summary, summary_table(results, given.components, given.seed))
    if path := getattr(files, "known_patient", None):
        write_table(path, known_patient_table(folds, cohort))
    measure = "surface_mm" if given.metric == "surface" else "distance"
    verdict = judge(results, given.components, given.seed, measure)
    write_text(files.verdict, json.dumps(verdict, indent=2) + "\n")
