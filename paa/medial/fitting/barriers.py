"""The two conditions that a skeleton must meet, as soft walls: no crossing, no hub outside."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.special import expit

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.crossing import cell_corners
from paa.medial.fitting.boundary import Boundary
from paa.medial.fitting.least_squares import PointEquations, outer
from paa.medial.grid import RectangularGrid

FRACTIONS = np.array([0.02, 0.35, 0.7, 1.0])[:, None, None]
# A cell keeps this share of the opening that it has in the ellipsoid.
SMALLEST_OPENING = 0.2
# A hub stays this share of its shorter spoke below the boundary.
SMALLEST_DEPTH = 0.5
SOFTNESS = 0.07


class CrossingBarrier:
    """Keeps open every cell between neighbouring spokes. Points are the tips, then the hubs."""

    def __init__(self, grid: RectangularGrid, atom: Array, ellipsoid: Array) -> None:
        self._tip = cell_corners(grid)
        self._hub = len(atom) + atom[self._tip]
        self._usual = np.abs(self._openings(ellipsoid)[0]).clip(1e-9)

    def add_to(self, equations: PointEquations, points: Array, weight: Array) -> None:
        """Add the wall, linearised at `points`; `weight` is given by spoke."""
        opening, gradient = self._openings(points)
        shortfall, slope = _soft_excess(SMALLEST_OPENING - opening / self._usual)
        level, corner = np.nonzero(slope > 1e-3)
        root = np.sqrt(weight[self._tip[0, corner]])
        values = gradient[:, level, corner] * (root * (slope / self._usual)[level, corner])[:, None]
        point = np.vstack([self._tip, self._hub])[:, corner, None]
        row, column = np.broadcast_arrays(
            np.arange(len(corner))[:, None], point + len(points) * np.arange(3)
        )
        rows = csr_array(
            (values.ravel(), (row.ravel(), column.ravel())), (len(corner), points.size)
        )
        equations.add_rows(rows, rows @ points.T.ravel() + root * shortfall[level, corner])

    def _openings(self, points: Array) -> tuple[Array, Array]:
        """The Jacobians (levels, k), and their gradients in the three tips and the three hubs."""
        tip, hub = points[self._tip][:, None], points[self._hub][:, None]
        own, ahead, behind = hub + FRACTIONS * (tip - hub)
        ahead, behind, spoke = ahead - own, behind - own, (tip - hub)[0]
        direction, area = normalize(spoke), np.cross(ahead, behind)
        opening = np.sum(area * direction, axis=-1)
        by_ahead, by_behind = np.cross(behind, direction), np.cross(direction, ahead)
        by_point = np.array([-by_ahead - by_behind, by_ahead, by_behind])
        length = np.linalg.norm(spoke, axis=-1, keepdims=True).clip(1e-9)
        by_spoke = (area - opening[..., None] * direction) / length
        gradient = np.concatenate([FRACTIONS * by_point, (1 - FRACTIONS) * by_point])
        gradient[0] += by_spoke
        gradient[3] -= by_spoke
        return opening, gradient


class DepthBarrier:
    """Keeps the hubs inside the organ, where the smooth surface passes over a cleft or a hole."""

    def __init__(self, boundary: Boundary) -> None:
        self._boundary, self._tree = boundary, KDTree(boundary.points)

    def add_to(self, equations: PointEquations, tips: Array, hubs: Array, weight: Array) -> None:
        """Add the wall, linearised at `hubs`; `weight` is given by atom."""
        nearest = self._tree.query(hubs, k=3)[1]
        outward = self._boundary.normals[nearest]
        depth = np.sum((self._boundary.points[nearest] - hubs[:, None]) * outward, -1).mean(axis=1)
        spokes = tips[: 2 * len(hubs)].reshape(2, -1, 3) - hubs
        radius = np.linalg.norm(spokes, axis=-1).min(axis=0).clip(1e-6)
        shortfall, slope = _soft_excess(SMALLEST_DEPTH - depth / radius)
        normal = outward.mean(axis=1)
        target = slope * np.sum(normal * hubs, axis=1) - radius * shortfall
        metric = (weight * slope**2)[:, None, None] * outer(normal)
        equations.add_points(len(tips), metric, (weight * slope * target)[:, None] * normal)


def _soft_excess(value: Array) -> tuple[Array, Array]:
    """max(value, 0) with its corner rounded, so that like organs get like models; and its slope."""
    return SOFTNESS * np.logaddexp(0, value / SOFTNESS), expit(value / SOFTNESS)
