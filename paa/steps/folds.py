"""Leave patients out. Each fold learns everything again from its training scans alone."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from paa.analysis.covariates import Covariates, independent_units, time_order
from paa.analysis.known_patient import has_enough_repeats
from paa.analysis.training import assign_folds
from paa.analysis.validation import Validation
from paa.scans.cohort import Cohort
from paa.study.settings import Section


def run_folds(
    cohort: Path,
    batch: Path,
    split: Section,
    space: Section,
    methods: Mapping[str, Section],
    components: list[int],
    times: Covariates | None = None,
    metric: str | None = None,
    weighting: str | None = None,
    clusters: Covariates | None = None,
    rated: bool = False,
) -> None:
    """Run the folds of one job, and write their errors to `batch`.

    `split` has the `folds` and `seed` that assign patients, and the number of this `job` among the
    `jobs`. If `rated`, a patient's scans are ratings of one image, and so are not repeat scans.
    """
    scans = Cohort.load(cohort)
    units = independent_units(clusters, scans)
    repeats = has_enough_repeats(scans.patients) and not rated
    order = time_order(times, scans) if repeats else np.empty(0, int)
    fold_of = assign_folds(units, split["folds"], split["seed"])
    # With a single fold, no scan would be left to train on.
    folds = range(split["job"], fold_of.max() + 1, split["jobs"]) if fold_of.any() else ()
    validation = Validation(scans, space, methods, components, units, order, metric, weighting)
    validation.run([fold_of == fold for fold in folds]).save(batch)
