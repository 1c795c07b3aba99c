"""The largest ball inside a surface at each vertex, which measures thickness on any shape."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import unit

# Rounds of averaging over neighbours, for the normals and for the radii.
NORMAL_ROUNDS, RADIUS_ROUNDS = 3, 2
# A vertex stops a ball only if, seen from the centre, it lies this far round from where the ball
# touches. Otherwise every ripple that the voxels leave would stop it.
SEPARATION = np.radians(60)
SHRINKING_ROUNDS = 12
# No radius is less than this share of the mean length of an edge.
LEAST_EDGES = 0.1


def neighbour_means(mesh: Mesh) -> csr_array:
    """Return the matrix (v, v) that averages values over each vertex's neighbours."""
    start, end, count = (
        mesh.faces.ravel(),
        np.roll(mesh.faces, 1, axis=1).ravel(),
        len(mesh.vertices),
    )
    return csr_array((1 / np.bincount(start)[start], (start, end)), (count, count))


def smoothed(values: Array, means: csr_array, rounds: int) -> Array:
    """Return `values` (v, ...) after rounds of averaging with the neighbours' `means`."""
    for _ in range(rounds):
        values = (values + 2 * (means @ values)) / 3
    return values


def smoothed_normals(mesh: Mesh) -> Array:
    """Return outward unit normals (v, 3), averaged over a few rings of neighbours."""
    return unit(smoothed(mesh.vertex_areas, neighbour_means(mesh), NORMAL_ROUNDS))


def inscribed_radii(mesh: Mesh) -> Array:
    """Return the radius (v,) of the largest ball inside `mesh` that touches it at each vertex.

    The ball's centre is `vertex - radius * normal`, with the normals of `smoothed_normals`. In a
    plate, the radius is half the thickness. Each separate piece of the mesh is measured alone.
    """
    means, normals = neighbour_means(mesh), smoothed_normals(mesh)
    count, pieces = connected_components(means, directed=False)
    radii = np.empty(len(normals))
    for piece in range(count):
        own = pieces == piece
        radii[own] = _shrunk(mesh.vertices[own], normals[own])
    edge = np.linalg.norm(np.diff(mesh.vertices[mesh.faces[:, :2]], axis=1), axis=-1).mean()
    return smoothed(radii.clip(LEAST_EDGES * edge), means, RADIUS_ROUNDS)


def _shrunk(points: Array, normals: Array) -> Array:
    """Radii by the shrinking balls of Ma, Bae and Choi (2012).

    A ball that holds another vertex shrinks until it passes through that one, and so on.
    """
    centred = points - points.mean(axis=0)
    turn = np.linalg.eigh(centred.T @ centred)[1]
    points, normals = centred @ turn, normals @ turn  # A tree is quickest on the principal axes.
    tree, active = KDTree(points, leafsize=32), np.arange(len(points))
    radii = np.full(len(points), np.ptp(points, axis=0).min() / 2)
    for _ in range(SHRINKING_ROUNDS):
        centres = points[active] - radii[active, None] * normals[active]
        chords = points[active] - points[tree.query(centres)[1]]
        depth, squares = dot(chords, normals[active]), dot(chords, chords)
        through = squares / (2 * depth.clip(1e-12))
        stops = (depth > np.sin(SEPARATION / 2) * np.sqrt(squares)) & (through < radii[active])
        shrinks = stops & (through < 0.99 * radii[active])
        radii[active[stops]] = through[stops]
        active = active[shrinks]
    return radii
