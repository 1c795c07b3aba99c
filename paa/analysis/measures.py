"""Each scan's size and pose as plain numbers, for users to take to their own statistics."""

from collections.abc import Sequence

import numpy as np

from paa.analysis.aspects import spoke_aspects
from paa.arrays import Array
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces

MEASURES = ("volume_ml", "area_mm2", "length_mm", "width_mm", "thickness_mm", "mean_thickness_mm")
CENTRE = ("centre_x_mm", "centre_y_mm", "centre_z_mm")
TURN = ("turn_x_deg", "turn_y_deg", "turn_z_deg")
# The organ's thickness is that of its thickest part: this share of the surface is thinner.
# The very largest value would hang on a single voxel.
THICKEST = 0.98


def measure_cohort(
    cohort: Cohort, organs: Sequence[str] = ("",), unit: str = "mm"
) -> dict[str, Array]:
    """Measure every organ in every scan.

    Parameters
    ----------
    cohort : Cohort
        The `n` scans.
    organs : sequence of str
        The names of the cohort's organs, in order. A study's only organ has the empty name.
    unit : str
        The unit of length of the cohort's coordinates. Nothing is converted.

    Returns
    -------
    dict of ndarray
        The columns of measures.tsv: `patient`, `scan`, `organ`, the `MEASURES`, the `CENTRE`, the
        `TURN`, `boundary` (`segmented` or `implied`) and `unit`. Rows run through all `n` scans
        for the first organ, then for the second. What the data cannot give is NaN.
    """
    names, count = list(organs) or [""], len(cohort)
    models = split(cohort.shapes) if isinstance(cohort.shapes, Spokes) else [None]
    surfaces: Sequence[Surfaces | None] = cohort.surfaces() or [None] * len(models)
    tables = [
        {"patient": cohort.patients, "scan": cohort.scans, "organ": np.full(count, name)}
        | _organ_columns(count, stack, boundaries)
        | {"unit": np.full(count, unit if boundaries else "")}
        for name, stack, boundaries in zip(names, models, surfaces, strict=True)
    ]
    return {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}


def _organ_columns(count: int, stack: Spokes | None, surfaces: Surfaces | None) -> dict[str, Array]:
    sizes = np.full((count, len(MEASURES)), np.nan)
    centres, turns = np.full((2, count, 3), np.nan)
    boundary = np.full(count, "")
    if surfaces is None and stack is not None:
        turns = spoke_aspects(stack).turn
    if surfaces is not None:
        pose = MeanSurface.fit(surfaces).measure(surfaces)
        centres, turns = pose.centre, pose.turn
        boundary = np.where(surfaces.segmented, "segmented", "implied")
        sizes[:, 0] = surfaces.volume / 1000
        thickness = surfaces.fields.get("thickness", np.full(surfaces.reached.shape, np.nan))
        for row in range(count):
            sizes[row, 1:] = _measure(surfaces.mesh(row), thickness[row])
    numbers = np.hstack([sizes, centres, turns]).T
    return dict(zip(MEASURES + CENTRE + TURN, numbers, strict=True)) | {"boundary": boundary}


def _measure(boundary: Mesh, thickness: Array) -> list[float]:
    """One scan's `MEASURES` after the volume."""
    _, covariance = boundary.moments()
    _, width, length = np.ptp(np.linalg.eigh(covariance)[1].T @ boundary.vertices.T, axis=1)
    face_areas = np.linalg.norm(boundary.face_areas, axis=1)
    weights = np.bincount(boundary.faces.ravel(), np.repeat(face_areas, 3))
    thickest = np.quantile(thickness, THICKEST, weights=weights, method="inverted_cdf")
    mean_thickness = np.average(thickness, weights=weights)
    return [face_areas.sum(), length, width, thickest, mean_thickness]
