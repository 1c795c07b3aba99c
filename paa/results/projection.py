"""Score new scans against a finished study. This makes the table of `paa project`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.normative.maps import ScanMap
from paa.analysis.normative.verdict import Verdict
from paa.analysis.shape_model.space import encode, surface_maker_of
from paa.analysis.validation.errors import measure, surface_errors
from paa.analysis.validation.held_out import HeldOut
from paa.analysis.validation.ranking import components_worth_keeping
from paa.arrays import Array
from paa.errors import PaaError
from paa.io.tables.own_table import Row, yes_or_no
from paa.medial.implied.maker import SurfaceMaker
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.groups import equal_group_weights
from paa.notices import Notice
from paa.results.layout import ResultFolder
from paa.results.new_patients import Request, read_requests
from paa.results.patient_answers import PatientAnswers
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord
from paa.study.settings import Settings

ERRORS = ("residual", "spoke_rms_deg", "mahalanobis")
PERCENTILES = ("residual_percentile", "mahalanobis_percentile", "atypicality")


@dataclass
class Scored:
    """One new scan, with all that the study says about it.

    Attributes
    ----------
    file : Path
        The file that it was read from.
    record : ScanRecord
        Its name, its status, and the reasons for that.
    cells : dict
        Its numbers, by column. A bad scan has none.
    map : ScanMap or None
        Where it is unusual, if that was asked for.
    verdict : Verdict or None
        Whether it is unusual, if the study can tell.
    warnings : list of Notice
        Reasons to doubt its map or its classifiers' scores. They are in the record too.
    """

    file: Path
    record: ScanRecord
    cells: Row = field(default_factory=dict)
    map: ScanMap | None = None
    verdict: Verdict | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def label(self) -> str:
        """What to call it: its patient and scan, or else its file."""
        return f"{self.record.patient} {self.record.scan}".strip() or self.file.name


def score_scans(
    results: ResultFolder,
    provenance: dict[str, Any],
    requests: list[Request],
    method: str,
    components: int | None = None,
    maps: bool = False,
) -> tuple[dict[str, Any], list[Scored]]:
    """Return the columns of a table with a row for each new scan, and the scans.

    `provenance` is the study's record. `components` is by default the number worth keeping. With
    `maps` each scan keeps its map, and it is an error if the study can give none.
    """
    settings = Settings.of_finished_study(provenance["config"])
    count = _component_count(components, results, method, settings.validation.components)
    boundaries = surface_maker_of(results.space, results.cohort)
    # A study from before the search for bumps, which came with `aspects`, keeps the peaks it had.
    bumps = "aspects" in provenance["config"].get("compare", {})
    answers = PatientAnswers(results, settings, bumps)
    if maps:
        answers.require_maps()
    # A study from before these answers existed keeps the table that it had, unless a map is wanted.
    further = answers.columns if maps or "normative" in provenance["config"] else []
    scans = []
    for patient in read_requests(results.folder, provenance, requests):
        scans.append(scan := Scored(patient.request.file, patient.record))
        if scan.record.status == "bad":
            continue
        try:
            cells = _model_cells(results, boundaries, scan.record, method, count)
            if further:
                answered, found, scan.warnings = answers.answer(patient)
                cells, scan.map = cells | answered, found if maps else None
                if found:
                    scan.verdict = Verdict.of(found)
                    cells["unusual"] = yes_or_no(scan.verdict.unusual)
            scan.cells = cells
        except PaaError as error:
            scan.record.note("bad", f"{scan.file}: {error}")
        for warning in scan.warnings:
            scan.record.note("warning", warning)

    def columns_of(*names: str) -> dict[str, Any]:
        return {name: [scan.cells.get(name, np.nan) for scan in scans] for name in names}

    records, errors = [scan.record for scan in scans], columns_of(*ERRORS)
    distances = np.array([errors["residual"], errors["mahalanobis"]])
    return {
        "file": [str(scan.file) for scan in scans],
        **{key: [getattr(r, key) for r in records] for key in ("patient", "scan", "status")},
        "reason": ["; ".join(record.reasons) for record in records],
        "method": [method] * len(scans),
        "components": [count] * len(scans),
        **errors,
        **_percentiles(distances, results.held_out, method, count),
        **columns_of(*(f"pc{number + 1}" for number in range(count))),
        **(columns_of("surface_mm") if boundaries else {}),
        **(columns_of(*further, "unusual") if further else {}),
    }, scans


def _model_cells(
    results: ResultFolder,
    boundaries: SurfaceMaker | None,
    record: ScanRecord,
    method: str,
    count: int,
) -> Row:
    """Return one scan's scores on the first `count` components, and its errors with those."""
    space, model, scan = results.space, results.models[method], cohort_of([record], [])
    points = encode(space, scan)
    shapes = scan.shapes
    if isinstance(space, ShapeSpace) and isinstance(shapes, Spokes) and space.averages(shapes):
        message = (
            "an atom's hubs or lengths differ where the study's are equal; the scores and residual "
            "see only their mean"
        )
        record.note("warning", Notice("lengths_averaged", message))
    cells = dict(zip(ERRORS, measure(model, points, [count])[0, 0], strict=False))
    cells |= {f"pc{i + 1}": score for i, score in enumerate(model.scores(points)[0, :count])}
    surface = surface_errors(space, boundaries, scan, [model.project(points, count)])
    return cells | {"surface_mm": surface.item()}


def _component_count(
    asked: int | None, results: ResultFolder, method: str, validated: Sequence[int]
) -> int:
    """Return the number of components to use. Percentiles exist only for those `validated`."""
    rank, held_out = results.models[method].rank_, results.held_out
    if asked is None and held_out.patient_count:
        most = max(1, min(components_worth_keeping(held_out, method), rank))
        return max(count for count in held_out.counts if count <= most)
    if asked is None:
        return min(max(validated), rank)
    if not 1 <= asked <= rank:
        raise PaaError(f"--components must be from 1 to {rank}, which the model has.")
    if asked not in held_out.counts:
        raise PaaError(f"No validation with {asked} components. Add it to validation.components.")
    return asked


def _percentiles(distances: Array, held_out: HeldOut, method: str, count: int) -> dict[str, Any]:
    """Return where new scans fall among the held-out scans, with each patient counting once.

    `distances` (2, n) are the new scans' residuals and Mahalanobis distances. Atypicality adds
    their squares, each over its held-out mean, so a scan may be unusual outside the model's
    components or along them.
    """
    if not held_out.patient_count:
        return dict.fromkeys(PERCENTILES, [None] * distances.shape[1])
    column, weights = held_out.methods.index(method), equal_group_weights(held_out.patients)
    known = np.array([held_out.of(m, [count])[:, column, 0] for m in ("distance", "mahalanobis")])
    known, new = known**2, distances**2
    # With as many components as dimensions, residuals are rounding.
    typical = known @ weights + [1e-12 * held_out.rms("distance", [0])[column, 0] ** 2, 1e-12]
    pairs = zip(PERCENTILES, [*new, 1 / typical @ new], [*known, 1 / typical @ known], strict=True)
    return {
        name: np.where(
            np.isnan(values), np.nan, np.round(100 * ((values[:, None] > others) @ weights), 9)
        )
        for name, values, others in pairs
    }


def most_suspect_first(scans: Sequence[Scored]) -> list[Scored]:
    """Return the scans that cannot be used, then the unusual, then those with a warning."""

    def suspicion(scan: Scored) -> tuple[object, ...]:
        verdict, status = scan.verdict, scan.record.status
        figures = verdict.suspicion if verdict else ()
        return status == "bad", bool(verdict and verdict.unusual), status != "ok", figures

    return sorted(scans, key=suspicion, reverse=True)
