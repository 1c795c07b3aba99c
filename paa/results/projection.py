"""Score new scans against a finished study: the model as a shape prior."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.encoding import boundaries_of, encode
from paa.analysis.held_out import HeldOut
from paa.analysis.model_errors import measure, surface_errors
from paa.analysis.verdict import components_worth_keeping
from paa.arrays import Array
from paa.errors import PaaError
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.results.layout import ResultFolder
from paa.scans.cohort import cohort_of
from paa.scans.new_scans import read_new_scans
from paa.scans.records import ScanRecord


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

    scans = read_new_scans(results.folder, provenance, files, label, mirror)
    named = [(scan.file, scan.record) for scan in scans]
    values, surface = np.full((len(named), 3 + k), np.nan), np.full(len(named), np.nan)
    boundaries = boundaries_of(space, cohort)
    for row, (file, record) in enumerate(named):
        if record.status == "bad":
            continue
        try:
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
            surface[row] = surface_errors(
                space, boundaries, scan, [model.project(points, k)]
            ).item()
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
    columns |= {f"pc{i + 1}": values[:, 3 + i] for i in range(k)}
    return columns | ({"surface_mm": surface} if boundaries else {}), records


def _component_count(
    asked: int | None, rank: int, held_out: HeldOut, method: str, config: dict[str, Any]
) -> int:
    if asked is None and held_out.patient_count:
        most = max(1, min(components_worth_keeping(held_out, method), rank))
        return max(k for k in held_out.counts if k <= most)
    if asked is None:
        return min(max(config["validation"]["components"]), rank)
    if not 1 <= asked <= rank:
        raise PaaError(f"--components must be from 1 to {rank}, which the model has.")
    if asked not in held_out.counts:
        raise PaaError(f"No validation with {asked} components. Add it to validation.components.")
    return asked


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
