"""A small simulated study of three organs over a course of treatment, as label maps."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from paa.io.masks.nifti import write_nifti_mask
from paa.study.examples.masks import inside
from paa.study.reading_settings import Section

PATIENTS, WEEKS = 6, 4
IMAGE_SHAPE, VOXEL_MM = (48, 80, 64), 1.5
# Each organ's centre, its parameters for `inside`, and the standard deviations of its shift (mm)
# and of its turn (degrees) from day to day.
ORGANS = {
    "bone": ([0, 36, -14], [26, 7, 12, 0, 0, 0.1], 0.3, 0.3),
    "bladder": ([0, 2, 22], [20, 27, 13, 0, 3, -0.15], 1.0, 2.0),
    "gland": ([0, -8, -20], [14, 22, 10, 0, -2, 0.2], 1.2, 4.0),
}
# Each week the gland loses this share of its volume.
SHRINKING = 0.04
SETTINGS: Section = {
    "simulated": True,
    "metric": "surface",
    "organs": {name: {"label": label} for label, name in enumerate(ORGANS, start=1)},
    "align_on": ["bone"],
    "time": "week",
    "compare": {"covariates": ["week"]},
}


def write_example_organs(folder: Path, seed: int = 0) -> list[dict[str, Any]]:
    """Write the label maps and return the sheet's rows, with paths relative to `folder`."""
    random, affine = np.random.default_rng(seed), np.diag([VOXEL_MM] * 3 + [1.0])
    affine[:3, 3] = -(np.array(IMAGE_SHAPE) - 1) / 2 * VOXEL_MM
    points = np.moveaxis(np.indices(IMAGE_SHAPE), 0, -1) * VOXEL_MM + affine[:3, 3]
    rows = []
    for number in range(1, PATIENTS + 1):
        build = np.exp(random.normal(0, 0.05, (len(ORGANS), 6)))
        for week in range(WEEKS):
            labels = np.zeros(IMAGE_SHAPE, np.uint8)
            for index, (name, (centre, shape, shift, degrees)) in enumerate(ORGANS.items()):
                growth = {
                    "gland": np.cbrt(1 - SHRINKING) ** week,
                    "bladder": random.normal(1, 0.03),
                }
                turn = Rotation.from_rotvec(
                    random.normal(0, degrees * np.array([1, 0.3, 0.3])), True
                )
                placed = (
                    (points - random.normal(centre, shift)) @ turn.as_matrix() / growth.get(name, 1)
                )
                labels[inside(placed, build[index] * shape)] = index + 1
            patient, path = f"sim{number:02}", f"sim{number:02}_week{week}.nii.gz"
            write_nifti_mask(folder / path, labels, affine)
            rows.append({"patient": patient, "scan": f"week{week}", "path": path, "week": week})
    return rows
