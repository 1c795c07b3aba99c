"""Leave patients out. A fold learns everything again from its training scans alone."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.covariates import Covariates, time_order
from paa.analysis.encoding import Space, boundaries_of, encode
from paa.analysis.held_out import HELD_OUT_MEASURES
from paa.analysis.known_patient import has_enough_repeats, later_scan_errors, two_level
from paa.analysis.model_errors import measure, surface_errors
from paa.analysis.training import CURVE_COMPONENTS, assign_folds, fit_fold
from paa.arrays import Array
from paa.errors import PaaError
from paa.models.archive import write_archive
from paa.models.paa import PAA
from paa.scans.cohort import Cohort


def run_folds(
    cohort: Path,
    batch: Path,
    split: dict[str, Any],
    space: dict[str, Any],
    methods: dict[str, dict[str, Any]],
    components: list[int],
    times: Covariates | None = None,
    **learning: str,
) -> None:
    """Run the folds of one job. One that cannot be fitted gives its reason.

    `split` has the `folds` and `seed` that assign patients, and this `job` among so many `jobs`.
    """
    scans = Cohort.load(cohort)
    fold_of = assign_folds(scans.patients, split["folds"], split["seed"])
    counts = sorted({*range(CURVE_COMPONENTS + 1), *components})
    order = time_order(times, scans) if has_enough_repeats(scans.patients) else np.empty(0, int)
    rows, skipped, known = [np.empty(0, int)], [], [np.empty((0, 7))]
    values = [np.empty((0, len(methods), len(counts), len(HELD_OUT_MEASURES)))]
    for fold in range(split["job"], fold_of.max() + 1, split["jobs"]) if fold_of.any() else ():
        held, training = scans.take(fold_of == fold), scans.take(fold_of != fold)
        try:
            manifold, models = fit_fold(training, space, methods, counts[-1], **learning)
            with held.naming_faults(manifold.sphere_labels):
                values.append(_errors(list(models.values()), manifold, held, counts, components))
            rows.append(np.flatnonzero(fold_of == fold))
            in_order = order[fold_of[order] == fold]
            known += _known(models, manifold, training, scans, in_order, components, learning)
        except PaaError as error:
            skipped.append(f"Without {', '.join(np.unique(held.patients))}: {error}")
    header = {"methods": list(methods), "counts": counts, "skipped": skipped}
    parts: dict[str, list[Array]] = {"rows": rows, "values": values, "known": known}
    write_archive(batch, header, {name: np.concatenate(own) for name, own in parts.items()})


def _errors(
    models: list[PAA], space: Space, held: Cohort, counts: list[int], components: list[int]
) -> Array:
    """Shape (scans, models, counts, measures). Surfaces are slow, so only at `components`."""
    points, distinct = encode(space, held), list(dict.fromkeys(models))
    errors = np.full((len(held), len(distinct), len(counts), len(HELD_OUT_MEASURES)), np.nan)
    errors[..., :-1] = np.stack([measure(model, points, counts) for model in distinct], axis=1)
    rebuilt = [model.project(points, min(k, model.rank_)) for model in distinct for k in components]
    surface = surface_errors(space, boundaries_of(space, held), held, rebuilt)
    errors[:, :, np.searchsorted(counts, components), -1] = surface.reshape(
        len(held), len(distinct), -1
    )
    return errors[:, [distinct.index(model) for model in models]]


def _known(
    models: dict[str, PAA],
    space: Space,
    training: Cohort,
    scans: Cohort,
    held: Array,
    components: list[int],
    learning: dict[str, str],
) -> Iterator[Array]:
    """Rows of the method's number, then those of `later_scan_errors` with the scan's position."""
    patients, sizes = np.unique(scans.patients[held], return_counts=True)
    for number, model in enumerate(models.values() if np.any(sizes > 1) else ()):
        try:
            daily = two_level(model, space, training, learning.get("metric"))
        except PaaError:  # The training patients have no repeats, or only copies.
            return
        for patient in patients[sizes > 1]:
            own = held[scans.patients[held] == patient]
            for rows in later_scan_errors(daily, space, scans.take(own), components):
                rows[:, 0] = own[rows[:, 0].astype(int)]
                yield np.insert(rows, 0, number, axis=1)
