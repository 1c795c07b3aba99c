"""Leave patients out. Each fold learns everything again from its training scans alone."""

import numpy as np

from paa.analysis.shape_model.training import assign_folds
from paa.analysis.sheet.scan_table import independent_units, time_order
from paa.analysis.validation.folds import Validation
from paa.analysis.validation.known_patient import has_enough_repeats
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Run the folds of one job, and write their errors."""
    cohort, split = Cohort.load(files.cohort), given.split
    units = independent_units(given.clusters, cohort)
    repeats = has_enough_repeats(cohort.patients) and not given.has_raters
    order = time_order(given.times, cohort) if repeats else np.empty(0, int)
    fold_of = assign_folds(units, split["folds"], split["seed"])
    # With a single fold, no scan would be left to train on.
    folds = range(split["job"], fold_of.max() + 1, split["jobs"]) if fold_of.any() else ()
    modelling = given.space, given.methods, given.components
    validation = Validation(cohort, *modelling, units, order, given.metric, given.weighting)
    validation.run([fold_of == fold for fold in folds]).save(files.batch)
