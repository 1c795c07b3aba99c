"""Store a small simulated study with the installed `paa`, and what it makes of a new scan.

Run it at each release: python tests/release/store_study.py tests/release/study-COMMIT

The study has ten patients in two groups, four of whom a second rater drew too. It asks every kind
of question. An eleventh patient is new to it. columns.txt lists the columns of all its tables.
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
    "masks": {"label": 2},
    "compare": {
        "covariates": ["group"],
        "adjust_for": ["age"],
        "classify": ["group"],
        "raters": "rater",
        "permutations": 199,
    },
    "normative": {"where": {"rater": "first"}, "adjust_for": ["age"]},
    "validation": {"components": [1, 2], "jobs": 1},
    "report": {"modes": 1},
}
# Opening and projecting read none of these.
NOT_KEPT = [
    *[".snakemake", "work", "logs", "figures", "modes", "mreps", "pictures", "circles", "means"],
    *["report.html", "circles.tsv", "spokes.tsv", "local.tsv", "surface.tsv"],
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
    for number in range(11):
        group, age = "ab"[number % 2], int(random.integers(40, 80))
        build = np.exp(random.normal(0, 0.04, 3)) * (1.1 if group == "b" else 1)
        for rater in ["first", "second"][: 1 + (number < 4)]:
            file = f"data/p{number}-{rater}.nii.gz"
            write_scan(study / file, build, 0, random)
            rows.append([f"p{number}", rater, f"../{file}", group, age, rater])
    sheet = pd.DataFrame(rows, columns=["patient", "scan", "path", "group", "age", "rater"])
    for name, part in (("config/samples.tsv", sheet[:-1]), ("new/samples.tsv", sheet[-1:])):
        (study / name).parent.mkdir()
        part.to_csv(study / name, sep="\t", index=False)
    (study / "config/config.yaml").write_text(yaml.safe_dump(CONFIG))


def column_lines(study):
    """A line for each table of results: its path, and then its columns."""
    for path in sorted((study / "results").rglob("*.tsv")):
        if not {"mreps", "modes"} & set(path.parts):
            yield " ".join([str(path.relative_to(study)), *path.open().readline().split()])


def store(study):
    def paa(*words):
        subprocess.run([sys.executable, "-m", "paa", *words], cwd=study, check=True)

    write_inputs(study)
    paa("run", ".", "--cores", "1")
    paa("project", ".", "--sheet", "new/samples.tsv", "-o", "new/projected.tsv")
    projected = study / "new/projected.tsv"
    projected.write_text(projected.read_text().replace(f"{study.resolve()}/", ""))
    (study / "columns.txt").write_text("".join(f"{line}\n" for line in column_lines(study)))
    for path in [path for name in NOT_KEPT for path in study.rglob(name)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


if __name__ == "__main__":
    store(Path(sys.argv[1]))
