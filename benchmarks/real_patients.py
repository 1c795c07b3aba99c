"""Pools of real, different patients for the benchmarks, and dents planted in them.

Fitting a pool takes up to a minute. Set PAA_BENCHMARK_CACHE to a folder to keep the fits.
"""

import os
import pickle
from dataclasses import replace
from functools import cache, wraps
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from paa.geometry.sphere import normalize
from paa.io.masks import read_organ
from paa.medial.fitting.template import build_template
from paa.medial.implied.true_boundary import free_boundary
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces
from paa.surfaces.warp.fit import Warp
from paa.surfaces.warp.template import build_warp_template
from tests.support.planted import Patient, fitted_cohort
from tests.support.real import DATA

# Each pool's files and label. The tests of regions were tuned on the first two alone.
POOLS = {
    "prostate": ("prostate-ages/**/*.nii.gz", None),
    "hippocampus": ("hippocampus-masks/*.nii.gz", None),
    "other prostate": ("prostate-lesions/*_gland.nii.gz", None),
    "brainstem": ("head-neck/*.nii.gz", 1),
    "left parotid": ("head-neck/*.nii.gz", 3),
    "right parotid": ("head-neck/*.nii.gz", 4),
    "kidney": ("kidneys-by-sex/*.nii.gz", None),
}


def kept(function):
    """Remember a function's results, also on disk if there is a folder for them."""

    @cache
    @wraps(function)
    def remembered(*arguments):
        if not (folder := os.environ.get("PAA_BENCHMARK_CACHE")):
            return function(*arguments)
        path = Path(folder) / "-".join(map(str, [function.__name__, *arguments]))
        if not path.exists():
            path.write_bytes(pickle.dumps(function(*arguments)))
        return pickle.loads(path.read_bytes())

    return remembered


@cache
def masks(pool):
    pattern, label = POOLS[pool]
    return [read_organ(file, label)[0] for file in sorted(DATA.glob(pattern))]


@kept
def template(pool):
    return build_template(masks(pool)[:: len(masks(pool)) // 6])


def fitted(pool, chosen):
    # All prostates share a template, so that one pool can be set against the other.
    start = template(pool.removeprefix("other "))
    return fitted_cohort([Patient(mask, None) for mask in chosen], start).surfaces()[0]


@kept
def boundaries(pool):
    return fitted(pool, masks(pool))


@kept
def warped_kidneys():
    warp = Warp(build_warp_template(masks("kidney")[::5]))
    fits = [(warp.fit(mask), mask.volume) for mask in masks("kidney")]
    return Surfaces.concatenate(
        [free_boundary(Mesh(f.vertices, warp.template.faces), f.reached, v) for f, v in fits]
    )


def dent_profile(vertices, normals, centre, width):
    """The share (V,) of its depth that a Gaussian dent at the vertex `centre` has at each."""
    profile = np.exp(-np.sum((vertices - vertices[centre]) ** 2, axis=1) / (2 * width**2))
    # The far face of a thin organ is near the centre too, but looks the other way.
    return profile * np.clip(2 * normals @ normals[centre] + 0.5, 0, 1)


def pressed(surfaces, rows, centre, depth, width):
    """The surfaces, with a dent pressed into those at `rows`. A negative depth makes a bulge."""
    vertices, volume = surfaces.vertices.copy(), surfaces.volume.copy()
    for row in rows:
        mesh = surfaces.mesh(row)
        areas = mesh.vertex_areas
        inward = depth * dent_profile(mesh.vertices, normalize(areas), centre, width)
        vertices[row] -= inward[:, None] * normalize(areas)
        volume[row] -= inward @ np.linalg.norm(areas, axis=1)
    return replace(surfaces, vertices=vertices, volume=volume)


@kept
def dented_in_masks(pool, depth, width, direction):
    """Every patient's boundary, fitted anew once a dent is cut out of the mask; and its vertex."""
    sound = boundaries(pool)
    centre = int((normalize(MeanSurface.fit(sound).mesh.vertices) @ direction).argmax())
    dented = []
    for row, mask in enumerate(masks(pool)):
        mesh = sound.mesh(row)
        normals = normalize(mesh.vertex_areas)
        inward = depth * dent_profile(mesh.vertices, normals, centre, width)
        index = np.argwhere(mask.voxels)
        points = mask.to_world(index)
        near = np.linalg.norm(points - mesh.vertices[centre], axis=1) < 3 * width + depth
        nearest = KDTree(mesh.vertices).query(points[near])[1]
        below = np.sum((mesh.vertices[nearest] - points[near]) * normals[nearest], axis=1)
        voxels = mask.voxels.copy()
        voxels[tuple(index[near][below < inward[nearest]].T)] = False
        dented.append(replace(mask, voxels=voxels))
    return fitted(pool, dented), centre
