"""The boundaries of one organ in many scans, at vertices that correspond."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.surfaces.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The boundaries of one organ in `n` scans, each with the same `V` vertices and any topology.

    Attributes
    ----------
    vertices : ndarray of shape (n, V, 3), float32
        Positions in RAS millimetres. Vertex `v` is the same place on the organ in every scan.
    faces : ndarray of shape (F, 3)
        The triangles that all scans share. They run anticlockwise seen from outside.
    reached : ndarray of shape (n, V), bool
        False where a vertex found no boundary, and so follows its neighbours, or lies where the
        edge of the image cuts the organ. True throughout a scan that is not `segmented`.
    volume : ndarray of shape (n,)
        The segmentation's own volume, in cubic millimetres.
    segmented : ndarray of shape (n,), bool
        False for a scan that has no segmentation, such as a model file. Its implied surface
        stands in for the boundary, and gives its volume.
    fields : dict of ndarray of shape (n, V), float32
        Further values at the vertices, by name.
    """

    vertices: Array
    faces: Array
    reached: Array
    volume: Array
    segmented: Array
    fields: dict[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "faces", _shared_faces(self.faces.astype(np.int32).tobytes()))

    def __len__(self) -> int:
        return len(self.vertices)

    @classmethod
    def of_one(
        cls, boundary: Mesh, reached: Array, volume: float, segmented: bool = True, **fields: Array
    ) -> "Surfaces":
        """Return one scan's `boundary`, with its `fields` (V,)."""
        vertices = boundary.vertices[None].astype(np.float32)
        values = {name: row[None].astype(np.float32) for name, row in fields.items()}
        return cls(
            vertices,
            boundary.faces,
            reached[None],
            np.array([volume]),
            np.array([segmented]),
            values,
        )

    @classmethod
    def concatenate(cls, parts: Sequence["Surfaces"]) -> "Surfaces":
        """Return the scans of all `parts`, in order.

        The faces run the way that suits most scans, since a mirror image has them reversed.
        """
        first = parts[0]
        alike = [np.array_equal(part.faces[0], first.faces[0]) for part in parts]
        most_alike = np.average(alike, weights=[len(part) for part in parts]) >= 0.5
        faces = first.faces if most_alike else first.faces[:, ::-1]
        return _combined(parts, faces, np.concatenate)

    @property
    def thickness(self) -> Array:
        """The diameter (n, V) of the ball inside the organ that touches each vertex, in mm."""
        return self.fields["thickness"]

    def take(self, rows: Any) -> "Surfaces":
        """Return the scans at `rows`: a Boolean mask, a slice or an array of positions."""
        return _combined([self], self.faces, lambda arrays: arrays[0][rows])

    def renumbered(self, order: Array, faces: Array) -> "Surfaces":
        """Return the same boundaries with their vertices in this `order`, joined by `faces`."""
        return _combined([self], faces, lambda one: one[0][:, order] if one[0].ndim > 1 else one[0])

    def mesh(self, row: int) -> Mesh:
        """Return the boundary of one scan, in double precision."""
        return Mesh(self.vertices[row].astype(float), self.faces)


def _combined(
    parts: Sequence[Surfaces], faces: Array, combine: Callable[[list], Array]
) -> Surfaces:
    """Return surfaces whose every array with a row for each scan is made from those of `parts`."""
    names = "vertices", "reached", "volume", "segmented"
    arrays = {name: combine([getattr(part, name) for part in parts]) for name in names}
    values = {name: combine([part.fields[name] for part in parts]) for name in parts[0].fields}
    return Surfaces(faces=faces, fields=values, **arrays)


@lru_cache(32)
def _shared_faces(numbers: bytes) -> Array:
    """Equal faces are one array, so that a thousand scans keep and store them once."""
    return np.frombuffer(numbers, np.int32).reshape(-1, 3)
