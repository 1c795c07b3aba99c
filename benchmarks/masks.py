"""Measure the mask fitter on real segmentations: `python -m benchmarks.masks [PART ...]`.

The data are in the folder that PAA_TEST_DATA names. Times are CPU seconds on one thread.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from itertools import product
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import nibabel
import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from paa.commands.render import render
from paa.errors import PaaError
from paa.io.masks import is_mask
from paa.io.masks.read import read_organ
from paa.io.sreps.spoke_table import read_spoke_table, write_spoke_table
from paa.medial.fitting.schedule import DEFAULT_GRID
from paa.scans.mask_scan import fit_mask
from tests.support.organs import template_of
from tests.support.real import DATA

SHEETS = {
    "prostate": "prostate-masks/samples.tsv",
    "hippocampus": "hippocampus-masks/samples.tsv",
    "repeats a": "prostate-repeats/samples-a.tsv",
    "repeats b": "prostate-repeats/samples-b.tsv",
}
# The fit in a process of its own. VmHWM, unlike ru_maxrss, is not inherited from the parent.
COST_SCRIPT = r"""
import re, sys, time
from paa.scans.mask_scan import fit_mask
fit_mask(sys.argv[1])
peak = int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])
print(f"{time.process_time():.1f} s with imports, {peak / 1024:.0f} MB")
"""


@cache
def rows(study):
    sheet = (DATA / SHEETS[study]).resolve()
    with sheet.open() as file:
        table = list(csv.DictReader(file, delimiter="\t"))
    return [row | {"path": sheet.parent / row["path"]} for row in table]


@cache
def template_for(path):
    study = next(study for study in SHEETS if any(row["path"] == path for row in rows(study)))
    return template_of(SHEETS[study.replace("repeats b", "repeats a")])


@cache
def timed_fit(path):
    template, start = template_for(path), time.process_time()
    return fit_mask(path, template=template), time.process_time() - start


def fits(study):
    return [timed_fit(row["path"])[0] for row in rows(study)]


def places(spokes):
    return np.vstack([spokes.hub, spokes.tip])


def rendered_dice(path, scratch):
    """Dice of the saved table's rendering with the file as it is, before any cleaning."""
    write_spoke_table(scratch / "model.tsv", timed_fit(path)[0].spokes)
    render(read_spoke_table(scratch / "model.tsv"), scratch / "model.nii", like=path)
    a, b = (np.asarray(nibabel.load(f).dataobj) > 0 for f in (path, scratch / "model.nii"))
    return 2 * np.sum(a & b) / (a.sum() + b.sum())


def angles_to_normal(path):
    """Degrees between each spoke and the gradient of the blurred mask at its tip."""
    mask, spokes = read_organ(path)[0], timed_fit(path)[0].spokes
    sigma = max(1.5, 0.7 * mask.spacing.max()) / mask.spacing
    blurred = ndimage.gaussian_filter(np.pad(mask.voxels, 16).astype(np.float32), sigma)
    index = (mask.to_index(spokes.tip) + 16).T
    slope = [ndimage.map_coordinates(part, index, order=1) for part in np.gradient(blurred)]
    inward = np.transpose(slope) @ np.linalg.inv(mask.affine[:3, :3])
    cosine = -np.sum(inward * spokes.direction, axis=1) / np.linalg.norm(inward, axis=1)
    return np.degrees(np.arccos(cosine.clip(-1, 1)))


def misnumbered(models):
    """How many models come nearer the mean with rows or columns reversed, or sides exchanged."""
    shape = (2, DEFAULT_GRID.rows, DEFAULT_GRID.columns, 3)
    tips = np.array([[m.tip[m.side == side] for side in ("up", "down")] for m in models])
    tips = tips.reshape(-1, *shape)
    tips -= tips.mean(axis=(1, 2, 3), keepdims=True)
    distances = [
        np.sum((tips[:, ::side, ::row, ::column] - tips.mean(axis=0)) ** 2, axis=(1, 2, 3, 4))
        for side, row, column in product((1, -1), repeat=3)
    ]
    return np.count_nonzero(np.argmin(distances, axis=0))


def overlap(scratch):
    for study in ("prostate", "hippocampus"):
        paths, quality = [row["path"] for row in rows(study)], [f.quality for f in fits(study)]
        dice = np.array([rendered_dice(path, scratch) for path in paths])
        angles = np.concatenate([angles_to_normal(path) for path in paths])
        seconds = [timed_fit(path)[1] for path in paths]
        codes = [warning.code for scan in quality for warning in scan["warnings"]]
        crossing, outside, mean, hd95 = (
            [scan[key] for scan in quality]
            for key in ("crossing_share", "outside_share", "mean_surface_mm", "hd95_mm")
        )
        print(
            f"{study}, {len(paths)} masks\n"
            f"  Dice: median {np.median(dice):.3f}, 5th percentile {np.quantile(dice, 0.05):.3f}, "
            f"lowest {dice.min():.3f}\n"
            f"  surface distance, medians: mean {np.median(mean):.2f} mm, "
            f"95th percentile {np.median(hd95):.2f} mm\n"
            f"  spokes that cross: {np.mean(crossing):.2%} (worst scan {max(crossing):.1%}); "
            f"start outside: {np.mean(outside):.2%} (worst scan {max(outside):.1%})\n"
            f"  angle to the normal: median {np.median(angles):.0f}°, "
            f"90th percentile {np.quantile(angles, 0.9):.0f}°\n"
            f"  numbered from another end or side: {misnumbered([f.spokes for f in fits(study)])}\n"
            f"  poor fit: {codes.count('poor_fit')}\n"
            f"  seconds a fit: median {np.median(seconds):.1f}, longest {max(seconds):.1f}"
        )


def repeats(scratch):
    def centred(study):
        points = np.array([places(fit.spokes) for fit in fits(study)])
        return (points - points.mean(axis=1, keepdims=True)).reshape(len(points), -1)

    a, b = centred("repeats a"), centred("repeats b")
    keys = [[(row["patient"], row["scan"]) for row in rows(f"repeats {s}")] for s in "ab"]
    assert keys[0] == keys[1], "the two sheets list the scans in different orders"
    count, patient = len(a), np.array([key[0] for key in keys[0]])
    among_b = np.sum(cdist(a, b).argmin(axis=1) == np.arange(count))
    others = cdist(a, np.vstack([a, b])) + np.where(np.eye(count, 2 * count), np.inf, 0)
    among_all = np.sum(others.argmin(axis=1) == count + np.arange(count))
    print(f"b's model of the same scan is nearest to a's: {among_b} of {count} among b's models,")
    print(f"  {among_all} of {count} among all other models")
    for name, models in (("a", a), ("b", b)):
        nearest = (cdist(models, models) + np.diag(np.full(count, np.inf))).argmin(axis=1)
        same = np.sum(patient[nearest] == patient)
        print(
            f"segmenter {name}: the nearest other scan is the patient's own for {same} of {count}"
        )
    models = [fit.spokes for fit in fits("repeats a") + fits("repeats b")]
    print(f"numbered from another end or side: {misnumbered(models)} of {len(models)}")


def invariance(scratch):
    random, file = np.random.default_rng(0), scratch / "changed.nii"

    def refit(image):
        image.to_filename(file)
        return fit_mask(file, template=template_of(SHEETS[study])).spokes

    for study, stride in (("prostate", 3), ("hippocampus", 4)):
        reordered, turned, resampled, pairs = [], [], [], []
        for row in rows(study)[::stride]:
            image, model = nibabel.load(row["path"]), timed_fit(row["path"])[0].spokes
            order = np.column_stack([random.permutation(3), random.choice([-1, 1], 3)])
            change = places(refit(image.as_reoriented(order))) - places(model)
            reordered.append(np.linalg.norm(change, axis=1).max())

            axis, turn = random.normal(size=3), np.eye(4)
            axis *= np.radians(15) / np.linalg.norm(axis)
            turn[:3, :3] = Rotation.from_rotvec(axis).as_matrix()
            voxels, affine = np.asarray(image.dataobj) > 0, turn @ image.affine
            expected = places(model) @ turn[:3, :3].T
            other = refit(nibabel.Nifti1Image(voxels.astype(np.uint8), affine))
            turned.append(rms(places(other) - expected))
            pairs.append(misnumbered([model] * 100 + [other]))
            if study == "hippocampus":
                resampled.append(rms(places(refit(upright(voxels, affine, expected))) - expected))
        print(f"{study}, {len(turned)} masks")
        print(f"  axes reordered and flipped: no point moves more than {max(reordered):.4f} mm")
        print(f"  turned 15° in the header: {spread(turned)}; {sum(pairs)} swap ends or sides")
        if resampled:
            print(f"  turned 15° and resampled: {spread(resampled)}")


def upright(voxels, affine, around):
    """The mask resampled onto 1 mm voxels along the world's axes."""
    target = np.eye(4)
    target[:3, 3] = around.min(axis=0) - 10
    shape = tuple((np.ptp(around, axis=0) + 20).astype(int))
    matrix = np.linalg.solve(affine, target)
    share = ndimage.affine_transform(voxels.astype(float), matrix, output_shape=shape, order=1)
    return nibabel.Nifti1Image((share > 0.5).astype(np.uint8), target)


def rms(vectors):
    return np.sqrt(np.mean(np.sum(vectors**2, axis=1)))


def spread(errors):
    return f"RMS error median {np.median(errors):.2f} mm, worst {max(errors):.2f} mm"


def cost(scratch):
    small = rows("prostate")[0]["path"]
    image = nibabel.load(small)
    voxels = np.zeros((512, 512, 1000), np.int16, order="F")
    voxels[tuple(slice(size) for size in image.shape)] = image.dataobj
    voxels[-1, -1, -1] = 1
    nibabel.Nifti1Image(voxels, image.affine).to_filename(scratch / "large.nii.gz")
    for name, path in (
        ("a prostate as stored", small),
        ("the same in 512 × 512 × 1000 voxels, with a far stray", scratch / "large.nii.gz"),
    ):
        print(f"{name}: ", end="", flush=True)
        subprocess.run([sys.executable, "-c", COST_SCRIPT, path], check=True)


def files(scratch):
    header = nibabel.Nifti1Header()
    header.set_data_shape((1025, 1024, 1024))
    (scratch / "huge.nii").write_bytes(header.binaryblock + bytes(4))
    for path in [*filter(is_mask, sorted((DATA / "mask-files").iterdir())), scratch / "huge.nii"]:
        try:
            quality = fit_mask(path).quality
            print(f"{path.name}: Dice {quality['dice']:.3f}", *quality["warnings"], sep="; ")
        except PaaError as error:
            print(str(error).replace(f"{path.parent}{os.sep}", ""))


def studies(scratch):
    for number, study in enumerate(("prostate", "hippocampus", "repeats a")):
        folder = scratch / f"study{number}"
        (folder / "config").mkdir(parents=True)
        config = {"samples": str((DATA / SHEETS[study]).resolve())}
        (folder / "config" / "config.yaml").write_text(json.dumps(config))
        start = time.perf_counter()
        command = [Path(sys.executable).with_name("paa"), "run", folder, "--cores", "1"]
        run = subprocess.run(command, capture_output=True, text=True)
        done = run.returncode == 0 and (folder / "results" / "report.html").exists()
        outcome = "report written" if done else f"FAILED\n{run.stderr[-2000:]}"
        print(f"paa run on {study}: {outcome}, {time.perf_counter() - start:.0f} s on the clock")


PARTS = {part.__name__: part for part in (overlap, repeats, invariance, cost, files, studies)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    if not DATA.is_dir():
        parser.error(f"no data at {DATA}; set PAA_TEST_DATA")
    for name in chosen:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
