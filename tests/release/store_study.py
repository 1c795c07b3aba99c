"""Store a small simulated study with the installed `paa`, and what it projects and predicts.

Run it at each release: python tests/release/store_study.py tests/release/study-COMMIT

The study has two organs, and three scans of each of four patients. A fifth patient is new to it.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import yaml
from scipy.spatial.transform import Rotation

SHAPE, VOXEL_MM = (24, 36, 36), 2.0
# Each organ's centre and semi-axes, in mm.
ORGANS = {"bone": ([0, 0, 17], [14, 24, 8]), "gland": ([0, 0, -14], [13, 20, 9])}
CONFIG = {
    "simulated": True,
    "methods": ["paa", "pga"],
    "organs": {name: {"label": label} for label, name in enumerate(ORGANS, start=1)},
    "align_on": ["bone"],
    "time": "week",
    "compare": {"covariates": ["week"], "permutations": 199},
    "validation": {"components": [1, 2], "jobs": 1},
    "report": {"modes": 1},
}
# Opening, projecting and predicting read none of these.
NOT_KEPT = [
    *[".snakemake", "data", "work", "logs", "figures", "modes", "mreps", "pictures", "circles"],
    *["report.html", "circles.tsv", "spokes.tsv", "local.tsv", "expected.vtk", "week2.nii.gz"],
]


def write_scan(path, build, week, random):
    """Write a label map of two tapered ellipsoids. `build` scales their axes for one patient."""
    affine = np.diag([VOXEL_MM] * 3 + [1.0])
    affine[:3, 3] = -(np.array(SHAPE) - 1) / 2 * VOXEL_MM
    points = np.moveaxis(np.indices(SHAPE), 0, -1) * VOXEL_MM + affine[:3, 3]
    labels = np.zeros(SHAPE, np.uint8)
    for label, (centre, axes) in enumerate(ORGANS.values(), start=1):
        turn = Rotation.from_rotvec(random.normal(0, 3, 3), degrees=True).as_matrix()
        scaled = (points - random.normal(centre, 1)) @ turn / (build * axes * 0.98**week)
        scaled[..., 0] /= 1 + 0.2 * np.tanh(scaled[..., 1])
        labels[np.sum(scaled**2, axis=-1) < 1] = label
    image = nibabel.Nifti1Image(labels, affine)
    image.header.set_xyzt_units("mm")
    path.parent.mkdir(parents=True, exist_ok=True)
    nibabel.save(image, path)


def write_inputs(study):
    random, rows = np.random.default_rng(0), []
    for patient in ["a", "b", "c", "d", "new"]:
        build = np.exp(random.normal(0, 0.06, 3))
        for week in range(3):
            file = f"new/week{week}.nii.gz" if patient == "new" else f"data/{patient}{week}.nii.gz"
            write_scan(study / file, build, week, random)
            if patient != "new":
                rows.append([patient, f"week{week}", f"../{file}", week])
    (study / "config").mkdir()
    (study / "config/config.yaml").write_text(yaml.safe_dump(CONFIG))
    sheet = pd.DataFrame(rows, columns=["patient", "scan", "path", "week"])
    sheet.to_csv(study / "config/samples.tsv", sep="\t", index=False)


def store(study):
    def paa(*words):
        subprocess.run([sys.executable, "-m", "paa", *words], cwd=study, check=True)

    write_inputs(study)
    paa("run", ".", "--cores", "1")
    new = [f"new/week{week}.nii.gz" for week in range(2)]
    for method in CONFIG["methods"]:
        paa("project", ".", *new, "--method", method, "-o", f"new/projected-{method}.tsv")
    paa("predict", ".", *new, "-o", "new/predicted")
    for path in [path for name in NOT_KEPT for path in study.rglob(name)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


if __name__ == "__main__":
    store(Path(sys.argv[1]))
