"""What the reader of each mesh format returns, and the limits that they all keep to."""

from dataclasses import dataclass, field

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


def require_within_limit(count: int, what: str) -> None:
    """Refuse a file that declares too many vertices or faces, before memory is spent on them."""
    if count > MAX_FACES:
        raise PaaError(f"it has {count:,} {what}, over the limit of {MAX_FACES:,}. Decimate it.")
