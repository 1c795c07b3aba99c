"""A study's answers for one new scan: where it is unusual, and which group it is like."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from paa.analysis.normative.maps import BUMP_COLUMNS, Norm, ScanMap, column_names
from paa.analysis.normative.usual import Usual
from paa.analysis.outcomes.classification import Trained, load_classifiers
from paa.analysis.outcomes.classifier import FEATURES
from paa.analysis.sheet.terms import design_columns
from paa.analysis.sheet.voxel_check import unlike_voxels
from paa.errors import PaaError
from paa.io.tables.own_table import Row, read_rows
from paa.notices import Notice
from paa.results.layout import ResultFolder
from paa.results.new_patients import NewPatient
from paa.scans.cohort import Cohort, cohort_of, organ_surfaces
from paa.study.settings import Settings
from paa.surfaces.surfaces import Surfaces


class PatientAnswers:
    """Answers for new scans, from the `results` of a study that was run with `settings`.

    `bumps` says whether a scan's peak may be a dent or a bulge, and not only its largest z-score.
    """

    def __init__(self, results: ResultFolder, settings: Settings, bumps: bool = True) -> None:
        self._results, self._settings, self._bumps = results, settings, bumps
        self._organs = list(settings.organ_masks)
        self._norms: dict[bool, Norm] = {}

    @property
    def columns(self) -> list[str]:
        """The columns that `answer` fills. There are none if the data imply no boundary."""
        if self._results.cohort.surface_maker() is None:
            return []
        scores = [name for trained in self._classifiers for name in _score_columns(trained)]
        return [*column_names(self._organs), *scores, *(BUMP_COLUMNS if self._bumps else [])]

    def require_maps(self) -> None:
        """Raise an error that says why, if this study cannot give a scan's map."""
        organ_surfaces(self._results.cohort, self._organs, "A map of z-scores")
        if self._usual.count < self._usual.needed:
            raise PaaError(
                f"A map of z-scores needs at least {self._usual.needed} patients to set the scan "
                f"against, and this study has {self._usual.count}."
            )

    def answer(self, patient: NewPatient) -> tuple[Row, ScanMap | None, list[Notice]]:
        """Return a usable scan's cells, its map if the study can give one, and any warnings."""
        scan = cohort_of([patient.record], [])
        found = self._map(scan, patient) if self._usual.count >= self._usual.needed else None
        cells, warnings = (found.cells(), list(found.warnings)) if found else ({}, [])
        warnings += unlike_voxels(patient.record.quality, self._study_quality)
        for trained in self._classifiers:
            surfaces = self._boundaries(scan, trained.segmented)[trained.task.organ]
            values = patient.values([covariate.name for covariate in trained.covariates])
            warnings += _doubts(trained, surfaces, values)
            if all(covariate.knows(values[covariate.name]) for covariate in trained.covariates):
                design = design_columns(trained.covariates, {k: [v] for k, v in values.items()}, 1)
                scores = trained.classifier.scores(surfaces, design)[0].tolist()
                cells |= zip(_score_columns(trained), scores, strict=False)
        return cells, found, list(dict.fromkeys(warnings))

    def _map(self, scan: Cohort, patient: NewPatient) -> ScanMap:
        """A model's smooth surface is set only against others like it, never against a mask's."""
        segmented = self._usual_are_segmented and bool(patient.record.surfaces)
        if segmented not in self._norms:
            boundaries = self._boundaries(self._results.cohort, segmented)
            self._norms[segmented] = Norm(self._usual, boundaries, self._bumps)
        values = patient.values(list(self._usual.values))
        found = self._norms[segmented].map_of(self._boundaries(scan, segmented), values)
        return found.mirrored() if patient.request.mirror else found

    def _boundaries(self, scans: Cohort, segmented: bool) -> dict[str, Surfaces]:
        """Return the scans' true boundaries if `segmented`, and else their implied surfaces."""
        chosen = scans if segmented else replace(scans, find_surfaces=None)
        return organ_surfaces(chosen, self._organs, "A map of z-scores")

    @cached_property
    def _usual(self) -> Usual:
        if self._settings.normative.where or self._settings.normative.adjust_for:
            return Usual.load(self._results.file("normative/usual.npz"))
        # Studies of earlier releases did not record their clusters.
        if self._settings.compare.cluster and self._results.has("normative/everyone.npz"):
            return Usual.load(self._results.file("normative/everyone.npz"))
        return Usual.everyone(self._results.cohort)

    @cached_property
    def _study_quality(self) -> list[dict[str, str]]:
        """The rows of qc/scans.tsv for the scans that the study used."""
        return [
            row for row in read_rows(self._results.file("qc/scans.tsv")) if row["status"] != "bad"
        ]

    @cached_property
    def _usual_are_segmented(self) -> bool:
        cohort = self._results.cohort
        organs = (cohort.surfaces() or []) if cohort.find_surfaces else []
        return bool(organs) and all(np.mean(o.segmented[self._usual.rows]) > 0.5 for o in organs)

    @cached_property
    def _classifiers(self) -> list[Trained]:
        if not self._settings.compare.classify:
            return []
        return load_classifiers(self._results.file("compare/classifiers.npz"))


def _score_columns(trained: Trained) -> list[str]:
    """Return a column's name for each of the `FEATURES`, such as score_group_case_shape."""
    task = trained.task
    start = "_".join(filter(None, ["score", task.covariate, task.group, task.organ]))
    return [f"{start}_{features}" for features in FEATURES]


def _doubts(trained: Trained, scan: Surfaces, values: dict[str, str | None]) -> Iterator[Notice]:
    otherwise = f"it has no score for {trained.task.covariate}"
    for covariate in trained.covariates:
        if doubt := covariate.doubt(values[covariate.name], "the classifier's patients", otherwise):
            yield doubt
    if trained.segmented and not scan.segmented[0]:
        yield Notice(
            "scored_without_mask",
            "the classifier learnt from segmentations, and a skeletal model is smoother, so its "
            "scores may be off",
        )
