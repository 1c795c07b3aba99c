"""A small simulated mask study: bent, tapered organs, about the size of a hippocampus."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.nifti import write_nifti_mask
from paa.study.reading_settings import Section

PATIENTS = 12
SCANS = 2
IMAGE_SHAPE = (56, 72, 40)
VOXEL_MM = (0.9, 0.9, 1.2)
# An organ's six parameters: half its width, length and thickness in mm, how far it bends sideways
# and upward in mm, and its taper. Below them are their standard deviations.
TYPICAL = np.array([9.0, 22.0, 5.5, 5.0, 2.0, 0.2])
BETWEEN_PATIENTS = np.array([0.3, 0.9, 0.2, 0.6, 0.4, 0.03])
WITHIN_PATIENT = 0.3 * BETWEEN_PATIENTS
TURN_DEGREES = 4.0
# The dent that cases have in their upper face: its depth, width and distance forward, in mm.
DENT_DEPTH, DENT_WIDTH, DENT_PLACE = 2.5, 5.0, 11.0
SETTINGS: Section = {
    "simulated": True,
    "metric": "surface",
    "compare": {"covariates": ["group"], "adjust_for": ["age"], "reference": {"group": "control"}},
}


def write_example_masks(folder: str | os.PathLike[str], seed: int = 0) -> list[dict[str, Any]]:
    """Write the masks and return the sample sheet's rows, with paths relative to `folder`.

    The group "case" has a dent in the anterior part of its upper face. Age has no effect.
    """
    random = np.random.default_rng(seed)
    affine = np.diag([*VOXEL_MM, 1.0])
    affine[:3, 3] = -(np.array(IMAGE_SHAPE) - 1) / 2 * VOXEL_MM
    points = np.moveaxis(np.indices(IMAGE_SHAPE), 0, -1) * VOXEL_MM + affine[:3, 3]
    rows, masks = [], {}
    for number in range(PATIENTS):
        patient, group = f"sim{number + 1:02d}", ("control", "case")[number % 2]
        shape = random.normal(TYPICAL, BETWEEN_PATIENTS)
        age = int(random.integers(55, 80))
        for visit in range(SCANS):
            scan = f"{visit + 1:02d}"
            name = f"{patient}_{scan}.nii.gz"
            turn = Rotation.from_rotvec(random.normal(0, TURN_DEGREES, 3), degrees=True)
            placed = (points - random.normal(0, 1, 3)) @ turn.as_matrix()
            if group == "case":
                near = np.exp(-(((placed[..., 1] - DENT_PLACE) / DENT_WIDTH) ** 2) / 2)
                placed[..., 2] += DENT_DEPTH * near * np.clip(placed[..., 2] / 3, 0, 1)
            masks[Path(folder, name)] = inside(placed, random.normal(shape, WITHIN_PATIENT))
            rows.append(
                {"patient": patient, "scan": scan, "path": name, "group": group, "age": age + visit}
            )
    if taken := next((path for path in masks if path.exists()), None):
        raise PaaError(f"{taken} exists already. Choose an empty folder for the example.")
    for path, voxels in masks.items():
        write_nifti_mask(path, voxels, affine)
    return rows


def inside(points: Array, shape: Array) -> Array:
    """Which of `points`, of shape (..., 3), lie in the organ that has the parameters `shape`."""
    width, length, thickness, sideways, upward, taper = shape
    along = points[..., 1] / length
    girth = np.exp(taper * along)
    across = (points[..., 0] - sideways * (along**2 - 0.3)) / (width * girth)
    through = (points[..., 2] - upward * (along**2 - 0.3)) / (thickness * girth)
    return along**2 + across**2 + through**2 <= 1
