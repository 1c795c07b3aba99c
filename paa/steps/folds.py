"""Leave patients out. A fold learns everything again from its training scans alone."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.models.archive import write_archive
from paa.study.cohort import Cohort
from paa.study.encoding import encode
from paa.study.measures import MEASURES, measure
from paa.study.training import CURVE_COMPONENTS, assign_folds, fit_fold


def run_folds(
    cohort: Path,
    batch: Path,
    split: dict[str, Any],
    space: dict[str, Any],
    methods: dict[str, dict[str, Any]],
    components: list[int],
) -> None:
    """Run the folds of one job. One that cannot be fitted gives its reason.

    `split` has the `folds` and `seed` that assign patients, and this `job` among so many `jobs`.
    """
    scans = Cohort.load(cohort)
    fold_of = assign_folds(scans.patients, split["folds"], split["seed"])
    counts = sorted({*range(CURVE_COMPONENTS + 1), *components})
    rows, skipped = [np.empty(0, int)], []
    values = [np.empty((0, len(methods), len(counts), len(MEASURES)))]
    for fold in range(split["job"], fold_of.max() + 1, split["jobs"]) if fold_of.any() else ():
        held, training = scans.take(fold_of == fold), scans.take(fold_of != fold)
        try:
            manifold, models = fit_fold(training, space, methods, counts[-1])
            with held.naming_faults(manifold.sphere_labels):
                points = encode(manifold, held)
                values.append(np.stack([measure(m, points, counts) for m in models.values()], 1))
            rows.append(np.flatnonzero(fold_of == fold))
        except PaaError as error:
            skipped.append(f"Without {', '.join(np.unique(held.patients))}: {error}")
    header = {"methods": list(methods), "counts": counts, "skipped": skipped}
    write_archive(batch, header, {"rows": np.concatenate(rows), "values": np.concatenate(values)})
