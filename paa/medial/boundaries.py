"""The implied surfaces of a study's organs: their movement, and the distance between them."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import dot, normalize
from paa.medial.grid import Grid
from paa.medial.mesh import Mesh
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.medial.surface import PREVIEW_RESOLUTION, implied_surface, sheet_grid, tips_in_grid_order
from paa.medial.tip_spline import surface_weights

# About four vertices for each spoke of the usual grid.
METRIC_RESOLUTION = 11


@dataclass(frozen=True)
class Boundaries:
    """`grids` has one entry for each organ."""

    grids: tuple[Grid, ...]

    @classmethod
    def of(cls, whole: Spokes, modelled: Spokes | None = None) -> "Boundaries | None":
        """From one model with all its spokes. None unless the `modelled` ones imply surfaces."""
        grids = [grid for organ in split(whole) if (grid := sheet_grid(organ))]
        if len(grids) < len(split(whole)):
            return None
        boundaries = cls(tuple(grids))
        try:
            meshes = boundaries.meshes(modelled or whole, 4)
        except (PaaError, ValueError):
            return None
        return boundaries if all(mesh.volume > 0 for mesh in meshes) else None

    def meshes(self, model: Spokes, resolution: int = PREVIEW_RESOLUTION) -> list[Mesh]:
        """Each organ's surface."""
        pairs = zip(split(model), self.grids, strict=True)
        return [implied_surface(organ, resolution, grid) for organ, grid in pairs]

    def normal_movement(self, stack: Spokes, usual: Spokes) -> list[Array]:
        """For each organ, rows (n, v) that differ as the boundary moves along `usual`'s normals.

        They are weighted by area, so a distance between rows is an RMS over the surface.
        """
        rows = []
        meshes = self.meshes(usual, METRIC_RESOLUTION)
        for organ, grid, mesh in zip(split(stack), self.grids, meshes, strict=True):
            vectors = mesh.vertex_areas
            areas = np.linalg.norm(vectors, axis=1, keepdims=True)
            normals = normalize(vectors) * np.sqrt(areas / areas.sum())
            matrix = surface_weights(grid, METRIC_RESOLUTION)[:, :, None] * normals[:, None]
            tips = tips_in_grid_order(organ, grid)
            rows.append(tips.reshape(len(tips), -1) @ matrix.reshape(len(normals), -1).T)
        return rows

    def distances(self, model: Spokes, others: Spokes) -> Array:
        """The mean distance from `model`'s boundary to each of a stack's, averaged over organs."""
        own = [_Sampled(mesh) for mesh in self.meshes(model, METRIC_RESOLUTION)]
        distances = []
        for index in range(len(others.direction)):
            theirs = map(_Sampled, self.meshes(others.scans(index), METRIC_RESOLUTION))
            distances.append(np.mean([a.distance(b) for a, b in zip(own, theirs, strict=True)]))
        return np.array(distances)


class _Sampled:
    """A surface as small patches, one about each vertex."""

    def __init__(self, mesh: Mesh) -> None:
        vectors = mesh.vertex_areas
        self.points, self.normals = mesh.vertices, normalize(vectors)
        self.areas = np.sqrt(dot(vectors, vectors))

    def distance(self, other: "_Sampled") -> float:
        """Both ways, by area."""
        middle = self.points.mean(axis=0)
        a, b = ((points - middle).astype(np.float32) for points in (self.points, other.points))
        products = a @ b.T
        there = (products - dot(b, b) / 2).argmax(axis=1)
        back = (products - dot(a, a)[:, None] / 2).argmax(axis=0)
        total = self.areas @ self._gaps(other, there) + other.areas @ other._gaps(self, back)
        return float(total / (self.areas.sum() + other.areas.sum()))

    def _gaps(self, other: "_Sampled", nearest: Array) -> Array:
        gap, facing = self.points - other.points[nearest], other.normals[nearest]
        # Along the mean of the two normals, points on one sphere are no distance apart.
        agree = np.maximum(dot(self.normals, facing), 0)[:, None] ** 4
        across = dot(gap, normalize(facing + agree * self.normals)) ** 2
        # Beyond the rim of a thin organ, the patch's plane is nearer than the patch.
        return np.sqrt(np.maximum(across, dot(gap, gap) - other.areas[nearest]))
