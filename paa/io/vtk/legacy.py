"""The points and lines of a legacy VTK file (.vtk), ASCII or binary, before or since version 5."""

import re

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.sreps.layouts import LPS_TO_RAS
from paa.io.text import PathLike, decode, read_bytes

_HEAD = re.compile(
    rb"\s*+# vtk DataFile[^\n]*+\n([^\n]*+)\n\s*+(ASCII|BINARY)\s++DATASET\s++POLYDATA", re.I
)
_BINARY_TYPES = {
    b"float": ">f4",
    b"double": ">f8",
    b"int": ">i4",
    b"vtktypeint32": ">i4",
    b"vtktypeint64": ">i8",
}


def read_legacy_lines(path: PathLike) -> tuple[Array, Array, Array]:
    """Points (in RAS if the title says LPS), the points of all lines, and where each line ends."""
    data = read_bytes(path)
    if not re.search(rb"\n\s*BINARY", data[:1024], re.I):
        data = re.sub(r"\r\n?", "\n", decode(data, path)).encode()
    head = _HEAD.match(data)
    if head is None:
        raise PaaError(f"{path} is not legacy VTK PolyData. Save the spokes as PolyData lines.")
    reader = _Sections(data, head.end(), head[2].upper() == b"BINARY", path)
    count, kind = reader.find(rb"POINTS +(\d{1,9}) +(\w+)", "POINTS")
    points = reader.numbers(3 * int(count), kind).reshape(-1, 3)
    if b"SPACE=LPS" in head[1]:
        points = points * LPS_TO_RAS
    count, size = reader.find(rb"LINES +(\d{1,9}) +(\d{1,9})", "LINES")
    if data[reader.position :].lstrip().upper().startswith(b"OFFSETS"):
        offsets = reader.numbers(int(count), *reader.find(rb"OFFSETS +(\w+)", "OFFSETS"))
        (kind,) = reader.find(rb"CONNECTIVITY +(\w+)", "CONNECTIVITY")
        return points, reader.numbers(int(size), kind), offsets[1:]
    # Each line is its number of points, then the points. Only lines of two are spokes.
    cells = reader.numbers(int(size), b"int")
    is_count = np.arange(len(cells)) % 3 == 0
    return points, cells[~is_count], np.where(cells[is_count] == 2, 2, 0).cumsum()


class _Sections:
    """Moves forward through the file, from keyword to keyword."""

    def __init__(self, data: bytes, position: int, binary: bool, path: PathLike) -> None:
        self.data, self.position, self.binary, self.path = data, position, binary, path

    def find(self, pattern: bytes, name: str) -> tuple[bytes, ...]:
        heading = re.compile(rb"\b" + pattern + rb"[ \t\r]*\n?", re.I)
        found = heading.search(self.data, self.position)
        if found is None:
            raise PaaError(
                f"{self.path} has no {name} section. A .vtk model needs a line from hub to tip for "
                "each spoke; a surface mesh is not one."
            )
        self.position, self.section = found.end(), name
        return found.groups()

    def numbers(self, count: int, kind: bytes) -> Array:
        try:
            return self._binary(count, kind) if self.binary else self._ascii(count)
        except (ValueError, KeyError):
            line = self.data.count(b"\n", 0, self.position)
            raise PaaError(
                f"{self.path} line {line}: {self.section} is not followed by its {count} numbers. "
                "Export the model again."
            ) from None

    def _binary(self, count: int, kind: bytes) -> Array:
        values = np.frombuffer(self.data, _BINARY_TYPES[kind.lower()], count, self.position)
        self.position += values.nbytes
        with np.errstate(invalid="ignore"):  # NaN is reported with its spoke.
            return values.astype(float)

    def _ascii(self, count: int) -> Array:
        words = self.data[self.position :].split(maxsplit=count)
        rest = words.pop() if len(words) > count else b""
        if len(words) < count or re.match(rb"[-+.0-9]", rest):
            raise ValueError
        values = np.array([float(word) for word in words])
        self.position = len(self.data) - len(rest)
        return values
