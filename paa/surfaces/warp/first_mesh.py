"""The mesh that a template starts from: one organ, with its real holes and no others."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import connected_components

from paa.arrays import Array
from paa.surfaces.holes import find_holes
from paa.surfaces.inscribed import neighbour_means, smoothed
from paa.surfaces.level_field import LevelField
from paa.surfaces.mesh import Mesh
from paa.surfaces.warp.remesh import remeshed
from paa.surfaces.warp.target import Target

MOST_VERTICES, FEWEST_VERTICES = 8000, 1000
# Between those limits, there are this many vertices for each voxel's face of boundary.
VERTICES_PER_FACE = 2.0
# The surface is first drawn on a lattice whose step is this share of the final mesh's edges.
LATTICE_EDGES = 0.6
# Spurious holes are closed by thickening the organ, by these shares of its radius in turn. The
# warp then takes the thickening off again.
THICKENINGS = (0.0, 0.03, 0.06, 0.1, 0.15)
# So many of the most typical masks are tried.
CANDIDATES = 4


def first_mesh(targets: list[Target]) -> Mesh:
    """Return an even mesh of one of the first `targets`, with as many holes as most of all have."""
    holes = sorted(find_holes(target.mask).count for target in targets)[len(targets) // 2]
    faces = np.median([target.area / target.mask.spacing.prod() ** (2 / 3) for target in targets])
    count = int(np.clip(VERTICES_PER_FACE * faces, FEWEST_VERTICES, MOST_VERTICES))
    tried = []
    for mesh in _surfaces(targets[:CANDIDATES], count):
        tried.append(mesh)
        if genus(mesh) == holes:
            break
    mesh = min(tried, key=lambda mesh: abs(genus(mesh) - holes))
    return remeshed(Mesh(smoothed(mesh.vertices, neighbour_means(mesh), 2), mesh.faces), count)


def genus(mesh: Mesh) -> int:
    """Return the number of handles of a closed mesh in one piece, by Euler's formula."""
    return 1 - (len(mesh.vertices) - len(mesh.faces) // 2) // 2


def _surfaces(targets: list[Target], count: int) -> Iterator[Mesh]:
    """The targets' surfaces: all of them slightly thickened, before any is thickened more."""
    # Imported here, since only the job that builds the template needs it.
    from skimage.measure import marching_cubes

    lattices = {}
    for thickening, target in product(THICKENINGS, targets):
        # The length of an edge, if `count` vertices cover the area with equilateral triangles.
        step = LATTICE_EDGES * np.sqrt(2 * target.area / (np.sqrt(3) * count))
        if target not in lattices:
            lattices[target] = _distances(target, step)
        distances, origin = lattices[target]
        solid = distances <= thickening * target.mask.radius
        # Just under a half, so that no face of a cube is ambiguous and the surface stays closed.
        vertices, faces, *_ = marching_cubes(solid.astype(np.float32), 0.45)
        vertices = (origin + step * vertices.astype(float)) @ target.cloud.axes
        mesh = _largest_piece(Mesh(vertices, faces.astype(np.int64)))
        yield mesh if mesh.volume > 0 else Mesh(mesh.vertices, mesh.faces[:, ::-1].copy())


def _distances(target: Target, step: float) -> tuple[Array, Array]:
    """The distance to the organ on a lattice along its principal axes, and the first point."""
    field, axes = LevelField.of(target.mask), target.cloud.axes
    points = target.cloud.points @ axes.T
    margin = THICKENINGS[-1] * target.mask.radius + 5 * step + target.mask.spacing.max()
    origin = points.min(axis=0) - margin
    shape = ((np.ptp(points, axis=0) + 2 * margin) / step).astype(int)
    turn, shift = field.to_cells[:3, :3] @ axes.T, field.to_cells[:3, 3]
    level = ndimage.affine_transform(
        field.values, step * turn, turn @ origin + shift, tuple(shape), order=1, cval=-1
    )
    return ndimage.distance_transform_edt(level <= 0, step), origin


def _largest_piece(mesh: Mesh) -> Mesh:
    """The mesh without its crumbs and the linings of its cavities."""
    pieces = connected_components(neighbour_means(mesh), directed=False)[1]
    kept = pieces == np.bincount(pieces).argmax()
    return Mesh(mesh.vertices[kept], (np.cumsum(kept) - 1)[mesh.faces[kept[mesh.faces[:, 0]]]])
