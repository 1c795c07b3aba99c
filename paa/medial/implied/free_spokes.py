"""Spokes without a grid, which describe an organ of any topology.

Some vertices of a template mesh each get a spoke, from the centre of the ball inscribed there. A
spline through the tips carries the rest of the template along: its vertices, which gives the
implied surface, and its hubs, which then move smoothly from scan to scan and turn with the organ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.spline import carrying_weights, spread_knots

# A prime number, so that no rectangular grid has as many atoms.
SPOKES = 199


@dataclass(frozen=True, eq=False)
class FreeSpokes:
    """A template `mesh` whose vertices at `sites` (m,) are tips, with the `hubs` (m, 3) of those.

    `pieces` (V,) numbers the separate piece of each vertex. Each piece has a spline of its own.
    """

    mesh: Mesh
    sites: Array
    hubs: Array
    pieces: Array

    @classmethod
    def on(cls, mesh: Mesh) -> "FreeSpokes":
        """Spread spokes evenly over a template."""
        from paa.surfaces.inscribed import inscribed_radii, smoothed_normals

        (sites, pieces), normals = spread_knots(mesh, SPOKES), smoothed_normals(mesh)
        hubs = mesh.vertices[sites] - inscribed_radii(mesh)[sites, None] * normals[sites]
        return cls(mesh, sites, hubs, pieces)

    def spokes_of(self, vertices: Array) -> Spokes:
        """Return the model of a scan whose `vertices` (V, 3) correspond to the template's."""
        tips = vertices[self.sites].astype(float)
        hubs = self._hub_weights @ tips
        length, atom = np.linalg.norm(tips - hubs, axis=1), np.arange(len(tips))
        return Spokes(atom, np.full(len(atom), "up"), (tips - hubs) / length[:, None], hubs, length)

    def surface(self, count: int | None) -> tuple[Array, Array]:
        """Return the weights (v, m) that give about `count` vertices from the tips, and the faces.

        With no `count`, they are all of the template's vertices.
        """
        from paa.surfaces.patches import coarsened

        if count not in self._surfaces:
            kept, faces = coarsened(self.mesh, count or len(self.pieces))
            self._surfaces[count] = (
                self._weights(self.mesh.vertices[kept], self.pieces[kept]),
                faces,
            )
        return self._surfaces[count]

    @cached_property
    def _surfaces(self) -> dict[int | None, tuple[Array, Array]]:
        return {}

    @cached_property
    def _hub_weights(self) -> Array:
        return self._weights(self.hubs, self.pieces[self.sites])

    def _weights(self, points: Array, pieces: Array) -> Array:
        return carrying_weights(
            self.mesh.vertices[self.sites], points, self.pieces[self.sites], pieces
        )
