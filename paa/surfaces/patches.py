"""Small overlapping patches on a surface or in a volume. They smooth a map, and make it cheap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, dijkstra
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.surfaces.mesh import Mesh

PATCHES = 400
# A patch has a Gaussian profile. Its SD is this share of the farthest that any vertex lies from a
# patch's centre, and it is cut off at so many SDs.
WIDTH, CUT_OFF = 0.8, 2.5


@dataclass(frozen=True, eq=False)
class Patches:
    """`K` patches spread evenly over `V` points, such as the vertices of a mesh.

    Attributes
    ----------
    points : ndarray of shape (V, k)
        Coordinates that say how far apart the points are. On a mesh they are each vertex's
        position and scaled normal. By that measure the two faces of a thin organ are far apart,
        and so no patch reaches through it.
    centres : ndarray of shape (K,)
        The point at the centre of each patch.
    averaging, spreading : sparse arrays of shape (K, V) and (V, K)
        The weights of `average` and of `spread`.
    edges : sparse array of shape (V, V)
        Not zero where two points are neighbours. Each edge is there in both directions.
    """

    points: Array
    centres: Array
    averaging: sparse.csr_array
    spreading: sparse.csr_array
    edges: sparse.csr_array

    @classmethod
    def on(cls, mesh: Mesh) -> "Patches":
        """Return patches that cover `mesh`."""
        areas = np.linalg.norm(mesh.vertex_areas, axis=1)
        spacing = np.sqrt(areas.sum() / PATCHES)
        points = np.hstack([mesh.vertices, spacing * normalize(mesh.vertex_areas)])
        return cls.among(points, areas, edge_lengths(mesh))

    @classmethod
    def among(cls, points: Array, sizes: Array, edges: sparse.csr_array) -> "Patches":
        """Return patches that cover `points`, each of which stands for an area or a volume."""
        centres, farthest = farthest_points(points, min(PATCHES, len(points)))
        # If every point is a centre, each patch is that point alone.
        width = WIDTH * max(farthest, 1e-4 * np.ptp(points))
        near = cKDTree(points[centres]).sparse_distance_matrix(
            cKDTree(points), CUT_OFF * width, output_type="ndarray"
        )
        profile = np.exp(-0.5 * (near["v"] / width) ** 2)
        shape = len(centres), len(points)
        return cls(
            points,
            centres,
            _rows_summing_to_one(profile * sizes[near["j"]], near["i"], near["j"], shape),
            _rows_summing_to_one(profile, near["j"], near["i"], shape[::-1]),
            sparse.csr_array(edges + edges.T),
        )

    @property
    def places(self) -> Array:
        """The coordinates (K, k) of the centres."""
        return self.points[self.centres]

    @cached_property
    def distances(self) -> Array:
        """The distance (K, K) between every two centres."""
        return cdist(self.places, self.places)

    @cached_property
    def spacing(self) -> float:
        """How far a centre typically is from its closest neighbours."""
        nearest = np.sort(self.distances, axis=1)[:, 1:3]
        return float(np.median(nearest))

    def less_surroundings(self, width: float) -> Array:
        """Return the matrix (K, K) that sets each patch against a Gaussian mean of those around it.

        `width` is the Gaussian's SD. The matrix is used as `values @ matrix`.
        """
        weights = np.exp(-0.5 * (self.distances / width) ** 2)
        return np.eye(len(weights)) - weights / weights.sum(axis=0)

    def bumps(self, sd: float, at: Array) -> Array:
        """Return each patch's mean (m, K) of a Gaussian bump of height 1 `at` each of m points."""
        squares = cdist(self.points[at], self.points, "sqeuclidean")
        return self.average(np.exp(-0.5 * squares / sd**2))

    def average(self, values: Array) -> Array:
        """Return each patch's mean (..., K) of values at the points (..., V)."""
        return (self.averaging @ values.T).T

    def spread(self, values: Array) -> Array:
        """Return a smooth map at the points (..., V) of values in the patches (..., K)."""
        return (self.spreading @ values.T).T

    def connected(self, point: int, allowed: Array) -> Array:
        """Return a mask (V,) of the `allowed` points that are joined to `point` by others."""
        reached = np.zeros(len(allowed), bool)
        paths = self.edges @ sparse.diags_array(allowed.astype(float))
        paths.eliminate_zeros()
        reached[breadth_first_order(paths, point, return_predecessors=False)] = True
        return reached


def coarsened(mesh: Mesh, count: int) -> tuple[Array, Array]:
    """Return the numbers of about `count` evenly spread vertices, and faces that join those.

    Each vertex merges into the kept one that is nearest along the surface, so that neither a thin
    part nor a hole closes up.
    """
    if count >= len(mesh.vertices):
        return np.arange(len(mesh.vertices)), mesh.faces
    spacing = np.sqrt(np.linalg.norm(mesh.face_areas, axis=1).sum() / count)
    places = np.hstack([mesh.vertices, spacing * normalize(mesh.vertex_areas)])
    kept = np.unique(farthest_points(places, count)[0])
    nearest = dijkstra(edge_lengths(mesh), False, kept, True, min_only=True)[2]
    faces = np.searchsorted(kept, nearest[mesh.faces])
    return kept, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def edge_lengths(mesh: Mesh) -> sparse.csr_array:
    """Return the length of each edge of `mesh`, as a sparse array (V, V)."""
    starts, ends = mesh.faces.ravel(), np.roll(mesh.faces, 1, axis=1).ravel()
    lengths = np.linalg.norm(mesh.vertices[starts] - mesh.vertices[ends], axis=1) + 1e-100
    return sparse.csr_array((lengths, (starts, ends)), shape=(len(mesh.vertices),) * 2)


def farthest_points(points: Array, count: int) -> tuple[Array, float]:
    """Return `count` evenly spread points, and the farthest that any point is from them."""
    chosen, gaps = [0], np.full(len(points), np.inf)
    squares = np.sum(points**2, axis=1)
    for _ in range(count):
        last = chosen[-1]
        gaps = np.minimum(gaps, squares + squares[last] - 2 * (points @ points[last]))
        chosen.append(int(gaps.argmax()))
    return np.array(chosen[:-1]), float(np.sqrt(max(gaps.max(), 0)))


def _rows_summing_to_one(
    weights: Array, rows: Array, columns: Array, shape: tuple[int, ...]
) -> sparse.csr_array:
    totals = np.bincount(rows, weights, shape[0])
    return sparse.csr_array((weights / totals[rows], (rows, columns)), shape=shape)
