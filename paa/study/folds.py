"""Leave patients out. A fold learns everything again from its training scans alone."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.circles.comparison import compare_circles
from paa.errors import PaaError
from paa.models.archive import write_archive
from paa.models.paa import PAA
from paa.study.cohort import Cohort
from paa.study.fit import fit_model
from paa.study.measures import MEASURES, measure
from paa.study.space import Space, encode, fit_space

# Errors are kept at every k up to this, for the curves and for `paa project`.
CURVE_COMPONENTS = 20


def assign_folds(patients: Array, folds: str | int, seed: int) -> Array:
    """Each scan's fold. A patient's scans stay together, and their order does not matter."""
    names, numbers = np.unique(patients, return_inverse=True)
    if isinstance(folds, str) or folds >= len(names):
        return numbers
    return (np.random.default_rng(seed).permutation(len(names)) % folds)[numbers]


def fit_fold(
    training: Cohort, space: dict[str, Any], methods: dict[str, dict[str, Any]], most: int
) -> tuple[Space, dict[str, PAA]]:
    """The alignment, scaling, circles, tests and up to `most` components of each method."""
    manifold, points = fit_space(training, space)
    estimators = [method["estimator"] for method in methods.values() if method]
    comparison = None
    if estimators and points.counts[0]:
        comparison = compare_circles(points.spheres.swapaxes(0, 1), estimators[0])
    count = min(most, len(points) - 1, points.dimension)
    return manifold, {
        name: fit_model(training, manifold, points, method, comparison, count)
        for name, method in methods.items()
    }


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
