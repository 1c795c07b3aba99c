"""Moving a model's tips and hubs together until they are the organ's skeleton.

The unknowns are the tips in grid order, then the hubs. Each round pairs the implied surface with
the boundary, holds the pairs and normals fixed, and solves one linear least-squares problem.
"""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize
from paa.medial.fitting.barriers import CrossingBarrier, DepthBarrier
from paa.medial.fitting.least_squares import PointEquations
from paa.medial.fitting.start import bent_ellipsoid, sheet_weights, straightened_radii
from paa.medial.fitting.target import FitTarget, facing_tree, with_facing
from paa.medial.grid import RectangularGrid
from paa.medial.implied.tip_spline import (
    bending_matrix,
    sphere_mesh,
    surface_weights,
    tangent_weights,
    tip_sites,
)
from paa.surfaces.mesh import Mesh


@dataclass(frozen=True)
class Weights:
    """The weights of a fit's mean squares, against 1 for the distance to the boundary each way."""

    on_boundary: float = 1.0  # Tips lie on the boundary.
    normal: float = 0.04  # Spokes are at right angles to the surface.
    equal_lengths: float = 0.3  # An atom's up and down spokes are equally long.
    even_sheet: float = 0.05  # Neighbouring hubs leave their places in an ellipsoid together.
    near_sheet: float = 0.005  # Hubs stay near those places.
    uncrossed: float = 0.12  # Spokes do not cross.
    inside: float = 0.3  # Hubs stay inside the organ.
    near_start: float = 0.01  # Tips stay near where they started.
    damping: float = 0.02  # One round moves little.


FOR_SOLIDS = Weights()


class Deformation:
    """One model on its way to `boundary`, in that boundary's frame and units.

    `start` holds the tips, then the hubs, to start from; whatever is bent or uneven in it costs
    nothing. Without it, the model starts as a bent ellipsoid. `tips` (m, 3) and `hubs` (atoms, 3)
    are the model as it now is, and `atom` (m,) is the atom of each tip.
    """

    def __init__(
        self,
        boundary: FitTarget,
        grid: RectangularGrid,
        start: Array | None = None,
        weights: Weights = FOR_SOLIDS,
    ) -> None:
        self._boundary, self._grid, self._rest = boundary, grid, start
        self._weights = weights
        if start is None:
            self._start, radii = bent_ellipsoid(boundary.inside, grid)
        else:
            self._start = start[: -grid.atoms.size]
            radii = straightened_radii(self._start, grid)
        sheet = sheet_weights(grid, radii)
        self._resolution = max(16, int(1.2 * np.sqrt(len(self._start))))
        self.tips = self._start
        self.hubs = sheet @ self.tips if start is None else start[len(self.tips) :]
        self.atom = grid.spoke_atoms
        ellipsoid = tip_sites(grid) * radii
        self._crossing = CrossingBarrier(grid, self.atom, np.vstack([ellipsoid, sheet @ ellipsoid]))
        self._depth = DepthBarrier(boundary)
        self._unevenness = _unevenness(grid, sheet, weights)
        # These matrices take the unknown points to vectors at each spoke or atom.
        count = len(self.hubs)
        tip, hub = np.split(np.eye(len(self.tips) + count), [len(self.tips)])
        self._to_spokes = tip - hub[self.atom]
        self._to_tangents = [matrix @ tip for matrix in tangent_weights(grid)]
        self._to_off_centre = hub - (tip[:count] + tip[count : 2 * count]) / 2

    def step(self, bending: float, reach: float, caution: Array, firmness: float = 1.0) -> None:
        """Do one round, in which no point moves further than `reach`.

        `bending` is the weight of the surface's roughness. `caution` (atoms,) is 1, or more to
        stiffen the barriers at that atom. A `firmness` below 1 gives up some smoothness, and some
        of the spokes' right angles with the surface, to come nearer to the boundary.
        """
        points, weights = np.vstack([self.tips, self.hubs]), self._weights
        equations, tips, hubs = PointEquations(len(points)), len(self.tips), len(self.hubs)
        self._match_surface(equations)
        self._match_tips(equations)
        self._make_normal(equations, points, firmness * weights.normal)
        self._equalise_lengths(equations)
        equations.add_quadratic(self._unevenness, self._rest)
        self._crossing.add_to(equations, points, weights.uncrossed * caution[self.atom] / tips)
        self._depth.add_to(equations, self.tips, self.hubs, weights.inside * caution / hubs)
        rest = None if self._rest is None else self._start
        equations.add_quadratic(firmness * bending * bending_matrix(self._grid), rest)
        # Sliding round an ellipsoid costs nothing else, and would undo the correspondence.
        equations.add_quadratic(np.eye(tips) * (weights.near_start / tips), self._start)
        equations.add_quadratic(np.eye(len(points)) * (weights.damping / len(points)), points)
        move = equations.solve() - points
        move /= max(1, np.linalg.norm(move, axis=1).max() / reach)
        self.tips, self.hubs = np.split(points + move, [len(self.tips)])

    def _match_surface(self, equations: PointEquations) -> None:
        """Ask that every vertex be near the boundary, and every boundary point near a vertex."""
        boundary, weights = self._boundary, surface_weights(self._grid, self._resolution)
        mesh = Mesh(weights @ self.tips, sphere_mesh(self._resolution).faces)
        area_vectors = mesh.vertex_areas
        normals, areas = normalize(area_vectors), np.sqrt(dot(area_vectors, area_vectors))
        placed = with_facing(mesh.vertices, normals)
        vertex = np.append(np.arange(len(placed)), facing_tree(placed).query(boundary.tree.data)[1])
        point = np.append(boundary.tree.query(placed)[1], np.arange(len(boundary.points)))
        # Along the mean of the two normals, points on one sphere are no distance apart.
        across = normalize(normals.take(vertex, axis=0) + boundary.normals.take(point, axis=0))
        across *= np.sqrt(np.append(areas / areas.sum(), boundary.areas))[:, None]
        offsets = dot(across, boundary.points.take(point, axis=0))
        equations.add_blends(weights, vertex, across, offsets)

    def _match_tips(self, equations: PointEquations) -> None:
        """Ask that every tip lie on the boundary."""
        along, across = tangent_weights(self._grid)
        facing = normalize(np.cross(along @ self.tips, across @ self.tips))
        point = self._boundary.tree.query(with_facing(self.tips, facing), k=3)[1]
        normals = normalize(self._boundary.normals[point].sum(axis=1))
        normals *= np.sqrt(self._weights.on_boundary / len(point))
        equations.add_planes(0, normals, dot(normals, self._boundary.points[point].mean(axis=1)))

    def _make_normal(self, equations: PointEquations, points: Array, weight: float) -> None:
        """Ask that each spoke be at right angles to two tangents of the surface at its tip."""
        spoke = _to_unit(self._to_spokes, points)
        first, second = (_to_unit(rows, points) for rows in self._to_tangents)
        second = _to_unit(second - dot(first @ points, second @ points)[:, None] * first, points)
        root, direction = np.sqrt(weight / len(spoke)), spoke @ points
        for to_tangent in (first, second):
            tangent = to_tangent @ points
            cosine = dot(direction, tangent)[:, None]
            # The cosine's gradients in the spoke and in the tangent, carried to the unknowns.
            slopes = np.stack([tangent - cosine * direction, direction - cosine * tangent], axis=2)
            rows = (root * slopes @ np.stack([spoke, to_tangent], axis=1)).reshape(len(spoke), -1)
            equations.add_rows(rows, rows @ points.T.ravel() - root * cosine[:, 0])

    def _equalise_lengths(self, equations: PointEquations) -> None:
        """Ask that each hub be as far from its up tip as from its down tip."""
        count = len(self.hubs)
        across = normalize(self.tips[:count] - self.tips[count : 2 * count])
        rows = (
            np.sqrt(self._weights.equal_lengths / count)
            * across[:, :, None]
            * self._to_off_centre[:, None]
        )
        equations.add_rows(rows.reshape(count, -1), np.zeros(count))


def _unevenness(grid: RectangularGrid, sheet: Array, weights: Weights) -> Array:
    """The quadratic form that keeps the hubs near the places that `sheet` gives them.

    Leaving those places costs less for a hub whose neighbours move with it.
    """
    atoms = grid.atoms
    offset = np.hstack([-sheet, np.eye(atoms.size)]) / np.sqrt(atoms.size)
    steps = np.vstack(
        [np.diff(offset[atoms], axis=axis).reshape(-1, offset.shape[1]) for axis in (0, 1)]
    )
    even = weights.even_sheet * atoms.size / 45 * steps.T @ steps
    return even + weights.near_sheet * offset.T @ offset


def _to_unit(rows: Array, points: Array) -> Array:
    """Return `rows` scaled so that each makes a unit vector of `points`."""
    return rows / np.linalg.norm(rows @ points, axis=1, keepdims=True).clip(1e-6)
