"""Checks that a vertex is the same place in every scan: by landmarks, and for given meshes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.landmarks import read_landmarks
from paa.notices import Notice
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord
from paa.study.parameters import LandmarkFile
from paa.surfaces.given import correspondence_doubts
from paa.surfaces.landmarks import landmark_errors
from paa.surfaces.surfaces import Surfaces

# A landmark further from the boundary than this share of the cube root of the volume is not on it.
OFF_SURFACE = 0.15
# Landmarks must be carried with less than this share of an affine alignment's error.
CLEARLY_BETTER = 0.9


def measure_landmarks(records: list[ScanRecord], files: Sequence[LandmarkFile]) -> None:
    """Add to each record how far from its landmarks those of the other patients are carried."""
    by_scan = {(file["patient"], file["scan"]): file for file in files}
    marked = [
        r for r in records if r.surfaces and r.status != "bad" and (r.patient, r.scan) in by_scan
    ]
    found = [_landmarks_on(record, by_scan[record.patient, record.scan]) for record in marked]
    if not (names := sorted({name for of_scan in found for name in of_scan})):
        return
    marks = np.array([[of_scan.get(name, [np.nan] * 3) for name in names] for of_scan in found])
    surfaces, patients = _surfaces(marked), np.array([record.patient for record in marked])
    errors = landmark_errors(surfaces.vertices.astype(float), surfaces.faces, marks, patients)
    for record, of_scan, carried, affine in zip(marked, found, *errors.by_scan(), strict=True):
        if np.isfinite(carried):
            record.quality |= {"landmark_mm": float(carried), "affine_landmark_mm": float(affine)}
        elif of_scan:
            message = "no other patient has a landmark with the name of any of its own"
            record.note("warning", Notice("landmarks_unused", message))


def landmark_warning(records: Sequence[ScanRecord], organ: str) -> Notice | None:
    """Return a warning if the landmarks show that places correspond no better than affinely."""
    marked = [record.quality for record in records if "landmark_mm" in record.quality]
    carried, affine = (sum(q[f"{kind}landmark_mm"] for q in marked) for kind in ("", "affine_"))
    if carried <= CLEARLY_BETTER * affine:
        return None
    message = (
        f"By its landmarks, places on the {organ or 'organ'} correspond hardly better than after "
        "an affine alignment. Read the maps with care."
    )
    return Notice("no_better_than_affine", message, ratio=carried / affine)


def check_given_meshes(records: list[ScanRecord]) -> None:
    """Warn of the given meshes whose vertices seem to be other places than the rest's."""
    if not (given := [r for r in records if r.correspondence == "given" and r.status != "bad"]):
        return
    surfaces = _surfaces(given)
    doubts = correspondence_doubts(surfaces.vertices.astype(float), surfaces.faces)
    for record, slide, is_doubtful in zip(given, doubts.slide, doubts.doubtful, strict=True):
        if is_doubtful or doubts.study_doubtful:
            message = (
                f"its vertices lie {slide:.0%} of its size from where its shape would put them"
            )
            record.note("warning", Notice("vertices_slide", message, share=float(slide)))


def _surfaces(records: list[ScanRecord]) -> Surfaces:
    """The records' boundaries, numbered as their models are now that those have been checked."""
    whole = cohort_of(records, []).surfaces() if records[0].correspondence == "skeleton" else None
    return whole[0] if whole else Surfaces.concatenate([record.surfaces[0] for record in records])


def _landmarks_on(record: ScanRecord, file: LandmarkFile) -> dict[str, Array]:
    """The landmarks that lie on the scan's boundary. A file may hold those of other organs too."""
    scan = {"patient": file["patient"], "scan": file["scan"], "path": file["source"]}
    try:
        found = read_landmarks(Path(file["file"]), scan)
    except PaaError as error:
        record.note("warning", Notice("landmarks_unused", str(error)))
        return {}
    if not found:
        return {}
    boundary = record.surfaces[0]
    marks = np.array(list(found.values())) * [-1 if file["mirror"] else 1, 1, 1]
    gaps = KDTree(boundary.vertices[0]).query(marks)[0]
    near = gaps < OFF_SURFACE * boundary.volume[0] ** (1 / 3)
    if not near.all():
        message = (
            f"{np.sum(~near)} of the {len(near)} landmarks in {file['file']} lie off the organ, by "
            f"{gaps[~near].min():.0f} mm or more, and are not used"
        )
        is_routine = bool(near.sum() >= min(3, len(near) / 2))
        record.note("warning", Notice("landmarks_unused", message, routine=is_routine))
    return {name: mark for name, mark, is_near in zip(found, marks, near, strict=True) if is_near}
