"""A small simulated study of dose: glands in a steep field, and a side effect that goes with it."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.io.masks.nifti import write_nifti_mask
from paa.study.examples.masks import inside
from paa.study.reading_settings import Section

PATIENTS = 24
GLAND_SHAPE, GLAND_MM = (30, 42, 30), 1.5
DOSE_SHAPE, DOSE_MM = (24, 30, 24), 3.0
TYPICAL = np.array([13.0, 22.0, 14.0, 3.0, 2.0, 0.2])
BETWEEN_PATIENTS = np.array([1.0, 1.6, 1.0, 0.8, 0.6, 0.05])
# Patients with a dry mouth had a hot spot: its place as shares of the gland's half-lengths, and its
# height in Gy and SD in mm.
SPOT_PLACE, SPOT_HEIGHT, SPOT_WIDTH = np.array([0.0, 0.5, 0.4]), 12.0, 5.0
SETTINGS: Section = {
    "simulated": True,
    "images": {"dose": {"unit": "Gy"}},
    "compare": {"covariates": ["dry_mouth"], "reference": {"dry_mouth": "no"}},
}


def write_example_dose(folder: Path, seed: int = 0) -> list[dict[str, Any]]:
    """Write the masks and doses, and return the sheet's rows, with paths within `folder`."""
    random, rows = np.random.default_rng(seed), []
    gland_affine, gland_points = _grid(GLAND_SHAPE, GLAND_MM)
    dose_affine, points = _grid(DOSE_SHAPE, DOSE_MM)
    for number in range(PATIENTS):
        patient, is_dry = f"sim{number + 1:02d}", number % 2
        shape = random.normal(TYPICAL, BETWEEN_PATIENTS)
        # The dose falls away from a target on the gland's left.
        slope = random.normal([-0.07, 0, 0], 0.012)
        dose = random.normal(50, 4) / (1 + np.exp(-points @ slope))
        waves = points @ random.normal(0, 0.12, (3, 8)) + random.uniform(0, 7, 8)
        dose += 4 * np.sin(waves).mean(axis=-1)
        spot = np.sum((points - SPOT_PLACE * shape[:3]) ** 2, axis=-1) / SPOT_WIDTH**2
        dose = np.maximum(dose + is_dry * SPOT_HEIGHT * np.exp(-spot / 2), 0)
        files = {"path": f"{patient}_gland.nii.gz", "dose": f"{patient}_dose.nii.gz"}
        write_nifti_mask(folder / files["path"], inside(gland_points, shape), gland_affine)
        write_nifti_mask(folder / files["dose"], dose.astype(np.float32), dose_affine)
        rows.append({"patient": patient, "scan": "01", **files, "dry_mouth": ("no", "yes")[is_dry]})
    return rows


def _grid(shape: tuple[int, ...], step: float) -> tuple[Array, Array]:
    """The affine of a grid about the origin, and the position of each of its voxels."""
    affine = np.diag([step, step, step, 1.0])
    affine[:3, 3] = -(np.array(shape) - 1) / 2 * step
    return affine, np.moveaxis(np.indices(shape), 0, -1) * step + affine[:3, 3]
