"""The checks that spokes from every format pass."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import UNIT_TOLERANCE
from paa.io.text import PathLike
from paa.medial.spokes import Spokes

# No unit makes an organ this large, and squares of larger numbers soon overflow.
MAX_MAGNITUDE = 1e30

Place = Callable[[int], str]


def refuse(faulty: Array, place: Place, cause: str) -> None:
    """Raise an error for the first row of `faulty` with a True. `place(row)` names that row."""
    if faulty.any():
        raise PaaError(f"{place(int(np.argwhere(faulty)[0, 0]))}: {cause}")


def require_finite(values: Array, place: Place, name: str) -> None:
    """Raise an error for the first row of `values` with a number that is not finite, or huge."""
    cause = f"the {name} is missing, not finite or absurdly large. Correct it, or export again."
    refuse(~(np.abs(values) < MAX_MAGNITUDE), place, cause)


def unit_vectors(vectors: Array, place: Place) -> Array:
    """Normalise `vectors` that are of unit length but for rounding, and refuse any others."""
    require_finite(vectors, place, "direction")
    norm = np.linalg.norm(vectors, axis=-1, keepdims=True)
    cause = "the direction is not a unit vector. Divide it by its length."
    refuse(np.abs(norm - 1) > UNIT_TOLERANCE, place, cause)
    return vectors / np.where(np.abs(norm - 1) > 1e-14, norm, 1.0)


def valid_spokes(spokes: Spokes, path: PathLike, lines: Array | None = None) -> Spokes:
    """Return `spokes` in the standard order with unit directions, or refuse the first bad one.

    `lines` gives each spoke's line in the file, for the message.
    """

    def place(index: int) -> str:
        line = "" if lines is None else f" line {lines[index]}"
        return f"{path}{line}, atom {spokes.atom[index]} {spokes.side[index]}"

    if spokes.hub is not None:
        require_finite(spokes.hub, place, "hub")
    if spokes.length is not None:
        require_finite(spokes.length, place, "length")
        cause = "the length is not above zero. Correct it, or fit the model again."
        refuse(spokes.length < 1 / MAX_MAGNITUDE, place, cause)
    return replace(spokes, direction=unit_vectors(spokes.direction, place)).sorted()
