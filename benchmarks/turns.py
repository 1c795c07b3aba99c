"""Whole organs on arcs, against PGA and against rigid alignment: `make bench-turns`."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from paa.medial.organs import join
from paa.scans.cohort import Cohort
from tests.support.real import DATA
from tests.support.studies import SPACE, paa, write_config
from tests.support.turning import (
    COMPONENTS,
    bent,
    held_out_errors,
    normal_angles,
    turned,
    twisted,
)

FOLDS = 5
# FreeSurfer's labels of the left side's structures.
BRAIN = {
    "ventricles": 4,
    "thalami": 10,
    "caudates": 11,
    "putamens": 12,
    "pallida": 13,
    "hippocampi": 17,
    "amygdalae": 18,
    "accumbentes": 26,
}
# Each set's sample sheet or folder, and its settings under `masks`.
SETS = {
    "right-ventricles": ("hearts/samples.tsv", {"label": 1}),
    "heart-walls": ("hearts/samples.tsv", {"label": 2}),
    "left-ventricles": ("hearts/samples.tsv", {"label": 3}),
    "caudate-sreps": ("caudate-sreps/samples.tsv", {}),
    "hippocampus-sreps": ("hippocampus-sreps/samples.tsv", {}),
    "hippocampus-masks": ("hippocampus-masks/samples.tsv", {"label": [1, 2]}),
    "prostate-masks": ("prostate-masks/samples.tsv", {"label": [1, 2]}),
    "prostate-repeats": ("prostate-repeats/samples-a.tsv", {}),
    "prostate-ages": ("prostate-ages", {}),
    "kidneys": ("kidneys/samples.tsv", {"label": 1, "piece": "left"}),
    "kidneys-by-sex": ("kidneys-by-sex/samples.tsv", {}),
    "kidney-raters": ("kidney-raters/samples.tsv", {}),
    "brainstems": ("head-neck/samples.tsv", {"label": 1}),
    "spinal-cords": ("head-neck/samples.tsv", {"label": 2}),
    "left-parotids": ("head-neck/samples.tsv", {"label": 3}),
    "right-parotids": ("head-neck/samples.tsv", {"label": 4}),
    "mandibles": ("head-neck/samples.tsv", {"label": 5}),
    **{f"brain-{name}": ("brains/samples.tsv", {"label": label}) for name, label in BRAIN.items()},
}


def cohort_of_set(name, cache):
    """The cohort that a study of this set makes. It is fitted once, and kept in `cache`."""
    file = cache / f"{name}.npz"
    if not file.exists():
        (source, masks), study = SETS[name], cache / name
        if (DATA / source).is_dir():
            paa("init", study, "--from", DATA / source)
        else:
            write_config(study, samples=str(DATA / source), masks=masks)
        paa("run", study, "results/cohort.npz", "--cores", 1)
        (study / "results/cohort.npz").rename(file)
    return Cohort.load(file)


def show(name, cohort, metric, **options):
    (surface, geodesic), chosen = held_out_errors(cohort, metric, FOLDS, **options)
    rows = [surface[0], *(surface[1:] / surface[0]), geodesic[1] / geodesic[0]]
    cells = [" ".join(f"{value:.3f}" for value in row) for row in rows]
    print(f"{name:24} {metric:8}", *cells, chosen.count("whole_turn"), sep=" | ", flush=True)


def planted(cache, _):
    print(f"At k = {COMPONENTS}: PGA's surface_mm | auto over that | rigid with pose over that")
    print(f"| auto over PGA in geodesic distance | folds of {FOLDS} in which auto chose the turn")
    cohort = cohort_of_set("caudate-sreps", cache)
    stack = cohort.shapes
    stack = replace(stack, hub=stack.hub - stack.hub.mean(axis=1, keepdims=True))
    first, second = (normal_angles(len(cohort), 30, seed) for seed in (1, 2))
    stacks = {
        "turned, SD 30°": turned(stack, [2, -1, 2], first),
        "twisted, SD 60°": twisted(stack, 2 * first),
        "bent, SD 30°": bent(stack, first),
    }
    for name, shapes in stacks.items():
        show(f"caudates {name}", replace(cohort, shapes=shapes), "surface", with_pose=True)
    other = turned(stack.scans(np.roll(np.arange(len(cohort)), 1)), [0, 0, 1], second)
    pair = join(
        [turned(stack, [1, 0, 0], first), replace(other, hub=other.hub + np.array([40, 0, 0]))]
    )
    two = SPACE | {"organs": ["one", "other"]}
    show("two that turn apart", replace(cohort, shapes=pair), "surface", space=two, with_pose=True)
    show("right-ventricles", cohort_of_set("right-ventricles", cache), "surface", with_pose=True)


def real(cache, names):
    print(f"At k = {COMPONENTS}: PGA's surface_mm | auto over that | auto over PGA in geodesic")
    print(f"distance | folds of {FOLDS} in which auto chose the turn")
    for name in names:
        for metric in ("surface", "spokes"):
            show(name, cohort_of_set(name, cache), metric)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (planted, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--cache", type=Path, help="a folder that keeps the fitted cohorts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.only:
            parts[part](arguments.cache or Path(scratch), arguments.sets)
            print()
