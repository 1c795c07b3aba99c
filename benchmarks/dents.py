"""How much of a planted dent is found, and where: `python -m benchmarks.dents [ORGAN ...]`.

Each simulated study has two groups of patients, all made from one real mask, and one group has a
dent. The depth found is the difference between the groups' mean boundaries at the dent's centre,
once pose is removed, over the depth planted. It is measured on the true boundary, on the implied
surface and, if ANTsPy is installed, on a surface carried to each patient by SyN registration.
`pip install --no-deps antspyx webcolors` installs it beside the pinned SciPy.
Times are CPU seconds on one thread.
"""

import argparse
import os
import time
from dataclasses import replace
from importlib.util import find_spec

from benchmarks.syn import registered_points

os.environ.update(
    OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS="1"
)

import numpy as np
import pandas as pd
from scipy import ndimage

from paa.analysis.aspects import SurfaceAspects
from paa.io.masks.read import read_organ
from paa.medial.fitting.schedule import fit_from_template
from paa.medial.fitting.template import build_template, grid_of
from paa.medial.implied.true_boundary import true_boundary
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.surfaces import Surfaces
from tests.support.findings import study_of
from tests.support.planted import Source, source_places
from tests.support.real import DATA

# For each organ: its mask and label; the dents' depth and their SDs in mm; and their directions.
ORGANS = {
    "hippocampus": (
        ("hippocampus-masks/hippocampus_001.nii.gz", None),
        (1.5, (2, 4), [(0, -0.3, 1), (0.3, 1, -1), (-1, 0.5, 0)]),
    ),
    "prostate": (
        ("prostate-masks/prostate_02.nii.gz", None),
        (3.0, (4, 8), [(0, -1, 0), (1, 0.3, 0), (-0.5, 0.5, 1)]),
    ),
    "kidney": (("kidneys-by-sex/case_00004.nii.gz", None), (4.0, (8,), [(1, -1, 0), (0, 0, 1)])),
    "heart wall": (("hearts/patient001_ED.nii.gz", 2), (3.0, (10,), [(1, 0, 0), (0, -1, 0.4)])),
    # The rules for regions were not adjusted on dents in the organs from here on.
    "putamen": (
        ("brains/b03.nii.gz", 12),
        (1.5, (4,), [(-1, 0, 0), (0.3, 1, 0.3), (0.5, -0.3, 1)]),
    ),
    "brainstem": (
        ("head-neck/pt002.nii.gz", 1),
        (4.0, (8,), [(0, 1, 0), (1, 0, 0.3), (0, -1, -0.6)]),
    ),
    "parotid": (
        ("head-neck/pt002.nii.gz", 3),
        (4.0, (8,), [(-1, 0, 0), (1, -0.5, 0.3), (0, 0.3, 1)]),
    ),
    "ventricle": (
        ("hearts/patient003_ED.nii.gz", 3),
        (5.0, (12,), [(-1, 0, 0), (0, 1, 0.6), (0.6, -1, -0.3)]),
    ),
    "caudate": (("brains/b01.nii.gz", 11), (1.5, (4,), [(1, 0.3, 0), (-1, 0.8, 0), (0, 0, 1)])),
}
DEFAULT_ORGANS = ["hippocampus", "prostate", "kidney", "heart wall"]
GROUP_SIZE = 12
VARIATION = 0.5


class Group:
    """Simulated patients, fitted from `template`, and registered if that is asked for."""

    def __init__(self, patients, template):
        self.patients, self.records, self._registered = patients, [], None
        start, grid = time.process_time(), grid_of(template)
        for patient in patients:
            model = fit_from_template(patient.mask, template, grid)
            surfaces = {0: true_boundary(patient.mask, model, grid)}
            self.records.append(ScanRecord("", "1", model=model, surfaces=surfaces))
        self.seconds = (time.process_time() - start) / len(patients)

    def registered(self, reference, boundary):
        """The `reference` patient's `boundary` carried to each patient, and the time a mask."""
        if self._registered is None:
            start = time.process_time()
            carried = [register(reference.mask, boundary, p.mask) for p in self.patients]
            self._registered = carried, (time.process_time() - start) / len(carried)
        return self._registered


def register(reference, boundary, mask):
    """Carry the reference mask's boundary to `mask`, by an affine map and SyN."""
    import ants

    def image(organ):
        voxels = np.zeros(organ.image_shape, np.float32)
        voxels[organ.box] = organ.voxels
        return ants.from_numpy(
            ndimage.gaussian_filter(voxels, 0.5),
            tuple(organ.affine[:3, 3]),
            tuple(organ.spacing),
            organ.affine[:3, :3] / organ.spacing,
        )

    moved = registered_points(image(reference), image(mask), boundary.vertices[0])
    moved = moved.astype(np.float32)
    return replace(boundary, vertices=moved[None], volume=np.array([mask.volume]))


def depth_found(surfaces, controls, dent):
    """The share of the dent's depth that the groups' mean boundaries differ by at its centre."""
    displacement = MeanSurface.fit(surfaces).measure(surfaces).displacement
    places = source_places(controls, surfaces.take(slice(GROUP_SIZE)))
    centre = np.linalg.norm(places - dent.centre, axis=1).argmin()
    return -np.diff(displacement[:, centre].reshape(2, -1).mean(axis=1))[0] / dent.depth


def region_found(cohort, controls, dent):
    """The deepest inward region that a study reports, set beside the dent."""
    organ = SurfaceAspects.of(cohort.surfaces()[0])
    said = study_of({"": organ}, {"group": np.repeat(["control", "dented"], GROUP_SIZE)})
    regions = said.tables["regions"].query("found == 'yes'")
    if not (regions.effect < 0).any():
        return {"regions": len(regions), "covers": False}
    region = regions.loc[regions.effect.idxmin()]
    place = source_places(controls, cohort.surfaces()[0].take(slice(GROUP_SIZE)))[region.vertex]
    return {
        "regions": len(regions),
        "region": -region.effect / dent.depth,
        "off_mm": np.linalg.norm(place - dent.centre),
        "covers": region.low <= -dent.depth <= region.high,
    }


def studies(organ, repeat, registered_places):
    """Yield a row of results for each of an organ's dents."""
    (path, label), (depth, widths, directions) = ORGANS[organ]
    source = Source(read_organ(DATA / path, label)[0])
    seeds = iter(range(1000 * repeat, 1000 * (repeat + 1)))

    def patients(count, dent=None):
        return [source.patient(next(seeds), dent, variation=VARIATION) for _ in range(count)]

    template = build_template([patient.mask for patient in patients(4)])
    controls = Group(patients(GROUP_SIZE), template)
    reference = Group([source.patient(0, variation=0)], template)
    for width in widths:
        for place, direction in enumerate(directions):
            dent = source.dent_toward(direction, depth, width)
            groups = controls, Group(patients(GROUP_SIZE, dent), template)
            records = enumerate(record for group in groups for record in group.records)
            cohort = cohort_of([replace(r, patient=f"p{n:02}") for n, r in records], [])
            implied = replace(cohort, find_surfaces=None)
            row = {"organ": organ, "sd_mm": width, "place": place, "seconds": groups[1].seconds}
            for name, scans in (("true", cohort), ("implied", implied)):
                row[name] = depth_found(scans.surfaces()[0], controls.patients, dent)
            if place < registered_places:
                start = reference.patients[0], reference.records[0].surfaces[0]
                (first, _), (second, seconds) = (group.registered(*start) for group in groups)
                carried = Surfaces.concatenate(first + second)
                row["ants"] = depth_found(carried, controls.patients, dent)
                row["ants_seconds"] = seconds
            yield row | region_found(cohort, controls.patients, dent)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "organs", nargs="*", help=f"any of {', '.join(ORGANS)}; by default the first four"
    )
    parser.add_argument("--repeats", type=int, default=2, help="studies of each dent")
    parser.add_argument("--ants", type=int, default=1, help="places an organ at which to register")
    arguments = parser.parse_args()
    if unknown := set(arguments.organs) - set(ORGANS):
        parser.error(f"unknown organ: {', '.join(unknown)}")
    if not DATA.is_dir():
        parser.error(f"no data at {DATA}; set PAA_TEST_DATA")
    if arguments.ants and not find_spec("ants"):
        print("ANTsPy is not installed, so there is no comparison with registration.")
        arguments.ants = 0
    rows = []
    for organ in arguments.organs or DEFAULT_ORGANS:
        for repeat in range(arguments.repeats):
            compared = repeat == 0 and organ in ("hippocampus", "prostate")
            rows += studies(organ, repeat, arguments.ants if compared else 0)
    table = pd.DataFrame(rows)
    print(table.round(2).to_string(index=False))
    shares = table.filter(["true", "implied", "region", "ants"])
    print(shares.agg(["min", "mean", "max"]).round(2).to_string())
    print(f"A region was found in {table.region.count()} of {len(table)} studies.")
    print(f"Its peak lay within one SD of the dent's centre in {sum(table.off_mm < table.sd_mm)}.")
    print(f"Its 95% interval held the planted depth in {table.covers.sum()}.")


if __name__ == "__main__":
    main()
