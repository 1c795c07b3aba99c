"""The separate pieces of a mesh, such as the bones of a wrist."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import edge_lengths

# A part with less than this share of the area is a crumb that the mesh's maker left behind.
CRUMB_SHARE = 0.002


def main_pieces(mesh: Mesh) -> tuple[Array, Array]:
    """Return each vertex's piece (V,), and whether it is in a crumb, which joins the nearest."""
    parts = connected_components(edge_lengths(mesh), directed=False)[1]
    areas = np.bincount(parts, np.linalg.norm(mesh.vertex_areas, axis=1))
    is_crumb = (areas < min(CRUMB_SHARE * areas.sum(), areas.max()))[parts]
    if is_crumb.any():
        nearest = KDTree(mesh.vertices[~is_crumb]).query(mesh.vertices[is_crumb])[1]
        parts[is_crumb] = parts[~is_crumb][nearest]
    return np.unique(parts, return_inverse=True)[1], is_crumb


def piece_volumes(mesh: Mesh, pieces: Array) -> Array:
    """Return each piece's volume, negative if its faces point inward. An opening is closed flat."""
    edges, volumes = edge_lengths(mesh).astype(bool), []
    on_rim = (edges != edges.T).sum(axis=1) > 0
    for piece in range(pieces.max() + 1):
        own, faces = pieces == piece, mesh.faces[pieces[mesh.faces[:, 0]] == piece]
        apex = mesh.vertices[own & on_rim if (own & on_rim).any() else own].mean(axis=0)
        heights = mesh.vertices[faces[:, 0]] - apex
        volumes.append(np.sum(heights * Mesh(mesh.vertices, faces).face_areas) / 3)
    return np.array(volumes)


def facing_outward(mesh: Mesh) -> Mesh:
    """Return `mesh` with the faces of each piece turned outward."""
    pieces = main_pieces(mesh)[0]
    inward = (piece_volumes(mesh, pieces) < 0)[pieces[mesh.faces[:, :1]]]
    return Mesh(mesh.vertices, np.where(inward, mesh.faces[:, ::-1], mesh.faces))
