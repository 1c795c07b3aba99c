"""Correspondence and the surface metric on real organs: `python -m benchmarks.template [PART]`."""

import sys

import numpy as np
from scipy.spatial.transform import Rotation

from paa.analysis.aspects import spoke_aspects
from paa.io.masks.read import read_organ
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.frame import organ_frame
from paa.medial.fitting.schedule import fit_spokes
from paa.medial.fitting.template import build_template, grid_of
from paa.medial.implied.true_boundary import true_boundary
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.study.template_choice import template_patients
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.surfaces import Surfaces
from tests.support.organs import dices, fitted, masks_of, spread, template_of, turn_missed, turned
from tests.support.real import DATA
from tests.support.studies import table
from tests.support.surfaces import held_out_surface_errors, point_pca_errors

BRAINS, NECKS = "brains/samples.tsv", "head-neck/samples.tsv"
PROSTATES, HIPPOCAMPI = "prostate-masks/samples.tsv", "hippocampus-masks/samples.tsv"
HEARTS, KIDNEYS = "hearts/samples.tsv", "kidneys-by-sex/samples.tsv"
SIDES = {"thalamus": (10, 49), "pallidum": (13, 52), "hippocampus": (17, 53), "amygdala": (18, 54)}
SIDES |= {"putamen": (12, 51), "ventricle": (4, 43)}
NECK = ("brainstem", "spinal cord", "left parotid", "right parotid", "mandible")
ORGANS = {
    **{
        f"{side} {name}": (BRAINS, labels[i])
        for name, labels in SIDES.items()
        for i, side in enumerate(("left", "right"))
    },
    **{name: (NECKS, label) for label, name in enumerate(NECK, start=1)},
    "prostate": (PROSTATES, None),
    "Decathlon hippocampus": (HIPPOCAMPI, None),
}


def figures(masks, models):
    overlap = dices(masks, models)
    return f"{spread(models):.1f}°, {np.median(overlap):.3f}, {overlap.min():.3f}"


def organs():
    print("spread, median and lowest Dice: first 30 alone | from the template | the next 30")
    for name, key in ORGANS.items():
        masks, template = masks_of(*key)[0], template_of(*key)
        first, later = masks[:30], masks[30:60]
        alone = [fit_spokes(mask, organ_frame(*mask.moments())) for mask in first]
        row = [figures(first, alone), figures(first, fitted(first, template))]
        row += [figures(later, fitted(later, template))] if len(later) > 2 else []
        print(name, *row, sep=" | ", flush=True)


def turns():
    rng = np.random.default_rng(0)
    print("degrees missed of a turn by 30° about a random axis: median and largest of 8 masks")
    for name in ("right thalamus", "right hippocampus", "brainstem", "right parotid", "prostate"):
        axes = Rotation.random(8, random_state=rng).apply([30, 0, 0])
        pairs = zip(
            masks_of(*ORGANS[name])[0][-8:], Rotation.from_rotvec(axes, degrees=True), strict=True
        )
        missed = [turn_missed(mask, template_of(*ORGANS[name]), turn) for mask, turn in pairs]
        print(f"{name}: {np.median(missed):.1f}, {max(missed):.1f}", flush=True)


def poses():
    print("24 masks, each turned by 10° about R, A and S: the mean turn and change of shape found")
    for name in ("brainstem", "right parotid", "prostate"):
        masks, template = masks_of(*ORGANS[name])[0][:24], template_of(*ORGANS[name])
        before = fitted(masks, template)
        for axis in np.eye(3):
            turn = Rotation.from_rotvec(10 * axis, degrees=True)
            after = fitted([turned(mask, turn) for mask in masks], template)
            found = spoke_aspects(Spokes.stack(before + after))
            angle, shape = (np.mean(a[24:] - a[:24], axis=0) for a in (found.turn, found.shape))
            print(f"{name}: {angle @ axis:.1f}°, {np.linalg.norm(shape):.2f} mm", flush=True)


def cohort_of(sheet, template, rows=slice(None)):
    masks, patients = (part[rows] for part in masks_of(sheet))
    return Cohort(
        patients, np.arange(len(masks)).astype(str), Spokes.stack(fitted(masks, template))
    )


def metric():
    print("mean held-out surface_mm at k = 1, 2, 5, 10 and 20")
    for sheet in (PROSTATES, HIPPOCAMPI):
        cohort = cohort_of(sheet, template_of(sheet), slice(60))
        for name in ("spokes", "surface"):
            errors, modes = held_out_surface_errors(cohort, name)
            crossed = np.mean([crossing_spokes(m, grid_of(m)).mean() for m in modes])
            print(sheet, name, errors.mean(axis=0).round(3), f"crossed at ±3 SD: {crossed:.2%}")
        print(sheet, "PCA of points", point_pca_errors(cohort).mean(axis=0).round(3), flush=True)


def leak():
    print("held-out surface_mm of 16 patients with a template of their own, over that with others'")
    for sheet in (PROSTATES, HIPPOCAMPI):
        masks, halves = masks_of(sheet)[0], (slice(16), slice(16, 32))
        cohorts = [cohort_of(sheet, build_template(masks[half]), slice(32)) for half in halves]
        for name in ("spokes", "surface"):
            a, b = (
                held_out_surface_errors(cohort, name)[0][:, :4].mean(axis=1) for cohort in cohorts
            )
            with_theirs, with_others = (
                a[halves[0]].sum() + b[halves[1]].sum(),
                b[halves[0]].sum() + a[halves[1]].sum(),
            )
            print(sheet, name, f"{with_theirs / with_others:.4f}", flush=True)


def measured(masks, template):
    """The masks' Dice, and their true boundaries."""
    models = fitted(masks, template)
    pairs = zip(masks, models, strict=True)
    boundaries = [true_boundary(mask, model, grid_of(template)) for mask, model in pairs]
    return dices(masks, models), Surfaces.concatenate(boundaries)


def shells():
    rows = table(DATA / HEARTS)
    overlap, surfaces = measured(masks_of(HEARTS, 2)[0], template_of(HEARTS, 2))
    rows = rows.assign(
        dice=overlap,
        reached=surfaces.reached.mean(axis=1),
        thickest_mm=np.quantile(surfaces.thickness, 0.98, axis=1),
    )
    print(rows.groupby("phase")[["dice", "reached"]].agg(["median", "min"]).round(3))
    print("all:", rows.dice.median().round(3), "lowest:", np.sort(overlap)[:4].round(3))
    print(rows.pivot_table("thickest_mm", "group", "phase").round(1))


def sexes():
    print("20 women's and 20 men's kidneys: median and lowest Dice, and the sexes' RMS difference")
    rows = table(DATA / KIDNEYS).groupby("sex").head(20).reset_index()
    masks = [read_organ((DATA / KIDNEYS).parent / path)[0] for path in rows.path]
    masks = [
        m.mirrored() if flag == "yes" else m for m, flag in zip(masks, rows.mirror, strict=True)
    ]
    men = (rows.sex == "male").to_numpy()
    drawn = rows.patient.isin(template_patients(rows.patient.tolist()))
    for name, chosen in (("drawn by lot", drawn), ("of women", ~men), ("of men", men)):
        template = build_template([masks[row] for row in np.flatnonzero(chosen)[:16]])
        overlap, surfaces = measured(masks, template)
        mean = MeanSurface.fit(surfaces)
        shape = mean.measure(surfaces).shape
        difference = shape[men].mean(axis=0) - shape[~men].mean(axis=0)
        rms = np.sqrt(np.average(difference**2, weights=mean.areas))
        print(f"template {name}: {np.median(overlap):.3f}, {overlap.min():.3f}, {rms:.2f} mm")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("organs", "turns", "poses", "metric", "leak", "shells", "sexes"):
        globals()[part]()
