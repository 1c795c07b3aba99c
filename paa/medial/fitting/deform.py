"""Deforming tips and hubs together until they are the organ's skeleton.

The unknowns are the tips in grid order, then the hubs. Each round pairs the implied surface with
the boundary, holds the pairs and normals fixed, and solves one linear least-squares problem.
"""

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.fitting.barriers import CrossingBarrier, DepthBarrier
from paa.medial.fitting.boundary import Boundary
from paa.medial.fitting.least_squares import PointEquations, outer
from paa.medial.fitting.start import bent_ellipsoid, sheet_weights, straightened_radii
from paa.medial.grid import RectangularGrid
from paa.medial.mesh import Mesh, sphere_mesh
from paa.medial.tip_spline import bending_matrix, surface_weights, tangent_weights, tip_sites

# Weights of mean squares, against 1 for the distance between surface and boundary each way.
ON_BOUNDARY = 1.0
NORMAL = 0.04
EQUAL_LENGTHS = 0.3
EVEN_SHEET = 0.05
UNCROSSED = 0.12
INSIDE = 0.3
NEAR_SHEET = 0.005
NEAR_START = 0.01
DAMPING = 0.02
# Opposed normals count as this far apart, which keeps the two faces of a thin organ distinct.
FACING = 0.2


class Deformation:
    """One model on its way to `boundary`: from `start`, its tips and hubs, or a bent ellipsoid.

    What is bent or uneven in a given start costs nothing.
    """

    def __init__(
        self, boundary: Boundary, grid: RectangularGrid, start: Array | None = None
    ) -> None:
        self._boundary, self._grid = boundary, grid
        if start is None:
            self._start, radii = bent_ellipsoid(boundary.inside, grid)
        else:
            self._start = start[: -grid.atoms.size]
            radii = straightened_radii(self._start, grid)
        self._sheet, self._rest = sheet_weights(grid, radii), start
        self._tree = KDTree(np.hstack([boundary.points, FACING * boundary.normals]))
        self._resolution = max(16, int(1.2 * np.sqrt(len(self._start))))
        self.tips = self._start
        self.hubs = self._sheet @ self.tips if start is None else start[len(self.tips) :]
        self.atom = np.concatenate([grid.atoms.ravel(), grid.atoms.ravel(), grid.crest_atoms])
        ellipsoid = tip_sites(grid) * radii
        points = np.vstack([ellipsoid, self._sheet @ ellipsoid])
        self._crossing = CrossingBarrier(grid, self.atom, points)
        self._depth = DepthBarrier(boundary)

    def step(self, bending: float, reach: float, caution: Array, firmness: float = 1.0) -> None:
        """One round, in which no point moves further than `reach`.

        `caution` (atoms,) is 1, or more to stiffen the barriers there. A `firmness` below 1
        trades smoothness and normal spokes for nearness to the boundary.
        """
        points = np.vstack([self.tips, self.hubs])
        equations = PointEquations(len(points))
        self._match_surface(equations)
        self._match_tips(equations)
        self._make_normal(equations, points, firmness * NORMAL)
        self._equalise_lengths(equations)
        self._keep_sheet_even(equations)
        self._crossing.add_to(equations, points, UNCROSSED * caution[self.atom] / len(self.tips))
        self._depth.add_to(equations, self.tips, self.hubs, INSIDE * caution / len(self.hubs))
        rest = None if self._rest is None else self._start
        equations.add_quadratic(firmness * bending * bending_matrix(self._grid), rest)
        # Sliding round an ellipsoid costs nothing else, and would undo the correspondence.
        equations.add_quadratic(NEAR_START * _mean_square(len(self.tips)), self._start)
        equations.add_quadratic(DAMPING * _mean_square(len(points)), points)
        move = equations.solve() - points
        move /= max(1, np.linalg.norm(move, axis=1).max() / reach)
        self.tips, self.hubs = np.split(points + move, [len(self.tips)])

    def _match_surface(self, equations: PointEquations) -> None:
        """Every vertex near the boundary, and every boundary point near a vertex."""
        boundary, weights = self._boundary, surface_weights(self._grid, self._resolution)
        mesh = Mesh(weights @ self.tips, sphere_mesh(self._resolution).faces)
        area_vectors = mesh.vertex_areas
        normals, areas = normalize(area_vectors), np.linalg.norm(area_vectors, axis=1)
        placed = np.hstack([mesh.vertices, FACING * normals])
        vertex = np.append(np.arange(len(placed)), KDTree(placed).query(self._tree.data)[1])
        point = np.append(self._tree.query(placed)[1], np.arange(len(boundary.points)))
        # Along the mean of the two normals, points on one sphere are no distance apart.
        metric = outer(normalize(normals[vertex] + boundary.normals[point]))
        metric *= np.append(areas / areas.sum(), boundary.areas)[:, None, None]
        pull = np.einsum("kab,kb->ka", metric, boundary.points[point])
        equations.add(weights, _sum_by(vertex, metric), _sum_by(vertex, pull))

    def _match_tips(self, equations: PointEquations) -> None:
        """Every tip on the boundary."""
        along, across = tangent_weights(self._grid)
        normals = normalize(np.cross(along @ self.tips, across @ self.tips))
        point = self._tree.query(np.hstack([self.tips, FACING * normals]), k=3)[1]
        metric = (
            outer(normalize(self._boundary.normals[point].sum(axis=1))) * ON_BOUNDARY / len(point)
        )
        pull = np.einsum("kab,kb->ka", metric, self._boundary.points[point].mean(axis=1))
        equations.add_points(0, metric, pull)

    def _make_normal(self, equations: PointEquations, points: Array, weight: float) -> None:
        """Each spoke at right angles to two tangents of the surface at its tip."""
        tip, hub = np.split(np.eye(len(points)), [len(self.tips)])
        spoke = _to_unit(tip - hub[self.atom], points)
        first, second = (_to_unit(w @ tip, points) for w in tangent_weights(self._grid))
        second = _to_unit(second - _dot(first @ points, second @ points) * first, points)
        for tangent in (first, second):
            d, t = spoke @ points, tangent @ points
            cosine = _dot(d, t)
            by_spoke = (t - cosine * d)[:, :, None] * spoke[:, None]
            by_tangent = (d - cosine * t)[:, :, None] * tangent[:, None]
            rows = (by_spoke + by_tangent).reshape(len(tip), -1)
            root = np.sqrt(weight / len(tip))
            equations.add_rows(root * rows, root * (rows @ points.T.ravel() - cosine[:, 0]))

    def _equalise_lengths(self, equations: PointEquations) -> None:
        """Each hub as far from its up tip as from its down tip."""
        atoms = len(self.hubs)
        tip, hub = np.split(np.eye(len(self.tips) + atoms), [len(self.tips)])
        up, down = slice(atoms), slice(atoms, 2 * atoms)
        across = outer(normalize(self.tips[up] - self.tips[down]))
        equations.add(hub - (tip[up] + tip[down]) / 2, across * EQUAL_LENGTHS / atoms)

    def _keep_sheet_even(self, equations: PointEquations) -> None:
        """Hubs leave the places they have in an ellipsoid only a little, and with neighbours."""
        atoms = self._grid.atoms
        offset = np.hstack([-self._sheet, np.eye(atoms.size)]) / np.sqrt(atoms.size)
        steps = np.vstack(
            [np.diff(offset[atoms], axis=axis).reshape(-1, offset.shape[1]) for axis in (0, 1)]
        )
        equations.add_quadratic(
            EVEN_SHEET * atoms.size / 45 * steps.T @ steps + NEAR_SHEET * offset.T @ offset,
            self._rest,
        )


def _dot(a: Array, b: Array) -> Array:
    return np.sum(a * b, axis=1, keepdims=True)


def _to_unit(rows: Array, points: Array) -> Array:
    """`rows` scaled so that each makes a unit vector of `points`."""
    return rows / np.linalg.norm(rows @ points, axis=1, keepdims=True).clip(1e-6)


def _mean_square(count: int) -> Array:
    return np.eye(count) / count


def _sum_by(group: Array, values: Array) -> Array:
    columns = values.reshape(len(values), -1).T
    sums = np.column_stack([np.bincount(group, column) for column in columns])
    return sums.reshape(-1, *values.shape[1:])
