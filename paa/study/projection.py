"""Score new scans against a finished study: the model as a shape prior."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.io.masks import is_mask
from paa.medial.checks.screening import screen
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.study.cohort import Cohort, cohort_of
from paa.study.encoding import encode
from paa.study.held_out import HeldOut
from paa.study.layout import ResultFolder
from paa.study.measures import measure
from paa.study.records import ScanRecord
from paa.study.scan_reader import ScanReader
from paa.study.verdict import components_worth_keeping

# A new scan's numbering and size are checked against so many of the study's.
REFERENCE_SCANS = 40


def score_files(
    results: ResultFolder,
    provenance: dict[str, Any],
    files: list[Path],
    method: str,
    components: int | None,
    label: Any,
    mirror: bool,
) -> tuple[dict[str, Any], list[ScanRecord]]:
    """The columns of a table with a row for each scan, and their records."""
    config, model = provenance["config"], results.models[method]
    space, cohort, held_out = results.space, results.cohort, results.held_out
    k = _component_count(components, model.rank_, held_out, method, config)

    if label is None and any(map(is_mask, files)):
        label = _sheet_label(provenance["mask_labels"])
    reader = ScanReader(config["masks"], config["columns"])
    named = [(file, record) for file in files for record in _read(reader, file, label, mirror)]
    values = np.full((len(named), 3 + k), np.nan)
    for row, (file, record) in enumerate(named):
        if record.status == "bad":
            continue
        try:
            if cause := record.clash(provenance["conventions"]):
                raise PaaError(f"{cause}.")
            _compare_with_study(record, cohort, config["repair"])
            scan = cohort_of([record], [])
            points = encode(space, scan)
            if (
                isinstance(space, ShapeSpace)
                and isinstance(scan.shapes, Spokes)
                and space.averages(scan.shapes)
            ):
                cause = "an atom's hubs or lengths differ where the study's are equal"
                record.note("warning", f"{cause}; the scores and residual see only their mean")
            values[row] = [*measure(model, points, [k])[0, 0, :3], *model.scores(points)[0, :k]]
        except PaaError as error:
            record.note("bad", f"{file}: {error}")

    records = [record for _, record in named]
    columns: dict[str, Any] = {
        "file": [str(file) for file, _ in named],
        **{key: [getattr(r, key) for r in records] for key in ("patient", "scan", "status")},
        "reason": ["; ".join(record.reasons) for record in records],
        "method": [method] * len(records),
        "components": [k] * len(records),
        **dict(zip(("residual", "spoke_rms_deg", "mahalanobis"), values.T[:3], strict=True)),
        **_percentiles(values[:, 0], values[:, 2], held_out, method, k),
    }
    return columns | {f"pc{i + 1}": values[:, 3 + i] for i in range(k)}, records


def _component_count(
    asked: int | None, rank: int, held_out: HeldOut, method: str, config: dict[str, Any]
) -> int:
    if asked is None and held_out.patient_count:
        return min(components_worth_keeping(held_out, method), rank)
    if asked is None:
        return min(max(config["validation"]["components"]), rank)
    if not 1 <= asked <= rank:
        raise PaaError(f"--components must be from 1 to {rank}, which the model has.")
    if asked not in held_out.counts:
        raise PaaError(f"No validation with {asked} components. Add it to validation.components.")
    return asked


def _sheet_label(labels: list[str | None]) -> str | None:
    if len(labels) > 1:
        named = ", ".join(label or "none" for label in labels)
        raise PaaError(
            f"The study's sheet gives its masks the labels {named}. Choose with --label."
        )
    return labels[0] if labels else None


def _read(reader: ScanReader, file: Path, label: str | None, mirror: bool) -> list[ScanRecord]:
    try:
        scans = [] if is_mask(file) else reader.open(str(file)).scans
    except PaaError:
        scans = []  # Reading the scan records the cause.
    return [reader.read(*key, str(file), label, mirror) for key in scans or [("", "")]]


def _compare_with_study(record: ScanRecord, cohort: Cohort, repair: bool) -> None:
    """Check one scan beside the study's, so that other new scans have no say in its result."""
    if isinstance(cohort.shapes, Points) != isinstance(record.model, Points):
        raise PaaError("it is not the kind of data that the study holds.")
    if isinstance(cohort.shapes, Points) or not isinstance(record.model, Spokes):
        return
    rows = np.unique(np.linspace(0, len(cohort) - 1, REFERENCE_SCANS).astype(int))
    models = [cohort.shapes.scans(row) for row in rows]
    names = [f"{cohort.patients[row]}/{cohort.scans[row]}" for row in rows]
    screening = screen(
        [*models, record.model], [*names, "new"], [*cohort.patients[rows], ""], repair
    )
    finding, record.model = screening.findings[-1], screening.models[-1]
    if finding.status == "bad":
        raise PaaError(finding.reason)
    record.note(finding.status, finding.reason)


def _percentiles(
    residual: Array, mahalanobis: Array, held_out: HeldOut, method: str, k: int
) -> dict[str, Any]:
    """Where new values fall among the held-out scans, with each patient counting once.

    Atypicality adds the squared residual and the squared Mahalanobis distance, each over its
    held-out mean, so a scan may be unusual outside the model's components or along them.
    """
    names = ("residual_percentile", "mahalanobis_percentile", "atypicality")
    if not held_out.patient_count:
        return dict.fromkeys(names, [None] * len(residual))
    column = held_out.methods.index(method)
    _, patient, scans = np.unique(held_out.patients, return_inverse=True, return_counts=True)
    weights = 1 / scans[patient] / len(scans)
    known = np.array([held_out.of(m, [k])[:, column, 0] for m in ("distance", "mahalanobis")]) ** 2
    new = np.array([residual, mahalanobis]) ** 2
    # With as many components as dimensions, residuals are rounding.
    typical = known @ weights + [1e-12 * held_out.rms("distance", [0])[column, 0] ** 2, 1e-12]
    pairs = zip(names, [*new, 1 / typical @ new], [*known, 1 / typical @ known], strict=True)
    return {
        name: np.where(
            np.isnan(own), np.nan, np.round(100 * ((own[:, None] > others) @ weights), 9)
        )
        for name, own, others in pairs
    }
