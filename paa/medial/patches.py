"""Small overlapping patches on a surface, which smooth a map and make it cheaper to test."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import cKDTree

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.mesh import Mesh

PATCHES = 400
# A patch has a Gaussian profile. Its SD is this share of the farthest that any vertex lies from a
# patch's centre, and it is cut off at so many SDs.
WIDTH, CUT_OFF = 0.8, 2.5


@dataclass(frozen=True, eq=False)
class Patches:
    """`K` patches spread evenly over a mesh of `V` vertices.

    Attributes
    ----------
    centres : ndarray of shape (K,)
        The vertex at the centre of each patch.
    places : ndarray of shape (K, 6)
        Each centre's position and scaled normal. By this measure of distance, the two faces of a
        thin organ are far apart, and so no patch reaches through it.
    averaging, spreading : sparse arrays of shape (K, V) and (V, K)
        The weights of `average` and of `spread`.
    edges : sparse array of shape (V, V)
        The mesh's edges.
    """

    centres: Array
    places: Array
    averaging: sparse.csr_array
    spreading: sparse.csr_array
    edges: sparse.csr_array

    @classmethod
    def on(cls, mesh: Mesh) -> "Patches":
        """Return patches that cover `mesh`."""
        areas = np.linalg.norm(mesh.vertex_areas, axis=1)
        spacing = np.sqrt(areas.sum() / PATCHES)
        places = np.hstack([mesh.vertices, spacing * normalize(mesh.vertex_areas)])
        centres, farthest = _farthest_points(places, PATCHES)
        width = WIDTH * farthest
        near = cKDTree(places[centres]).sparse_distance_matrix(
            cKDTree(places), CUT_OFF * width, output_type="ndarray"
        )
        profile = np.exp(-0.5 * (near["v"] / width) ** 2)
        shape = len(centres), len(places)
        ends = mesh.faces.ravel(), np.roll(mesh.faces, 1, axis=1).ravel()
        return cls(
            centres,
            places[centres],
            _rows_summing_to_one(profile * areas[near["j"]], near["i"], near["j"], shape),
            _rows_summing_to_one(profile, near["j"], near["i"], shape[::-1]),
            sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(places),) * 2),
        )

    def average(self, values: Array) -> Array:
        """Return each patch's mean (..., K) of values at the vertices (..., V)."""
        return (self.averaging @ values.T).T

    def spread(self, values: Array) -> Array:
        """Return a smooth map at the vertices (..., V) of values in the patches (..., K)."""
        return (self.spreading @ values.T).T

    def connected(self, vertex: int, allowed: Array) -> Array:
        """Return a mask (V,) of the `allowed` vertices that are joined to `vertex` by others."""
        reached = np.zeros(len(allowed), bool)
        paths = self.edges @ sparse.diags_array(allowed.astype(float))
        paths.eliminate_zeros()
        reached[breadth_first_order(paths, vertex, return_predecessors=False)] = True
        return reached


def _farthest_points(points: Array, count: int) -> tuple[Array, float]:
    """Return `count` evenly spread points, and the farthest that any point is from them."""
    chosen, gaps = [0], np.full(len(points), np.inf)
    squares = np.sum(points**2, axis=1)
    for _ in range(count):
        last = chosen[-1]
        gaps = np.minimum(gaps, squares + squares[last] - 2 * (points @ points[last]))
        chosen.append(int(gaps.argmax()))
    return np.array(chosen[:-1]), float(np.sqrt(gaps.max()))


def _rows_summing_to_one(
    weights: Array, rows: Array, columns: Array, shape: tuple[int, ...]
) -> sparse.csr_array:
    totals = np.bincount(rows, weights, shape[0])
    return sparse.csr_array((weights / totals[rows], (rows, columns)), shape=shape)
