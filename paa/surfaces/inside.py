"""A grid of places inside the mean organ, which is carried to each patient's organ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.surfaces.anatomy import toward
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import Patches
from paa.surfaces.spline import carrying_weights, spread_knots
from paa.surfaces.voxels import voxelise

# The grid has about so many places, and the spline that carries it about so many knots.
PLACES, KNOTS = 8000, 1000
# The grid reaches so many voxels beyond the organ.
MARGIN = 2
# The spline's smoothing, in steps. A scan takes the least that folds no more than this share of its
# grid, as a deep wrinkle of the boundary can.
SMOOTHINGS, MOST_FOLDED = (1.0, 5.0, 25.0, 125.0), 0.004
# A place is central if it is within so many of the organ's SDs of its centroid.
CENTRAL = 0.7


@dataclass(frozen=True, eq=False)
class Inside:
    """The `P` places in the mean organ `mesh`: the voxels of `organ`, a mask on a grid in RAS."""

    mesh: Mesh
    organ: Array
    affine: Array

    @classmethod
    def of(cls, mesh: Mesh) -> "Inside":
        """Lay a grid over the mean organ."""
        step = float(f"{(mesh.volume / PLACES) ** (1 / 3):.2g}")
        affine = np.diag([step, step, step, 1])
        affine[:3, 3] = step * (np.floor(mesh.vertices.min(axis=0) / step) - MARGIN)
        shape = tuple((np.ptp(mesh.vertices, axis=0) // step).astype(int) + 2 * MARGIN + 3)
        solid, organ = voxelise(mesh, shape, affine), np.zeros(shape, bool)
        organ[solid.box] = solid.voxels
        return cls(mesh, organ, affine)

    @property
    def step(self) -> float:
        """The distance between neighbouring places."""
        return float(self.affine[0, 0])

    @cached_property
    def places(self) -> Array:
        """The positions (P, 3) of the places."""
        return self.affine[:3, 3] + self.step * np.argwhere(self.organ)

    @property
    def sizes(self) -> Array:
        """The volume that each place stands for, (P,)."""
        return np.full(len(self.places), self.step**3)

    @cached_property
    def patches(self) -> Patches:
        """Small overlapping balls that fill the organ."""
        pairs = KDTree(self.places).query_pairs(1.8 * self.step, output_type="ndarray")
        edges = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (len(self.places),) * 2)
        return Patches.among(self.places, self.sizes, edges)

    def where(self, place: int) -> str:
        """Return where a place lies, as in "posterior left part"."""
        offset = (self.places[place] - self.places.mean(axis=0)) / self.places.std(axis=0)
        return f"{toward(offset) if np.linalg.norm(offset) > CENTRAL else 'central'} part"

    def carried(self, vertices: Array) -> Array:
        """Return the places (P, 3) in the scan whose boundary has these `vertices` (V, 3)."""
        (knots, pieces, own), mean = self._knots, self.mesh.vertices
        for smoothing in SMOOTHINGS:
            if smoothing not in self._weights:
                self._weights[smoothing] = carrying_weights(
                    mean[knots], self.places, pieces, own, smoothing * self.step
                ).astype(np.float32)
            places = self._weights[smoothing] @ vertices[knots].astype(np.float32)
            if self.folded_share(places) <= MOST_FOLDED:
                break
        return places.astype(float)

    def folded_share(self, places: Array) -> float:
        """Return the share of the grid's cells that are inside out, once carried to `places`."""
        grid = np.full((*self.organ.shape, 3), np.nan)
        grid[self.organ] = places
        x, y, z = ((np.roll(grid, -1, axis) - grid)[self.organ] for axis in range(3))
        volumes = dot(np.cross(x, y), z)
        # All of a mirrored scan's cells are inside out.
        return float(
            min(np.sum(volumes < 0), np.sum(volumes > 0)) / max(np.isfinite(volumes).sum(), 1)
        )

    def on_grid(self, values: Array) -> Array:
        """Return values at the places (P,) as an image on the grid, with zero outside the organ."""
        image = np.zeros(self.organ.shape, values.dtype)
        image[self.organ] = values
        return image

    @cached_property
    def _knots(self) -> tuple[Array, Array, Array]:
        """The vertices that are the spline's knots, their pieces, and the piece of each place."""
        knots, pieces = spread_knots(self.mesh, KNOTS)
        return knots, pieces[knots], pieces[KDTree(self.mesh.vertices).query(self.places)[1]]

    @cached_property
    def _weights(self) -> dict[float, Array]:
        return {}
