"""Soft penalties that keep a model medial: its spokes must not cross, nor its hubs leave the organ.

Each is zero while its condition holds with some margin, and grows as a square beyond that.
"""

import numpy as np
from scipy.special import expit

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.medial.crossing import cell_corners
from paa.medial.fitting.least_squares import PointEquations
from paa.medial.fitting.target import FitTarget
from paa.medial.grid import RectangularGrid
from paa.surfaces.mesh import cross

# The shares of the way from hub to tip at which the cells between spokes are measured.
FRACTIONS = np.array([0.02, 0.35, 0.7, 1.0])[:, None]
# A cell keeps this share of the opening that it has in the ellipsoid.
SMALLEST_OPENING = 0.2
# A hub stays this share of its shorter spoke below the boundary.
SMALLEST_DEPTH = 0.5
SOFTNESS = 0.07
# A penalty whose slope is below this is left out.
LEAST_SLOPE = 1e-3
NEAREST_POINTS = 3


class CrossingBarrier:
    """A penalty that keeps open every cell between neighbouring spokes.

    A cell's *opening* is its area as seen along a spoke, and turns negative where spokes cross.
    Points are always a model's tips, then its hubs. `atom` (m,) is each tip's atom, and
    `ellipsoid` holds the points of a regular model, whose openings are the standard.
    """

    def __init__(self, grid: RectangularGrid, atom: Array, ellipsoid: Array) -> None:
        self._tip = cell_corners(grid)
        self._hub = len(atom) + atom[self._tip]
        ahead, behind, direction, _ = self._corners(ellipsoid)
        self._usual = np.abs(np.sum(cross(ahead, behind) * direction, axis=0)).clip(1e-9)
        points = np.vstack([self._tip, self._hub]).T[:, :, None]
        self._columns = (points + len(ellipsoid) * np.arange(3)).reshape(len(points), -1)

    def add_to(self, equations: PointEquations, points: Array, weight: Array) -> None:
        """Add the penalty, linearised at `points`. `weight` (m,) is its weight at each spoke."""
        ahead, behind, direction, length = self._corners(points)
        area = cross(ahead, behind)
        opening = np.sum(area * direction, axis=0)
        shortfall, slope = _soft_excess(SMALLEST_OPENING - opening / self._usual)
        root_weight = np.sqrt(weight[self._tip[0]]) * (slope > LEAST_SLOPE)
        active = np.flatnonzero(root_weight.any(axis=0))
        by_spoke = ((area - opening * direction) / length)[..., active]
        ahead, behind, direction = (part[..., active] for part in (ahead, behind, direction))
        by_ahead, by_behind = cross(behind, direction), cross(direction, ahead)
        by_point = np.array([-by_ahead - by_behind, by_ahead, by_behind])
        # The opening's gradient in the corner's three tips and three hubs: (6, 3, levels, k).
        gradient = np.concatenate([FRACTIONS * by_point, (1 - FRACTIONS) * by_point])
        gradient[0] += by_spoke
        gradient[3] -= by_spoke
        gradient *= (root_weight * slope / self._usual)[:, active]
        values = np.ascontiguousarray(gradient.reshape(18, len(FRACTIONS), len(active)).T)
        columns = self._columns[active]
        now = np.einsum("klc,kc->kl", values, points.T.ravel()[columns])
        equations.add_sparse_rows(columns, values, now + (root_weight * shortfall).T[active])

    def _corners(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """At each of k corners: the cell's two edges (3, levels, k), and the spoke's direction
        (3, 1, k) and length (1, k)."""
        hub = points.T[:, self._hub][:, :, None]
        spoke = points.T[:, self._tip][:, :, None] - hub
        here, ahead, behind = (hub + FRACTIONS * spoke).swapaxes(0, 1)
        length = np.linalg.norm(spoke[:, 0], axis=0).clip(1e-9)
        return ahead - here, behind - here, spoke[:, 0] / length, length


class DepthBarrier:
    """A penalty that keeps hubs inside the organ, where the surface passes over a cleft or hole."""

    def __init__(self, boundary: FitTarget) -> None:
        self._boundary = boundary
        self._half_squares = dot(boundary.points, boundary.points) / 2

    def add_to(self, equations: PointEquations, tips: Array, hubs: Array, weight: Array) -> None:
        """Add the penalty, linearised at `hubs`. `weight` (atoms,) is its weight at each hub."""
        nearest = self._nearest(hubs)
        outward = self._boundary.normals[nearest]
        depth = dot(self._boundary.points[nearest] - hubs, outward).mean(axis=0)
        spokes = tips[: 2 * len(hubs)].reshape(2, -1, 3) - hubs
        radius = np.linalg.norm(spokes, axis=-1).min(axis=0).clip(1e-6)
        shortfall, slope = _soft_excess(SMALLEST_DEPTH - depth / radius)
        normals = (np.sqrt(weight) * slope)[:, None] * outward.mean(axis=0)
        offsets = dot(normals, hubs) - np.sqrt(weight) * radius * shortfall
        equations.add_planes(len(tips), normals, offsets)

    def _nearest(self, hubs: Array) -> Array:
        """The boundary points nearest to each hub, (NEAREST_POINTS, atoms).

        A k-d tree is slow here, since much of the boundary is about equally far from a hub.
        """
        closeness = hubs @ self._boundary.points.T
        closeness -= self._half_squares
        nearest = np.empty((NEAREST_POINTS, len(hubs)), int)
        for rank in range(NEAREST_POINTS):
            nearest[rank] = closeness.argmax(axis=1)
            closeness[np.arange(len(hubs)), nearest[rank]] = -np.inf
        return nearest


def _soft_excess(value: Array) -> tuple[Array, Array]:
    """max(value, 0) with its corner rounded, so that like organs get like models; and its slope."""
    return SOFTNESS * np.logaddexp(0, value / SOFTNESS), expit(value / SOFTNESS)
