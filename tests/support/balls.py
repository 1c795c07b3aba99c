"""Studies of small simulated masks, which are fitted in a moment."""

import nibabel
import numpy as np

from tests.support.studies import write_config, write_sheet

QUICK = {"methods": ["pga"], "report": {"modes": 1}, "validation": {"folds": 2}, "simulated": True}


def write_egg(path, seed, slice_mm=1.5):
    """An egg of about 5 ml, whose proportions follow the seed."""
    radii = [14, 10, 8] * np.exp(np.random.default_rng(seed).normal(0, 0.06, 3))
    spacing = np.array([1.5, 1.5, slice_mm])
    points = np.moveaxis(np.indices((28, 24, 20)), 0, -1) * spacing - [20, 17, 14]
    points[..., 1:] *= 1 + points[..., :1] / 70
    inside = np.linalg.norm(points / radii, axis=-1) < 1
    path.parent.mkdir(parents=True, exist_ok=True)
    nibabel.Nifti1Image(inside.astype("u1"), np.diag([*spacing, 1])).to_filename(path)


def write_egg_study(study, count=6, folder="data", **config):
    """A study whose masks lie in `folder`, which is relative to the study. Returns its rows."""
    rows = []
    for number in range(count):
        write_egg(study / folder / f"{number}.nii.gz", number)
        cells = {"group": "ab"[number % 2], "age": 40 + 7 * number % 11, "scan": "01"}
        rows.append({"patient": f"pt{number}x", "path": f"../{folder}/{number}.nii.gz"} | cells)
    write_config(study, **QUICK | config)
    write_sheet(study, rows)
    return rows
