"""Cross-validation: leave patients out, learn everything again, and measure the errors on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from paa.analysis.shape_model.space import Space, encode, surface_maker_of
from paa.analysis.shape_model.training import CURVE_COMPONENTS, fit_fold, study_metric
from paa.analysis.validation.errors import measure, surface_errors
from paa.analysis.validation.held_out import HELD_OUT_MEASURES
from paa.analysis.validation.known_patient import ROW_WIDTH, later_scan_errors
from paa.arrays import Array
from paa.errors import PaaError
from paa.models.paa import PAA
from paa.models.two_level import TwoLevel
from paa.scans.cohort import Cohort
from paa.storage import Format
from paa.study.reading_settings import Section

FORMAT = Format("paa folds", 1)


@dataclass(frozen=True, eq=False)
class FoldErrors:
    """What some folds found about their `n` held-out scans.

    Attributes
    ----------
    methods : list of str
    counts : list of int
        The numbers of components at which errors were measured.
    skipped : list of str
        A note on each fold that could not be fitted.
    rows : ndarray of shape (n,)
        The position of each held-out scan in the cohort.
    values : ndarray of shape (n, methods, counts, measures)
        The `HELD_OUT_MEASURES`.
    known : ndarray of shape (any, 1 + ROW_WIDTH)
        The method's number, followed by a row of `later_scan_errors`.
    """

    methods: list[str]
    counts: list[int]
    skipped: list[str]
    rows: Array
    values: Array
    known: Array

    def save(self, path: Path) -> None:
        """Write the errors of one job."""
        FORMAT.save(path, self)

    @classmethod
    def gather(cls, batches: Sequence[Path]) -> "FoldErrors":
        """Read the files of all jobs, and put the scans in the cohort's order."""
        parts = [FORMAT.load(batch, cls) for batch in batches]
        rows, values, known = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("rows", "values", "known")
        )
        skipped, order = sorted(note for part in parts for note in part.skipped), np.argsort(rows)
        return cls(parts[0].methods, parts[0].counts, skipped, rows[order], values[order], known)


@dataclass(frozen=True, eq=False)
class Validation:
    """How a cohort is validated.

    Attributes
    ----------
    cohort : Cohort
    space, methods : mapping
        The settings of the shape space, and the arguments of `PAA` for each method by name.
    components : list of int
        The numbers of components at which errors on the surface are measured too.
    units : ndarray of shape (scans,)
        Each scan's patient or cluster, which the inner folds of `auto` keep whole.
    time_order : ndarray of int
        The positions of the scans from the earliest to the latest. If it is empty, no
        known-patient errors are measured.
    metric, weighting : str or None
        The config keys of those names.
    """

    cohort: Cohort
    space: Section
    methods: Mapping[str, Section]
    components: list[int]
    units: Array
    time_order: Array
    metric: str | None
    weighting: str | None

    @property
    def counts(self) -> list[int]:
        """All the numbers of components at which geodesic errors are measured."""
        return sorted({*range(CURVE_COMPONENTS + 1), *self.components})

    def run(self, folds: Sequence[Array]) -> FoldErrors:
        """Run these folds, each given as a mask of the scans that it holds out."""
        rows, known, skipped = [np.empty(0, int)], [np.empty((0, 1 + ROW_WIDTH))], []
        values = [np.empty((0, len(self.methods), len(self.counts), len(HELD_OUT_MEASURES)))]
        for is_held in folds:
            held, training = self.cohort.take(is_held), self.cohort.take(~is_held)
            try:
                space, by_name = fit_fold(
                    training,
                    self.space,
                    self.methods,
                    self.counts[-1],
                    metric=self.metric,
                    weighting=self.weighting,
                    units=self.units[~is_held],
                )
                models = list(by_name.values())
                with held.naming_faults(space.sphere_labels):
                    values.append(self._errors(models, space, held))
                rows.append(np.flatnonzero(is_held))
                known += self._known_patient_errors(models, space, training, is_held)
            except PaaError as error:
                skipped.append(f"Without {', '.join(np.unique(held.patients))}: {error}")
        found = np.concatenate(rows), np.concatenate(values), np.concatenate(known)
        return FoldErrors(list(self.methods), self.counts, skipped, *found)

    def _errors(self, models: list[PAA], space: Space, held: Cohort) -> Array:
        """Shape (scans, models, counts, measures). A model that serves two methods runs once."""
        points, distinct, counts = encode(space, held), list(dict.fromkeys(models)), self.counts
        errors = np.full((len(held), len(distinct), len(counts), len(HELD_OUT_MEASURES)), np.nan)
        errors[..., :-1] = np.stack([measure(model, points, counts) for model in distinct], axis=1)
        rebuilt = [
            model.project(points, min(k, model.rank_))
            for model in distinct
            for k in self.components
        ]
        surface = surface_errors(space, surface_maker_of(space, held), held, rebuilt)
        measured = np.searchsorted(counts, self.components)
        errors[:, :, measured, -1] = surface.reshape(len(held), len(distinct), -1)
        return errors[:, [distinct.index(model) for model in models]]

    def _known_patient_errors(
        self, models: list[PAA], space: Space, training: Cohort, is_held: Array
    ) -> list[Array]:
        """Each method's rows of `FoldErrors.known`, for held-out patients with repeat scans."""
        in_order = self.time_order[is_held[self.time_order]]
        patients = self.cohort.patients[in_order]
        series = [in_order[patients == patient] for patient in np.unique(patients)]
        if not (series := [scans for scans in series if len(scans) > 1]):
            return []
        points = encode(space, training)
        metric = study_metric(self.metric, space, training, points)
        errors_of = {}
        for model in dict.fromkeys(models):
            try:
                daily = TwoLevel.on_charts_of(model, points, training.patients, metric)
            except PaaError:  # The training patients have no repeats, or only copies.
                return []
            errors_of[model] = np.vstack(
                [
                    later_scan_errors(daily, space, self.cohort, scans, self.components)
                    for scans in series
                ]
            )
        return [np.insert(errors_of[model], 0, i, axis=1) for i, model in enumerate(models)]
