"""An organ's thickness through each vertex of its boundary."""

from dataclasses import replace
from functools import cache

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.medial.grid import Grid
from paa.medial.implied.surface import DEFAULT_RESOLUTION, tips_in_grid_order
from paa.medial.implied.tip_spline import sphere_mesh, sphere_symmetries, surface_weights
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh

# On the crest a vertex is its own opposite. So vertices nearer to it than this, on the unit sphere,
# take the mean ball of the vertices beside them.
CREST_BAND = 0.09


def medial_thickness(
    model: Spokes, grid: Grid, implied: Mesh, normals: Array, distances: Array
) -> Array:
    """Return the diameter (v,) of the ball that touches the boundary at a vertex and its opposite.

    Opposite vertices lie over the same point of the medial sheet, one on each face. The ball is
    found on the smooth implied surface, and then grown by the distances to the true boundary.

    Parameters
    ----------
    model, grid
        One model, and how its atoms are arranged.
    implied : Mesh
        The model's implied surface, at the default resolution.
    normals : ndarray of shape (v, 3)
        That surface's outward unit normals.
    distances : ndarray of shape (v,)
        How far outside each vertex the true boundary lies.
    """
    opposite = sphere_symmetries(DEFAULT_RESOLUTION)[1]
    # The ball's centre is where the two normals meet. That is too deep where they are nearly
    # parallel, as beside a flat crest.
    apart, turn = implied.vertices - implied.vertices[opposite], normals - normals[opposite]
    by_normals = 2 * np.sqrt(dot(apart, apart) / dot(turn, turn).clip(1e-12))
    # Its centre is also on the medial sheet. That is too deep where the sheet ends far from the
    # crest, as in a thin wall. So the smaller of the two balls counts.
    hubs = tips_in_grid_order(replace(model, length=np.zeros(len(model.atom))).sorted(), grid)
    depth = dot(implied.vertices - surface_weights(grid, DEFAULT_RESOLUTION) @ hubs, normals)
    diameter = np.minimum(by_normals, depth + depth[opposite])
    in_band, beside, weights = _crest_filling()
    diameter[in_band] = weights @ diameter[beside]
    return np.maximum(diameter + distances + distances[opposite], 0)


@cache
def _crest_filling() -> tuple[Array, Array, Array]:
    """The vertices in the `CREST_BAND`, those beside it, and the weights that average them."""
    sites = sphere_mesh(DEFAULT_RESOLUTION).vertices
    height = np.abs(sites[:, 2])
    in_band = np.flatnonzero(height < CREST_BAND)
    beside = np.flatnonzero((height >= CREST_BAND) & (height < 2 * CREST_BAND))
    near = sites[in_band] @ sites[beside].T > np.cos(1.5 * CREST_BAND)
    return in_band, beside, near / near.sum(axis=1, keepdims=True)
