"""The implied surfaces of a study's organs: their movement, and the distance between them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import dot, normalize
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.surface import (
    PREVIEW_RESOLUTION,
    Layout,
    implied_surface,
    sheet_grid,
    tips_in_grid_order,
    weights_and_faces,
)
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh

# This gives about four vertices for each spoke of the usual grid.
METRIC_RESOLUTION = 11


@dataclass(frozen=True)
class SurfaceMaker:
    """Makes the surface that the spokes of each organ imply. `grids` has each organ's layout."""

    grids: tuple[Layout, ...]

    @classmethod
    def of(
        cls,
        whole: Spokes,
        modelled: Spokes | None = None,
        free: Mapping[int, FreeSpokes] | None = None,
    ) -> "SurfaceMaker | None":
        """Find the grids from `whole`, which is one model with all of its spokes.

        `modelled` is a model with only the spokes that a study uses. If those imply no surface for
        some organ, the result is None. `free` has the layouts that are no grids, by the organ's
        number.
        """
        found = [(free or {}).get(n) or sheet_grid(organ) for n, organ in enumerate(split(whole))]
        grids = [grid for grid in found if grid]
        if len(grids) < len(split(whole)):
            return None
        boundaries = cls(tuple(grids))
        try:
            meshes = boundaries.meshes(modelled or whole, METRIC_RESOLUTION if free else 4)
        except (PaaError, ValueError):
            return None
        return boundaries if all(mesh.volume > 0 for mesh in meshes) else None

    def meshes(self, model: Spokes, resolution: int = PREVIEW_RESOLUTION) -> list[Mesh]:
        """Return the surface of each organ of one model."""
        pairs = zip(split(model), self.grids, strict=True)
        return [implied_surface(organ, resolution, grid) for organ, grid in pairs]

    def tip_vertices(self, organ: int, model: Spokes) -> Array:
        """Return the vertex of one `organ`'s surface that is nearest to each tip of its `model`."""
        if isinstance(grid := self.grids[organ], FreeSpokes):
            return grid.sites
        vertices = implied_surface(model, grid=grid).vertices
        return np.linalg.norm(np.asarray(model.tip)[:, None] - vertices, axis=-1).argmin(axis=1)

    def heights(self, reference: Spokes) -> "Heights":
        """Return the measure of movement along the normals of `reference`, a stack of models."""
        normals = []
        for organ, grid in zip(split(reference), self.grids, strict=True):
            patches = _Facets.of(organ, grid)
            shares = patches.areas / patches.areas.sum(axis=1, keepdims=True)
            normals.append(patches.normals * np.sqrt(shares)[..., None])
        return Heights(self.grids, normals)

    def distances(self, model: Spokes, others: Spokes) -> Array:
        """Return the mean distance (n,) from the surface of `model` to that of each of a stack.

        The distance is measured both ways and weighted by area. Several organs are averaged.
        """
        organs = zip(split(Spokes.stack([model])), split(others), self.grids, strict=True)
        by_organ = [
            _Facets.of(one, grid).distances(_Facets.of(many, grid)) for one, many, grid in organs
        ]
        return np.mean(by_organ, axis=0)


@dataclass(frozen=True, eq=False)
class Heights:
    """Measures where surfaces lie along fixed normals, and so ignores sliding within the surface.

    `normals` has an array (references, vertices, 3) for each organ. They are scaled by area, so
    that the distance between two rows of heights is an RMS over the surface.
    """

    grids: tuple[Layout, ...]
    normals: list[Array]

    def __call__(self, stack: Spokes) -> list[Array]:
        """Return each organ's heights (scans, vertices). The scans take the references in turn."""
        rows = []
        for organ, grid, normals in zip(split(stack), self.grids, self.normals, strict=True):
            vertices = _vertices(organ, grid).reshape(-1, *normals.shape)
            rows.append(np.concatenate(dot(vertices, normals)))
        return rows


@dataclass(frozen=True, eq=False)
class _Facets:
    """Surfaces as small flat patches, one about each vertex. Arrays start (surfaces, vertices)."""

    points: Array
    normals: Array
    areas: Array

    @classmethod
    def of(cls, stack: Spokes, grid: Layout) -> "_Facets":
        """The implied surfaces of a stack of one organ, all made at once."""
        points = _vertices(stack, grid)
        faces = weights_and_faces(grid, METRIC_RESOLUTION)[1]
        a, b, c = points[:, faces.T].swapaxes(0, 1)
        thirds = np.cross(b - a, c - a) / 6
        corners = faces.ravel()
        by_vertex = np.argsort(corners, kind="stable")
        starts = np.searchsorted(corners[by_vertex], np.arange(points.shape[1]))
        vectors = np.add.reduceat(thirds[:, by_vertex // 3], starts, axis=1)
        # The faces of a mirror image point inward, which makes its volume negative.
        outward = np.copysign(1.0, np.sum(points * vectors, axis=(1, 2)))[:, None, None]
        return cls(points, outward * normalize(vectors), np.sqrt(dot(vectors, vectors)))

    def distances(self, others: "_Facets") -> Array:
        """The mean distance from this single surface to each of `others`."""
        middle = self.points[0].mean(axis=0)
        here = (self.points[0] - middle).astype(np.float32)
        there, back = [], []
        for points in (others.points - middle).astype(np.float32):
            there.append(_nearest(here, points))
            back.append(_nearest(points, here))
        rows = np.arange(len(there))[:, None]
        total = np.sum(self.areas * self._gaps(others._at(rows, np.array(there))), axis=1)
        total += np.sum(others.areas * others._gaps(self._at(0, np.array(back))), axis=1)
        return total / (self.areas.sum() + others.areas.sum(axis=1))

    def _at(self, *index: Array | int) -> "_Facets":
        return _Facets(self.points[index], self.normals[index], self.areas[index])

    def _gaps(self, nearest: "_Facets") -> Array:
        """The distance from each vertex to the patch that is `nearest` to it."""
        gap = self.points - nearest.points
        # Along the mean of the two normals, points on one sphere are no distance apart.
        agree = np.square(np.maximum(dot(self.normals, nearest.normals), 0) ** 2)[..., None]
        across = dot(gap, normalize(nearest.normals + agree * self.normals)) ** 2
        # Beyond the rim of a thin organ, the patch's plane is nearer than the patch.
        return np.sqrt(np.maximum(across, dot(gap, gap) - nearest.areas))


def _vertices(stack: Spokes, grid: Layout) -> Array:
    """The vertices (scans, vertices, 3) of one organ's implied surfaces."""
    tips = tips_in_grid_order(stack, grid).swapaxes(1, 2)
    return np.tensordot(tips, weights_and_faces(grid, METRIC_RESOLUTION)[0], (2, 1)).swapaxes(1, 2)


def _nearest(points: Array, targets: Array) -> Array:
    """For each of `points`, the number of the nearest of `targets`."""
    closeness = points @ targets.T
    closeness -= dot(targets, targets) / 2
    return closeness.argmax(axis=1)
