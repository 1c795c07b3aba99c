"""How well places inside an organ correspond, and how often findings on images err.

Each set is fitted once, by the real workflow, under --work.
"""

import argparse
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage

from benchmarks.correspondence import carried_by_syn
from benchmarks.fitted import fitted_study, listed_masks
from paa.analysis.aspects import SurfaceAspects
from paa.io.masks.read import read_organ
from paa.scans.images import OrganImages
from paa.surfaces.sampling import voxel_centres
from tests.support.findings import dealt, study_of

# Each set's folder, its column of images, its organ's label, and its images.
SETS = {
    "hippocampus": ("hippocampus-images", "mr", [1, 2], {"mr": {}, "part": {"label": 1}}),
    "prostate": ("prostate-masks", "path", [1, 2], {"part": {"label": 1}}),
    "parotid": ("head-neck-dose", "dose", 3, {"dose": {"unit": "Gy"}}),
    "lesions": ("prostate-lesions", "lesion", None, {"lesion": {"label": 1}}),
}
SYN_PAIRS = [(0, 1), (2, 3), (4, 5), (6, 7)]
# The height in Gy and the SD in mm of a planted spot.
SPOT = 15.0, 6.0


@cache
def study(name):
    """A set's rows in the cohort's order, its boundaries, its images, and its seconds a scan."""
    folder, column, label, images = SETS[name]
    rows = [row | {"part": row["path"]} for row in listed_masks(folder, {"path", column})]
    work = ASKED.work / f"images-{name}"
    cohort = fitted_study(work, rows, "image_values.npz", masks={"label": label}, images=images)
    by_patient = {row["patient"]: row for row in rows}
    seconds = float((work / "results/logs/images.log").read_text().split()[-1])
    found = OrganImages.load(work / "results/image_values.npz", cohort)
    rows = [by_patient[patient] for patient in cohort.patients]
    return rows, cohort.surfaces()[0], found, seconds / len(rows) / len(images)


def dice(first, second):
    return 2 * np.sum(first & second) / (first.sum() + second.sum())


def voxels_mean(file, mask):
    image = nibabel.load(file)
    index = nibabel.affines.apply_affine(np.linalg.inv(image.affine), voxel_centres(mask, 10**7))
    return ndimage.map_coordinates(image.get_fdata(), index.T, order=1).mean()


def carried():
    for name, (_, _, label, _) in SETS.items():
        rows, surfaces, found, seconds = study(name)
        masks, inside = [read_organ(row["path"], label)[0] for row in rows], found.inside
        pairs = zip(masks, surfaces.vertices, strict=True)
        within = np.mean([mask.contains(inside.carried(v)).mean() for mask, v in pairs])
        folded = max(
            inside.folded_share(inside.carried(vertices)) for vertices in surfaces.vertices
        )
        print(f"{name}: inside {within:.1%}, most folded {folded:.2%}, {seconds:.3f} s an image")
        if part := found.images.get("part"):
            marked = part.values > 0.5
            overlaps = [dice(a, b) for n, a in enumerate(marked) for b in marked[:n]]
            print(f"  Dice of label 1 between patients {np.mean(overlaps):.3f}")
        if mr := found.images.get("mr"):
            z = (mr.values - mr.values.mean(1, keepdims=True)) / mr.values.std(1, keepdims=True)
            correlations = [np.corrcoef(own, z.sum(axis=0) - own)[0, 1] for own in z]
            print(f"  MR: correlation with the others' mean {np.mean(correlations):.3f}")
        if dose := found.images.get("dose"):
            truth = [voxels_mean(row["dose"], mask) for row, mask in zip(rows, masks, strict=True)]
            print(f"  Error of the mean dose {np.abs(dose.mean - truth).mean():.2f} Gy")


def beside_syn():
    for name in ("hippocampus", "prostate"):
        (rows, surfaces, found, _), ours, theirs = study(name), [], []
        began = time.process_time()
        for pair in SYN_PAIRS:
            organs = [read_organ(rows[n]["path"], [1, 2])[0] for n in pair]
            labels = [nibabel.load(rows[n]["path"]) for n in pair]
            source, goal = (found.inside.carried(surfaces.vertices[n]) for n in pair)
            before = is_first_label(labels[0], source)
            ours.append(dice(before, is_first_label(labels[1], goal)))
            theirs.append(dice(before, is_first_label(labels[1], carried_by_syn(*organs, source))))
        seconds = (time.process_time() - began) / len(SYN_PAIRS)
        print(
            f"{name}: Dice {np.mean(ours):.3f}; SyN {np.mean(theirs):.3f}, {seconds:.0f} s a pair"
        )


def is_first_label(image, points):
    index = nibabel.affines.apply_affine(np.linalg.inv(image.affine), points)
    return ndimage.map_coordinates(np.asarray(image.dataobj), index.T, order=0) == 1


def no_effect():
    for name, studies in (("parotid", ASKED.studies), ("lesions", ASKED.studies // 4)):
        (rows, surfaces, found, _), rng, counts = study(name), np.random.default_rng(0), np.zeros(2)
        organs = {"": SurfaceAspects.of(surfaces)}
        for seed in range(studies):
            groups = {"g": dealt(rng, len(rows))}
            said = study_of(organs, groups, seed=seed, permutations=199, images={"": found})
            counts += [bool(said.found), bool(said.found_aspects & {"mean", "inner_region"})]
        print(
            f"{name}: of {studies} studies, {counts[0]:.0f} state a finding, {counts[1]:.0f} on "
            "the image"
        )


def planted():
    (rows, surfaces, found, _), rng, results = study("parotid"), np.random.default_rng(0), []
    organs, dose, places = (
        {"": SurfaceAspects.of(surfaces)},
        found.images["dose"],
        found.inside.places,
    )
    height, width = SPOT
    for seed in range(ASKED.studies // 10):
        groups, centre = dealt(rng, len(rows)), rng.integers(len(places))
        spots = np.zeros(dose.values.shape)
        # The spot is round in each patient's own gland.
        for row in np.flatnonzero(groups == "b"):
            own = found.inside.carried(surfaces.vertices[row])
            spots[row] = height * np.exp(-np.sum((own - own[centre]) ** 2, axis=1) / (2 * width**2))
        hot = replace(dose, values=dose.values + spots, mean=dose.mean + spots.mean(axis=1))
        images = {"": replace(found, images={"dose": hot})}
        said = study_of(organs, {"g": groups}, seed=seed, permutations=199, images=images)
        regions = said.tables["regions"].query("found == 'yes' and measure == 'dose'")
        near = (
            np.linalg.norm(regions[[*"xyz"]].to_numpy(float) - places[centre], axis=1) < 1.5 * width
        )
        right = regions[near & (regions.effect > 0)]
        covers = right.low.le(height) & right.high.ge(height)
        results.append(
            [len(right) > 0, len(right) < len(regions), right.effect.max(), covers.max()]
        )
    hit, elsewhere, peak, covered = np.nanmean(np.array(results, float), axis=0)
    print(
        f"A spot of {height:g} Gy: found {hit:.0%}, a region elsewhere {elsewhere:.0%}, height "
        f"{peak:.1f} Gy, interval covers {covered:.0%}"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (carried, beside_syn, no_effect, planted)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--work", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--studies", type=int, default=1000)
    ASKED = parser.parse_args()
    for part in ASKED.parts or parts:
        parts[part]()
