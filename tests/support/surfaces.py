"""Held-out error on the boundary: the package's, and that of plain PCA of the surface's points."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from sklearn.decomposition import PCA

from paa.analysis.shape_model.space import encode, surface_maker_of
from paa.analysis.shape_model.training import fit_fold
from paa.analysis.validation.errors import surface_errors
from paa.medial.implied.surface import implied_surface
from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.mesh import Mesh
from tests.support.studies import SPACE

COUNTS = (1, 2, 5, 10, 20)


def held_out_surface_errors(cohort, metric, counts=COUNTS):
    """Shape (scans, counts), and the last fold's first three modes at ±3 SD."""
    errors = np.empty((len(cohort), len(counts)))
    for patient in np.unique(cohort.patients):
        left_out = cohort.patients == patient
        space, models = fit_fold(
            cohort.take(~left_out), SPACE, {"pga": {}}, max(counts), metric=metric
        )
        held, model = cohort.take(left_out), models["pga"]
        rebuilt = [model.project(encode(space, held), k) for k in counts]
        errors[left_out] = surface_errors(space, surface_maker_of(space, held), held, rebuilt)
    space = replace(space, uncrosses=metric == "surface")
    modes = [
        space.decode(model.principal_arc(k, [sd])).scans(0) for k in range(3) for sd in (-3, 3)
    ]
    return errors, modes


def mean_distance(first, second):
    """Between two fine meshes, by area: to the plane of the nearest triangle."""
    total = area = 0
    for a, b in ((first, second), (second, first)):
        points, centres = (mesh.vertices[mesh.faces].mean(axis=1) for mesh in (a, b))
        nearest, weights = KDTree(centres).query(points)[1], np.linalg.norm(a.face_areas, axis=1)
        normals = b.face_areas[nearest] / np.linalg.norm(b.face_areas[nearest], axis=1)[:, None]
        total += weights @ np.abs(np.sum((points - centres[nearest]) * normals, axis=1))
        area += weights.sum()
    return total / area


def point_pca_errors(cohort, counts=COUNTS):
    points = np.array(
        [implied_surface(cohort.shapes.scans(i), 24).vertices for i in range(len(cohort))]
    )
    rows = (points - points.mean(axis=1, keepdims=True)).reshape(len(points), -1)
    errors, faces = np.empty((len(rows), len(counts))), sphere_mesh(24).faces
    for row, patient in enumerate(cohort.patients):
        pca = PCA(max(counts), svd_solver="full").fit(rows[cohort.patients != patient])
        scores = pca.transform(rows[[row]])[0]
        for column, k in enumerate(counts):
            rebuilt = pca.mean_ + scores[:k] @ pca.components_[:k]
            errors[row, column] = mean_distance(
                *(Mesh(flat.reshape(-1, 3), faces) for flat in (rows[row], rebuilt))
            )
    return errors
