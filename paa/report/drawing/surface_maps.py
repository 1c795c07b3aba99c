"""Values on the surface of the mean organ, as both the figures and the page draw them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.surfaces.anatomy import lining
from paa.surfaces.mesh import Mesh, joined

# The standard views in RAS. Each has the direction toward the viewer, and that up the picture.
VIEWS = {
    "Front": ((0, 1, 0), (0, 0, 1)),
    "Back": ((0, -1, 0), (0, 0, 1)),
    "Left": ((-1, 0, 0), (0, 0, 1)),
    "Right": ((1, 0, 0), (0, 0, 1)),
    "Above": ((0, 0, 1), (0, 1, 0)),
    "Below": ((0, 0, -1), (0, 1, 0)),
}
# To tell what hides what, the scene is cut into this many cells across.
CELLS = 16
INNER_NOTE = "On the inner surface, outward means out of the wall, and so into the cavity."
OUTLINE_SMOOTHING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Layer:
    """One quantity at the `V` vertices of all organs, and how to colour it.

    Attributes
    ----------
    name : str
        What the quantity is called, such as "Thickness".
    values : ndarray of shape (V,)
    unit : str
    ends : tuple of two str, or None
        What negative and positive values mean. None if no value is negative.
    explanation : str
        What the quantity is, in plain sentences.
    pale : ndarray of shape (V,), bool, or None
        The vertices whose colours are faded, because no finding supports them.
    least_limit : float
        The colour scale reaches at least this far, so that noise is not stretched over all of it.
    """

    name: str
    values: Array
    unit: str
    ends: tuple[str, str] | None = ("inward", "outward")
    explanation: str = ""
    pale: Array | None = None
    least_limit: float = 0.0

    @property
    def limit(self) -> float:
        """The value at the end of the colour scale."""
        return max(float(np.abs(self.shown).max()), self.least_limit) or 1.0

    @property
    def shown(self) -> Array:
        """The values, with zero for any that is missing."""
        return np.where(np.isfinite(self.values), self.values, 0.0)

    @property
    def faded(self) -> Array:
        """Whether each vertex is pale, (V,)."""
        return np.zeros(len(self.values), bool) if self.pale is None else self.pale


@dataclass(frozen=True, eq=False)
class SurfaceMap:
    """Quantities on the surfaces of some organs, which have `V` vertices in all.

    Attributes
    ----------
    title : str
    organs : mapping of str to Mesh
        Each organ's surface, numbered as `Surfaces` are. A study's only organ has the empty name.
    layers : sequence of Layer
    outlined : ndarray of shape (V,), bool, or None
        The vertices of the regions to outline.
    note : str
        What the map does and does not show, in plain sentences.
    first_layer : int
        The position in `layers` of the one that the page opens with.
    """

    title: str
    organs: Mapping[str, Mesh]
    layers: Sequence[Layer]
    outlined: Array | None = None
    note: str = ""
    first_layer: int = 0

    @cached_property
    def mesh(self) -> Mesh:
        """All organs as one surface."""
        return joined(list(self.organs.values()))

    @cached_property
    def inner_mesh(self) -> Mesh | None:
        """The same vertices, with only the inner surfaces of shells; None if there is no shell."""
        inner = joined([inner_surface(mesh) for mesh in self.organs.values()])
        return inner if len(inner.faces) else None

    @property
    def inside(self) -> Array:
        """Whether each vertex is in an outlined region, (V,)."""
        return np.zeros(len(self.mesh.vertices), bool) if self.outlined is None else self.outlined

    def best_view(self) -> tuple[str, bool]:
        """Return the view that shows most of what was found, and whether it is of `inner_mesh`."""
        layer = self.layers[self.first_layer]
        weights = layer.shown**2 * (0.001 + 0.02 * ~layer.faded + self.inside)
        meshes = {False: self.mesh, True: self.inner_mesh}
        seen = {
            (view, inner): float(areas @ weights)
            for inner, mesh in meshes.items()
            if mesh
            for view, areas in _visible_areas(mesh)
        }
        return max(seen, key=lambda choice: seen[choice])


def inner_surface(mesh: Mesh, whole: Mesh | None = None) -> Mesh:
    """Return the lining of a shell, turned inside out so that it can be seen from outside.

    The result has the same vertices, and no faces if the organ is no shell.
    """
    return Mesh(mesh.vertices, lining(mesh, whole)[:, ::-1])


def outline(mesh: Mesh, inside: Array) -> tuple[Array, Array]:
    """Return a smooth line around the vertices that are `inside`.

    The first array (s, 2, 3) has the two ends of each segment. The second (s, 3) has the outward
    unit normal of the triangle that the segment crosses.
    """
    corners, level = mesh.faces.ravel(), inside.astype(float)
    counts = np.maximum(np.bincount(corners, minlength=len(level)), 1)
    for _ in range(OUTLINE_SMOOTHING_ROUNDS):
        level = np.bincount(corners, level[mesh.faces].mean(axis=1).repeat(3), len(level)) / counts
    # Smoothing may round the line, but must not move any vertex across it.
    level = np.where(inside, np.maximum(level, 0.52), np.minimum(level, 0.48))
    starts, ends = mesh.faces, np.roll(mesh.faces, 1, axis=1)
    crossed = inside[starts] != inside[ends]
    start, end = starts[crossed], ends[crossed]
    share = (0.5 - level[start]) / (level[end] - level[start])
    points = mesh.vertices[start] + share[:, None] * (mesh.vertices[end] - mesh.vertices[start])
    return points.reshape(-1, 2, 3), normalize(mesh.face_areas[crossed.any(axis=1)])


def _visible_areas(mesh: Mesh) -> Iterator[tuple[str, Array]]:
    """Yield each view, with the area (V,) that each vertex takes up in it: zero if it is hidden."""
    vertices, areas = mesh.vertices - mesh.vertices.min(axis=0), mesh.vertex_areas
    cells, drawn = np.rint(vertices / vertices.max() * CELLS).astype(int), areas.any(axis=1)
    for view, (toward, _) in VIEWS.items():
        column, depth = cells[:, np.equal(toward, 0)] @ [1, CELLS + 1], cells @ toward
        front = np.full((CELLS + 1) ** 2, -CELLS)
        np.maximum.at(front, column[drawn], depth[drawn])
        yield view, np.maximum(areas @ toward, 0) * (depth >= front[column] - 2)
