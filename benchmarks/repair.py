"""How well `paa repair` mends faults that were planted in the masks of patients outside the study.

Each organ's study is fitted once, by the real workflow, under --work.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.fitted import fitted_study, listed_masks
from paa.analysis.prior.model import ShapePrior
from paa.analysis.prior.repair import repair_mask
from paa.analysis.shape_model.space import fit_space
from paa.io.masks.read import read_organ
from paa.medial.implied.true_boundary import implied_boundary
from paa.models.paa import PAA
from paa.surfaces.overlap import dice, surface_distances
from paa.surfaces.surfaces import Surfaces
from tests.support.spoilt import cut_off, dented, leaking, on_grid_of, tight, with_room
from tests.support.studies import SPACE

# A leak's radius, and a dent's depth and SD, for a prostate whose radius is 23 mm. Other organs'
# are in proportion, but for the hip bone, whose plates are thin.
LEAK, DENT, RADIUS = 10.0, (6.0, 7.0), 23.0


def organs():
    """Each organ's name, with the rows of its study, the rows left out, and the scale of faults."""
    hippocampi = listed_masks("hippocampus-masks", one_each=True)
    kidneys, hips = listed_masks("kidneys-by-sex"), listed_masks("bones", bone="hip", side="right")
    yield "prostates", listed_masks("prostate-ages"), listed_masks("prostate-lesions"), 1.0
    yield "hippocampi", hippocampi[::2], hippocampi[1::2], 0.4
    yield "kidneys", kidneys[::2], kidneys[1::2], 1.6
    yield "hip bones", hips, hips, 1.2


def prior_of_arcs(cohort):
    """The same kind of prior, from the implied surfaces of 300 random shapes of the method paa."""
    space, points = fit_space(cohort, SPACE)
    model = PAA().fit(points, groups=cohort.patients, weights=space.weights)
    shapes, grid = space.decode(model.sample(300, random_state=0)), cohort.surface_maker().grids[0]
    surfaces = Surfaces.concatenate([implied_boundary(shapes.scans(n), grid) for n in range(300)])
    own = ShapePrior.of(cohort.surfaces()[0], cohort.patients)
    return ShapePrior.of(surfaces, np.arange(300), own.missed)


def faults(scale):
    leak = partial(leaking, radius=LEAK * scale)
    yield "30% cut off by the image", cut_off, False
    yield "30% cut off within the image", partial(cut_off, at_edge=False), False
    yield "A leak", leak, False
    yield "A leak, with its place", leak, True
    yield (
        "A dent, with its place",
        partial(dented, depth=DENT[0] * scale, width=DENT[1] * scale),
        True,
    )
    yield "A sound mask", lambda mask, _: (tight(mask, mask.voxels), None), False


def show(title, priors, truths, plant, is_told):
    figures = []
    for number, (prior, truth) in enumerate(zip(priors, truths, strict=True)):
        (spoilt, place), whole = (
            plant(truth, np.random.default_rng(number)),
            tight(truth, truth.voxels),
        )
        began = time.process_time()
        repair = repair_mask(prior, spoilt, [place] if is_told else [])
        row = [time.process_time() - began, bool(repair.changes)]
        row.append(repair.low_ml - 1e-6 <= whole.volume / 1000 <= repair.high_ml + 1e-6)
        for mask in (on_grid_of(spoilt, truth), on_grid_of(repair.after, truth)):
            row += [
                dice(whole, mask),
                surface_distances(whole, mask)[1],
                abs(mask.volume / whole.volume - 1),
            ]
        figures.append(row)
    seconds, changed, covered, *rest = np.mean(figures, axis=0)
    print(
        f"  {title}: Dice {rest[0]:.3f} to {rest[3]:.3f}; HD95 {rest[1]:.1f} to {rest[4]:.1f} mm; "
        f"volume off by {rest[2]:.1%} to {rest[5]:.1%}; changed {changed:.0%}; "
        f"interval covers {covered:.0%}; {seconds:.2f} s",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--organs", nargs="*", help="only these organs")
    parser.add_argument("--cases", nargs="*", type=int, help="only these faults, counted from 0")
    parser.add_argument("--masks", nargs=2, type=int, default=[20, 60], help="the range of masks")
    parser.add_argument("--arcs", action="store_true", help="take the prior from the arcs")
    asked = parser.parse_args()
    for name, rows, left_out, scale in organs():
        if asked.organs and name not in asked.organs:
            continue
        cohort = fitted_study(asked.work / name.replace(" ", "-"), rows)
        (surfaces,), is_shared = cohort.surfaces(), rows is left_out
        left_out = left_out[slice(*asked.masks)] if name == "prostates" else left_out[:20]
        if (
            is_shared
        ):  # Each of these few patients is left out of the prior, though not of the template.
            kept = [cohort.patients != row["patient"] for row in left_out]
            priors = [ShapePrior.of(surfaces.take(rest), cohort.patients[rest]) for rest in kept]
        else:
            prior = (
                prior_of_arcs(cohort) if asked.arcs else ShapePrior.of(surfaces, cohort.patients)
            )
            priors = [prior] * len(left_out)
        truths = []
        for row in left_out:
            mask = read_organ(row["path"])[0]
            truths.append(
                with_room(mask.mirrored() if row.get("mirror") == "yes" else mask, 14 * scale)
            )
        print(f"{name}: a study of {len(cohort)}, and {len(truths)} other masks")
        for number, (title, plant, is_told) in enumerate(faults(scale)):
            if not asked.cases or number in asked.cases:
                show(title, priors, truths, plant, is_told)


if __name__ == "__main__":
    main()
