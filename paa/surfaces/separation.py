"""How far apart two boundaries of the same organ lie, where they are and without alignment."""

import numpy as np
from scipy.spatial import cKDTree

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces

# A point's distance is the least to the triangles with the nearest centres, of which so many.
CANDIDATES = 8


class DistanceField:
    """A closed mesh, prepared for measuring distances to it. `areas` (V,) are its vertices'."""

    def __init__(self, mesh: Mesh) -> None:
        self.vertices, areas = mesh.vertices, mesh.vertex_areas
        self.areas = np.linalg.norm(areas, axis=1)
        self._triangles = mesh.vertices[mesh.faces]
        # A face's own normal can give the wrong side for a point that is nearest to its edge.
        self._outward = normalize(areas)[mesh.faces].sum(axis=1)
        self._tree = cKDTree(self._triangles.mean(axis=1))

    def distances(self, points: Array) -> Array:
        """Return the distances of `points` (m, 3) from this boundary; positive is outside."""
        from trimesh.triangles import closest_point

        faces = self._tree.query(points, CANDIDATES)[1]
        repeated = np.repeat(points, CANDIDATES, axis=0)
        # A triangle with no area gives NaN, and its neighbours cover its edges.
        with np.errstate(invalid="ignore", divide="ignore"):
            gaps = repeated - closest_point(self._triangles[faces.ravel()], repeated)
        gaps = gaps.reshape(-1, CANDIDATES, 3)
        lengths = np.nan_to_num(np.linalg.norm(gaps, axis=2), nan=np.inf)
        nearest = np.arange(len(points)), lengths.argmin(axis=1)
        return np.copysign(lengths[nearest], dot(gaps[nearest], self._outward[faces[nearest]]))


def separation(surfaces: Surfaces, first_row: int, second_row: int) -> tuple[Array, float]:
    """Measure the gap between the boundaries of two scans.

    Returns
    -------
    outward : ndarray of shape (V,)
        How far the second lies outside the first at each vertex. It is the mean of the distances
        from each to the other, so exchanging the two changes only its sign.
    mean_distance : float
        The unsigned distance from each boundary to the other, averaged over the area of both.
    """
    first, second = (
        DistanceField(surfaces.mesh(first_row)),
        DistanceField(surfaces.mesh(second_row)),
    )
    there, back = first.distances(second.vertices), second.distances(first.vertices)
    total = np.abs(there) @ second.areas + np.abs(back) @ first.areas
    return (there - back) / 2, float(total / (first.areas.sum() + second.areas.sum()))
