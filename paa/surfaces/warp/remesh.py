"""Fewer and more even triangles for a closed mesh, without a change of its topology."""

import numpy as np
from scipy.sparse import csr_array

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.surfaces.inscribed import neighbour_means
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import unit

# In each round, only this share of the edges, the shortest, may collapse.
SHORT_SHARE = 0.35
RELAXING_ROUNDS = 8


def remeshed(mesh: Mesh, count: int) -> Mesh:
    """Return `mesh` with at most about `count` vertices, evenly spread.

    The steps are those of Botsch and Kobbelt (2004): short edges collapse, edges flip until most
    vertices have six neighbours, and vertices slide towards the middle of their neighbours.
    """
    while len(mesh.vertices) > count:
        before, mesh = mesh, _collapsed(mesh, len(mesh.vertices) - count)
        if len(mesh.vertices) == len(before.vertices):
            break
    for _ in range(RELAXING_ROUNDS):
        mesh = _flipped(_flipped(mesh))
        move = neighbour_means(mesh) @ mesh.vertices - mesh.vertices
        normals = unit(mesh.vertex_areas)
        move -= dot(move, normals)[:, None] * normals
        mesh = Mesh(mesh.vertices + move / 2, mesh.faces)
    return mesh


def _edges(mesh: Mesh) -> tuple[Array, Array, csr_array]:
    """Each edge's ends and opposite corners (4, e), its two faces (2, e), and who is joined."""
    start, end, opposite = (np.roll(mesh.faces, -shift, axis=1).ravel() for shift in range(3))
    count = len(mesh.vertices)
    keys = 2 * (np.minimum(start, end) * count + np.maximum(start, end)) + (start > end)
    left, right = np.argsort(keys).reshape(-1, 2).T
    joined = csr_array((np.ones(len(start), np.int8), (start, end)), (count, count))
    corners = np.array([start[left], end[left], opposite[left], opposite[right]])
    return corners, np.array([left, right]) // 3, joined


def _apart(corners: Array, wanted: Array, count: int) -> Array:
    """Many of the `wanted` edges, of which no two share any of their `corners` (4, e)."""
    # A scrambled order lets far more edges win at once than a smoothly varying one would.
    wanted = wanted[np.argsort(wanted * np.sqrt(2) % 1)]
    taken, chosen = np.zeros(count, bool), []
    for _ in range(3):
        first, rank = np.full(count, len(wanted)), np.arange(len(wanted))
        np.minimum.at(first, corners[:, wanted].ravel(), np.tile(rank, 4))
        chosen.append(wanted[(first[corners[:, wanted]] == rank).all(axis=0)])
        taken[corners[:, chosen[-1]]] = True
        wanted = wanted[~taken[corners[:, wanted]].any(axis=0)]
    return np.concatenate(chosen)


def _collapsed(mesh: Mesh, most: int) -> Mesh:
    """The mesh after up to `most` short edges have each shrunk to their middle."""
    (corners, _, joined), count = _edges(mesh), len(mesh.vertices)
    lengths = np.linalg.norm(mesh.vertices[corners[0]] - mesh.vertices[corners[1]], axis=1)
    short = np.flatnonzero(lengths <= np.quantile(lengths, SHORT_SHARE))
    # Ends with a third neighbour in common would pinch the surface.
    short = short[(joined[corners[0, short]] * joined[corners[1, short]]).sum(axis=1) == 2]
    kept, gone = corners[:2, _apart(corners, short, count)[:most]]
    while True:
        into = np.arange(count)
        into[gone] = kept
        faces = into[mesh.faces]
        faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
        # Two collapses side by side can still pinch it, which doubles an edge.
        keys = np.sort(faces * count + np.roll(faces, 1, axis=1), axis=None)
        doubled = np.isin(kept, np.divmod(keys[1:][np.diff(keys) == 0], count))
        if not doubled.any():
            break
        kept, gone = kept[~doubled], gone[~doubled]
    vertices, stays = mesh.vertices.copy(), into == np.arange(count)
    vertices[kept] = (vertices[kept] + vertices[gone]) / 2
    return Mesh(vertices[stays], (np.cumsum(stays) - 1)[faces])


def _flipped(mesh: Mesh) -> Mesh:
    """The mesh with those edges flipped whose flip brings their vertices nearer six neighbours."""
    corners, sides, joined = _edges(mesh)
    a, b, c, d = np.diff(joined.indptr)[corners]
    wanted = np.flatnonzero((a + b - c - d > 2) & (joined[corners[2], corners[3]] == 0))
    chosen = _apart(corners, wanted, len(mesh.vertices))
    a, b, c, d = corners[:, chosen]
    halves = np.column_stack([a, d, c]), np.column_stack([b, c, d])
    unbent = dot(*(Mesh(mesh.vertices, half).face_areas for half in halves)) > 0
    faces = mesh.faces.copy()
    faces[sides[:, chosen[unbent]]] = np.array(halves)[:, unbent]
    return Mesh(mesh.vertices, faces)
