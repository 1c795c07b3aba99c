"""The thin-plate spline in three dimensions, which carries any point along with some others."""

import numpy as np

from paa.arrays import Array
from paa.surfaces.mesh import Mesh

# Each separate piece has at least so many knots, so that it can move and bend on its own.
FEWEST_IN_A_PIECE = 12


def carrying_weights(
    knots: Array, points: Array, knot_pieces: Array, point_pieces: Array, smoothing: float = 0.0
) -> Array:
    """Return the weights (p, k) that give each of the `points` from the moved `knots` (k, 3).

    The map is the least bent one that takes every knot to its new place, and is exact for any
    affine motion. Each separate piece has a map of its own, so that it can move alone. With a
    `smoothing`, which is a length, the map may miss the knots in order to bend less.
    """
    from scipy.interpolate import RBFInterpolator

    weights = np.zeros((len(points), len(knots)))
    for piece in np.unique(point_pieces):
        rows, own = point_pieces == piece, knot_pieces == piece
        spline = RBFInterpolator(knots[own], np.eye(own.sum()), None, smoothing, "linear", degree=1)
        weights[np.ix_(rows, own)] = spline(points[rows])
    return weights


def spread_knots(mesh: Mesh, count: int) -> tuple[Array, Array]:
    """Return the numbers of about `count` evenly spread vertices, and every vertex's piece (V,)."""
    from paa.surfaces.inscribed import smoothed_normals
    from paa.surfaces.patches import farthest_points
    from paa.surfaces.pieces import main_pieces

    (pieces, is_crumb), areas = main_pieces(mesh), np.linalg.norm(mesh.vertex_areas, axis=1)
    # The normals keep the two faces of a thin part apart, so that each gets knots.
    places = np.hstack([mesh.vertices, np.sqrt(areas.sum() / count) / 2 * smoothed_normals(mesh)])
    # Two knots in one place would leave the spline undefined.
    is_first = np.isin(np.arange(len(areas)), np.unique(mesh.vertices, True, axis=0)[1])
    chosen = []
    for piece, area in enumerate(np.bincount(pieces, areas)):
        own = np.flatnonzero((pieces == piece) & ~is_crumb & (areas > 0) & is_first)
        wanted = max(round(count * area / areas.sum()), FEWEST_IN_A_PIECE)
        chosen.append(np.unique(own[farthest_points(places[own], wanted)[0]]))
    return np.concatenate(chosen), pieces
