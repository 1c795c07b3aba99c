"""How well places correspond under each fitter, and ANTsPy's SyN: `make bench-correspondence`."""

import argparse
import os
import time
from dataclasses import dataclass
from itertools import permutations

import nibabel
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from benchmarks.syn import registered_points
from paa.io.masks.read import read_organ
from paa.medial.fitting.schedule import fit_from_template
from paa.medial.fitting.template import build_template, grid_of
from paa.medial.implied.true_boundary import true_boundary
from paa.scans.fitter_choice import choose_fitter
from paa.surfaces.landmarks import affine_maps, nearest_on_surface, onto_surface
from paa.surfaces.level_field import LevelField
from paa.surfaces.mesh import Mesh
from paa.surfaces.overlap import dice
from paa.surfaces.pose_search import unit
from paa.surfaces.procrustes import match
from paa.surfaces.voxels import voxelise
from paa.surfaces.warp.fit import Warp
from paa.surfaces.warp.target import boundary_points
from paa.surfaces.warp.template import build_warp_template
from tests.support import holed
from tests.support.planted import Source
from tests.support.real import DATA
from tests.support.studies import table
from tests.surfaces.measures import bones

PATIENTS = 10
# SyN is slow, so it registers only these pairs, on voxels of this share of the organ's radius.
SYN_PAIRS, SYN_VOXEL = [(0, 1), (2, 3), (5, 6)], 0.04
LIVER_POINTS = 300
# So many of a set's real organs are each deformed in two known ways.
SOURCES = 3


@dataclass
class Organs:
    """`masks`, with `places` on each. `judge(source, goal, arrivals)` scores their carriage."""

    masks: list
    places: list | None = None
    judge: object = None


def with_landmarks(masks, landmarks):
    def millimetres_off(_, goal, arrivals):
        return np.linalg.norm(arrivals - landmarks[goal], axis=1).mean()

    return Organs(masks, list(landmarks), millimetres_off)


def livers():
    """Livers, judged by the percentage of boundary points that arrive in the same segment."""
    paths = sorted((DATA / "livers").glob("*.nii.gz"))
    masks, trees, segments = [read_organ(path, list(range(1, 9)))[0] for path in paths], [], []
    for image in map(nibabel.load, paths):
        labels = np.asarray(image.dataobj)
        rim = (labels > 0) & ~ndimage.binary_erosion(labels > 0)
        trees.append(KDTree(nibabel.affines.apply_affine(image.affine, np.argwhere(rim))))
        segments.append(labels[rim])
    places = [boundary_points(mask, LIVER_POINTS)[0] for mask in masks]

    def percent_same(source, goal, arrivals):
        before = segments[source][trees[source].query(places[source])[1]]
        return 100 * np.mean(before == segments[goal][trees[goal].query(arrivals)[1]])

    return Organs(masks, places, percent_same)


def simulated_vertebrae():
    patients = [
        holed.patient(holed.vertebra, seed, (1, 1, 2), 1.5, holed.VERTEBRA_LANDMARKS, reach=68)
        for seed in range(1, PATIENTS + 1)
    ]
    return with_landmarks(*map(list, zip(*patients, strict=True)))


def unmarked(folder, label=None):
    rows = table(next((DATA / folder).glob("*.tsv")))[:PATIENTS]
    masks = [read_organ(DATA / folder / path, label)[0] for path in rows.path]
    mirrors = rows["mirror"] == "yes" if "mirror" in rows else [False] * len(rows)
    return Organs([m.mirrored() if flip else m for m, flip in zip(masks, mirrors, strict=True)])


SETS = {
    "right-hips": lambda: with_landmarks(*bones(DATA / "bones", "hip", "right")),
    "left-hips": lambda: with_landmarks(*bones(DATA / "bones", "hip", "left")),
    "femurs": lambda: with_landmarks(*bones(DATA / "bones", "femur")),
    "livers": livers,
    "simulated-vertebrae": simulated_vertebrae,
    "mandibles": lambda: unmarked("head-neck", 5),
    "ventricles": lambda: unmarked("brains", 4),
    "kidneys": lambda: unmarked("kidneys-by-sex"),
}


def skeletal_fitter(masks):
    """The template, and a function that gives a mask's true boundary as a mesh."""
    template = build_template(masks)
    grid = grid_of(template)

    def fit(mask):
        boundary = true_boundary(mask, fit_from_template(mask, template, grid), grid)
        return Mesh(boundary.vertices[0].astype(float), boundary.faces)

    return template, fit


def warp_fitter(masks):
    warp = Warp(build_warp_template(masks))
    return warp.template, lambda mask: Mesh(warp.fit(mask).vertices, warp.template.faces)


def fit_figures(mask, mesh):
    """Dice, the 95th percentile of the distance from the mask, and the percentage of folds.

    A triangle is folded if the mask is more solid just outside it than just inside. That is
    independent of the warp's own test, which compares a triangle with its neighbours.
    """
    points = boundary_points(mask, 3000)[0]
    distances = np.linalg.norm(onto_surface(mesh, points) - points, axis=1)
    centres, steps = mesh.vertices[mesh.faces].mean(axis=1), np.array([-0.25, 0.25])
    level = LevelField.of(mask).along(centres, unit(mesh.face_areas), steps * mask.spacing.min())
    overlap = dice(mask, voxelise(mesh, mask.image_shape, mask.affine))
    return overlap, np.percentile(distances, 95), 100 * np.mean(level[:, 1] > level[:, 0])


def known_error(fit, masks):
    """The mean distance in mm between a vertex's places in two known deformations of a mask."""
    errors = []
    for seed, mask in enumerate(masks[:SOURCES]):
        pair = Source(mask).patients([2 * seed, 2 * seed + 1], variation=2)
        first, second = (patient.to_source(fit(patient.mask).vertices) for patient in pair)
        errors.append(np.linalg.norm(first - second, axis=1).mean())
    return np.mean(errors)


def through_vertices(organs, meshes):
    ties = [nearest_on_surface(*pair) for pair in zip(meshes, organs.places, strict=True)]

    def carry(source, goal):
        corners, shares = ties[source]
        return np.einsum("kc,kca->ka", shares, meshes[goal].vertices[corners])

    return carry


def rigidly(organs, meshes):
    """The rigid alignment is fitted to the corresponded vertices, so it borrows from them."""
    centres = [mesh.vertices.mean(axis=0) for mesh in meshes]

    def carry(source, goal):
        moving, fixed = (meshes[scan].vertices - centres[scan] for scan in (source, goal))
        turn = match(moving[None], fixed).rotation[0]
        return onto_surface(
            meshes[goal], (organs.places[source] - centres[source]) @ turn + centres[goal]
        )

    return carry


def affinely(organs, meshes):
    maps = affine_maps(meshes)

    def carry(source, goal):
        between = np.linalg.solve(maps[source], maps[goal])
        return onto_surface(meshes[goal], organs.places[source] @ between[:3, :3] + between[3, :3])

    return carry


def carried_by_syn(source, goal, points):
    """Where ANTsPy's SyN, run on two masks, takes `points` of the first in the second."""
    # Otherwise ITK takes every core.
    os.environ.setdefault("ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS", "1")
    import ants

    def image(mask):
        step, points = SYN_VOXEL * mask.radius, boundary_points(mask, 3000)[0]
        origin = points.min(axis=0) - 8 * step
        shape = (np.ptp(points, axis=0) / step).astype(int) + 17
        inside = mask.contains(origin + step * np.moveaxis(np.indices(shape), 0, -1))
        blurred = ndimage.gaussian_filter(inside.astype(np.float32), 1)
        return ants.from_numpy(blurred, tuple(origin), (step,) * 3)

    return registered_points(image(source), image(goal), points)


def by_syn(organs, meshes):
    def carry(source, goal):
        moved = carried_by_syn(organs.masks[source], organs.masks[goal], organs.places[source])
        return onto_surface(meshes[goal], moved)

    return carry


def score(organs, carry, pairs=None):
    pairs = pairs or permutations(range(len(organs.masks)), 2)
    return np.mean([organs.judge(*pair, carry(*pair)) for pair in pairs])


def measure(name, fitters, with_syn):
    """Print one set's figures. A score is in mm, or for livers in percent."""
    organs = SETS[name]()
    print(f"{name} ({len(organs.masks)})")
    for kind in fitters:
        start = time.process_time()
        template, fit = {"skeleton": skeletal_fitter, "warp": warp_fitter}[kind](organs.masks)
        meshes = [fit(mask) for mask in organs.masks]
        seconds = (time.process_time() - start) / len(meshes)
        figures = np.array(list(map(fit_figures, organs.masks, meshes)))
        result = (
            f"score {score(organs, through_vertices(organs, meshes)):.2f}"
            if organs.places
            else f"known deformations {known_error(fit, organs.masks):.2f} mm"
        )
        print(
            f"  {kind:9}{result}, Dice {np.median(figures[:, 0]):.3f}, 95th percentile "
            f"{np.median(figures[:, 1]):.2f} mm (worst {figures[:, 1].max():.2f}), folded "
            f"{np.median(figures[:, 2]):.2f}% (worst {figures[:, 2].max():.2f}), "
            f"{seconds:.1f} CPU s a shape",
            flush=True,
        )
        if kind == "skeleton":
            print("  auto     {}, because {}".format(*choose_fitter(organs.masks, template)))
    if not organs.places:
        return
    for kind, method in (("rigid", rigidly), ("affine", affinely)):
        print(f"  {kind:9}score {score(organs, method(organs, meshes)):.2f}", flush=True)
    if with_syn:
        beside = score(organs, through_vertices(organs, meshes), SYN_PAIRS)
        carry, start = by_syn(organs, meshes), time.process_time()
        result = score(organs, carry, SYN_PAIRS)
        seconds = (time.process_time() - start) / len(SYN_PAIRS)
        print(
            f"  SyN      score {result:.2f} on {len(SYN_PAIRS)} pairs, where the {fitters[-1]} has "
            f"{beside:.2f}; {seconds:.1f} CPU s a pair",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    fitters = ["skeleton", "warp"]
    parser.add_argument("--fitters", nargs="+", choices=fitters, default=fitters)
    parser.add_argument("--no-syn", action="store_true", help="leave out ANTsPy")
    options = parser.parse_args()
    for name in options.sets:
        measure(name, options.fitters, not options.no_syn)


if __name__ == "__main__":
    main()
