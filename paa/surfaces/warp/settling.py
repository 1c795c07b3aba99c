"""The last part of a warp: pulls along the normals onto the boundary, without folds."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.surfaces.boundary_search import distances_to_boundary
from paa.surfaces.inscribed import smoothed
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import Cloud, unit
from paa.surfaces.procrustes import match
from paa.surfaces.voxels import VoxelMask
from paa.surfaces.warp.bending import facing

# For each pull before and after the slide, the rounds of averaging over neighbours that smooth it.
FIRST_PULLS, LAST_PULLS = (16, 8, 4, 2, 1), (2, 1)
# The weight of the normal when points are paired for a pull and for the slide, as a share of the
# organ's `surface_radius`.
FACING, SLIDE_FACING = 0.05, 0.5
# The slide is smoothed by a Gaussian whose SD is this share of that radius, and its normals by one
# of the second share.
SLIDE_WIDTH, NORMAL_WIDTH = 0.14, 0.04
# After each pull, vertices slide this share of the way to where their neighbours' moves put them.
EVENING = 0.5
UNFOLDING_ROUNDS = 20
# A vertex that lands this many edges' lengths from its neighbours has found another boundary.
STRAY_EDGES = 1.0


def surface_radius(mesh: Mesh) -> float:
    """Return the radius of a sphere of the mesh's area: a size that suits long organs too."""
    return float(np.sqrt(np.linalg.norm(mesh.face_areas, axis=1).sum() / (4 * np.pi)))


def settled(bent: Mesh, template: Mesh, organ: Cloud, means: csr_array) -> Mesh:
    """Return the `bent` template drawn close to the organ. `means` is its `neighbour_means`."""
    near = _pulled(bent, organ, means, FIRST_PULLS)
    return _pulled(_slid(near, template, means), organ, means, LAST_PULLS)


def _slid(near: Mesh, template: Mesh, means: csr_array) -> Mesh:
    """The mesh with its vertices slid toward where it faces as they do in the `template`.

    So the top of a knob or a ridge goes to the top of the organ's. On a flat part nothing moves.
    """
    # On an even mesh of v vertices, a round of averaging adds a variance of 4.8 / v radii squared.
    slide_rounds, normal_rounds = (
        round(width**2 * len(near.vertices) / 4.8) for width in (SLIDE_WIDTH, NORMAL_WIDTH)
    )
    normals, wanted = (
        unit(smoothed(unit(mesh.vertex_areas), means, normal_rounds)) for mesh in (near, template)
    )
    turn = match(template.vertices[None], near.vertices - near.vertices.mean(axis=0)).rotation[0]
    weight = SLIDE_FACING * surface_radius(near)
    tree = KDTree(facing(near.vertices, normals, weight), balanced_tree=False)
    goals = near.vertices[tree.query(facing(near.vertices, wanted @ turn, weight))[1]]
    moves = smoothed(goals - near.vertices, means, slide_rounds)
    return Mesh(near.vertices + moves - dot(moves, normals)[:, None] * normals, near.faces)


def _pulled(bent: Mesh, organ: Cloud, means: csr_array, smoothing: tuple[int, ...]) -> Mesh:
    """The mesh drawn onto the organ by pulls, each with so many rounds of `smoothing`.

    Points are paired both ways, so the surface is also drawn out into thin parts that it misses.
    """
    mesh, count, weight = bent, len(bent.vertices), FACING * surface_radius(bent)
    found = facing(organ.points, organ.normals, weight)
    tree = KDTree(found, balanced_tree=False)
    for rounds in smoothing:
        normals = unit(smoothed(mesh.vertex_areas, means, 1))
        placed = facing(mesh.vertices, normals, weight)
        back = KDTree(placed, balanced_tree=False).query(found[:count], eps=0.5)[1]
        mine = np.append(np.arange(count), back)
        theirs = np.append(tree.query(placed, eps=0.5)[1], np.arange(len(back)))
        across = unit(normals[mine] + organ.normals[theirs])
        gaps = dot(organ.points[theirs] - mesh.vertices[mine], across)
        weights = dot(normals[mine], organ.normals[theirs]).clip(0.01)
        parts = [weights, *(across.T * gaps * weights)]
        sums = smoothed(np.column_stack([np.bincount(mine, p) for p in parts]), means, rounds)
        moves = mesh.vertices + sums[:, 1:] / sums[:, :1] - bent.vertices
        slide = means @ moves - moves
        slide -= dot(slide, normals)[:, None] * normals
        mesh = Mesh(bent.vertices + moves + EVENING * slide, bent.faces)
    return mesh


def landed(near: Mesh, mask: VoxelMask, means: csr_array) -> tuple[Mesh, Array]:
    """Return `near` with its vertices on the mask's boundary, and which of them reached it."""
    near = unfolded(near, means)
    normals = unit(smoothed(near.vertex_areas, means, 1))
    distances, reached = distances_to_boundary(mask, near, normals)
    edge = np.linalg.norm(np.diff(near.vertices[near.faces[:, :2]], axis=1), axis=-1).mean()
    stray = np.abs(distances) > max(STRAY_EDGES * edge, mask.spacing.max())
    distances[stray] = 0
    for _ in range(UNFOLDING_ROUNDS if stray.any() else 0):
        distances[stray] = (means @ distances)[stray]
    mesh = Mesh(near.vertices + distances[:, None] * normals, near.faces)
    return unfolded(mesh, means), reached & ~stray


def folded(mesh: Mesh, means: csr_array) -> Array:
    """Return which faces (f,) point against the surface round them."""
    around = smoothed(unit(mesh.vertex_areas), means, 1)[mesh.faces].sum(axis=1)
    return dot(mesh.face_areas, around) <= 0


def unfolded(mesh: Mesh, means: csr_array) -> Mesh:
    """Return `mesh` with the corners of folded faces moved towards their neighbours."""
    for _ in range(UNFOLDING_ROUNDS):
        corners = np.unique(mesh.faces[folded(mesh, means)])
        if not len(corners):
            break
        vertices = mesh.vertices.copy()
        vertices[corners] = (vertices[corners] + means[corners] @ vertices) / 2
        mesh = Mesh(vertices, mesh.faces)
    return mesh
