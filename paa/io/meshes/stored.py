"""What the reader of each mesh format returns, and the limits that they all keep to."""

from dataclasses import dataclass, field

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.text import MEGABYTE
from paa.notices import Notice

MAX_MESH_BYTES = 256 * MEGABYTE
MAX_FACES = 4_000_000


@dataclass(frozen=True, eq=False)
class StoredMesh:
    """A surface with its vertices in the file's own order.

    `vertices` (v, 3) are in millimetres, and `faces` (f, 3) index them. `space` is "RAS", "LPS", or
    None if the file does not say. `values` are named arrays (v,) with a number for each vertex.
    """

    vertices: Array
    faces: Array
    space: str | None
    values: dict[str, Array] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)


def placed_in_ras(vertices: Array, faces: Array, affine: Array) -> StoredMesh:
    """Return the surface that `affine` (4, 4) takes to RAS, with the same side facing out."""
    linear, shift = affine[:3, :3], affine[:3, 3]
    reflects = np.linalg.det(linear) < 0
    return StoredMesh(vertices @ linear.T + shift, faces[:, ::-1] if reflects else faces, "RAS")


def require_within_limit(count: int, what: str) -> None:
    """Refuse a file that declares too many vertices or faces, before memory is spent on them."""
    if count > MAX_FACES:
        raise PaaError(f"it has {count:,} {what}, over the limit of {MAX_FACES:,}. Decimate it.")
