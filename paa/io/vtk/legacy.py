"""The points and cells of a legacy VTK file (.vtk), ASCII or binary, before or since version 5."""

import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.slicer_mark import LPS_TO_RAS, marked_space
from paa.io.text import PathLike, decode, read_bytes

_HEAD = re.compile(
    rb"\s*+# vtk DataFile[^\n]*+\n([^\n]*+)\n\s*+(ASCII|BINARY)\s++DATASET\s++"
    rb"(?:POLYDATA|UNSTRUCTURED_GRID)",
    re.I,
)
_FACES = re.compile(rb"\b(POLYGONS|TRIANGLE_STRIPS|CELLS) +(\d{1,9}) +(\d{1,9})[ \t\r]*\n?")
# VTK's numbers for a vertex, a line, a triangle, a strip, a polygon and a quadrilateral.
SURFACE_CELLS, STRIP = (1, 3, 5, 6, 7, 9), 6
# The heading of an array with one number for each point: as SCALARS, as a member of a FIELD, or as
# COLOR_SCALARS, which is how VTK writes scalars that are bytes.
_VALUES = (
    rb"(?:SCALARS +(\S{1,256}) +(%(types)s)(?: +1)?\s+LOOKUP_TABLE +\S+"
    rb"|(?<!\S)(\S{1,256}) 1 %(count)d (%(types)s)"
    rb"|COLOR_SCALARS +(\S{1,256}) +1)[ \t\r]*\n"
)
_BINARY_TYPES = {
    b"float": ">f4",
    b"double": ">f8",
    b"char": ">i1",
    b"signed_char": ">i1",
    b"unsigned_char": ">u1",
    b"short": ">i2",
    b"unsigned_short": ">u2",
    b"int": ">i4",
    b"unsigned_int": ">u4",
    b"long": ">i8",
    b"unsigned_long": ">u8",
    b"vtkidtype": ">i4",
    **{b"vtktypeint%d" % bits: f">i{bits // 8}" for bits in (8, 16, 32, 64)},
    **{b"vtktypeuint%d" % bits: f">u{bits // 8}" for bits in (8, 16, 32, 64)},
}


class Cells(NamedTuple):
    """Polygons or triangle strips, as VTK stores them.

    `corners` lists the point numbers of one cell after another. `ends` gives the position in it at
    which each cell ends, and `strips` whether that cell is a strip.
    """

    corners: Array
    ends: Array
    strips: Array


def read_legacy_lines(path: PathLike) -> tuple[Array, Array, Array]:
    """Read the lines of a file.

    Returns the points (n, 3), converted to RAS if the title says LPS; the point numbers of one line
    after another; and the position in that list at which each line ends.
    """
    reader, points, title = _open(read_bytes(path), path)
    points, data = points * LPS_TO_RAS if marked_space(title) == "LPS" else points, reader.data
    count, size = reader.find(rb"LINES +(\d{1,9}) +(\d{1,9})", "LINES")
    if data[reader.position :].lstrip().upper().startswith(b"OFFSETS"):
        offsets = reader.numbers(int(count), *reader.find(rb"OFFSETS +(\w+)", "OFFSETS"))
        (kind,) = reader.find(rb"CONNECTIVITY +(\w+)", "CONNECTIVITY")
        return points, reader.numbers(int(size), kind), offsets[1:]
    # Each line is its number of points, then the points. Only lines of two are spokes.
    cells = reader.numbers(int(size), b"int")
    is_count = np.arange(len(cells)) % 3 == 0
    return points, cells[~is_count], np.where(cells[is_count] == 2, 2, 0).cumsum()


def read_legacy_surface(
    data: bytes, path: PathLike
) -> tuple[Array, list[Cells], dict[str, Array], bytes]:
    """Parse the content of a file with faces.

    Returns the points (n, 3) as stored, the cells, the named arrays (n,) of values at the points,
    and the file's title.
    """
    reader, points, title = _open(data, path)
    found = []
    while heading := _FACES.search(reader.data, reader.position):
        reader.position, reader.section = heading.end(), heading[1].decode()
        corners, ends = reader.cells(int(heading[2]), int(heading[3]))
        strips = np.full(len(ends), heading[1] == b"TRIANGLE_STRIPS")
        if heading[1] == b"CELLS":
            kinds = reader.numbers(
                int(*reader.find(rb"CELL_TYPES +(\d{1,9})", "CELL_TYPES")), b"int"
            )
            if len(kinds) != len(ends) or not np.isin(kinds, SURFACE_CELLS).all():
                raise PaaError(f"{path} has cells that are no faces. Save its surface alone.")
            strips = kinds == STRIP
        found.append(Cells(corners, ends, strips))
    return points, found, reader.point_values(len(points)), title


def _open(data: bytes, path: PathLike) -> tuple["_Sections", Array, bytes]:
    """Return a reader that stands after the points, the points (n, 3), and the title."""
    if not re.search(rb"\n\s*BINARY", data[:1024], re.I):
        data = re.sub(r"\r\n?", "\n", decode(data, path)).encode()
    head = _HEAD.match(data)
    if head is None:
        raise PaaError(f"{path} is not legacy VTK PolyData. Save it as PolyData.")
    reader = _Sections(data, head.end(), head[2].upper() == b"BINARY", path)
    count, kind = reader.find(rb"POINTS +(\d{1,9}) +(\w+)", "POINTS")
    return reader, reader.numbers(3 * int(count), kind).reshape(-1, 3), head[1]


class _Sections:
    """A reader that moves forward through the file, from one keyword to the next."""

    def __init__(self, data: bytes, position: int, binary: bool, path: PathLike) -> None:
        self.data, self.position, self.binary, self.path = data, position, binary, path

    def find(self, pattern: bytes, name: str) -> tuple[bytes, ...]:
        """Move past the next heading that matches `pattern`, and return the pattern's groups."""
        heading = re.compile(rb"\b" + pattern + rb"[ \t\r]*\n?", re.I)
        found = heading.search(self.data, self.position)
        if found is None:
            raise PaaError(
                f"{self.path} has no {name} section. A .vtk model needs a line from hub to tip for "
                "each spoke, and a surface needs faces."
            )
        self.position, self.section = found.end(), name
        return found.groups()

    def cells(self, count: int, size: int) -> tuple[Array, Array]:
        """Read a section of cells, in either layout. Return `corners` and `ends` as in `Cells`."""
        if self.data[self.position : self.position + 99].lstrip().startswith(b"OFFSETS"):
            offsets = self.numbers(count, *self.find(rb"OFFSETS +(\w+)", "OFFSETS"))
            corners = self.numbers(size, *self.find(rb"CONNECTIVITY +(\w+)", "CONNECTIVITY"))
            return corners, offsets[1:]
        # Each cell is its number of points, then the points.
        cells, heads, at = self.numbers(size, b"int"), [], 0
        while at < size and 0 < cells[at] < size:
            heads.append(at)
            at += 1 + int(cells[at])
        if at != size or len(heads) != count:
            raise PaaError(f"{self.path}: its {self.section} do not add up. Export it again.")
        return np.delete(cells, heads), cells[heads].cumsum()

    def point_values(self, count: int) -> dict[str, Array]:
        """Read the undamaged arrays that have one number for each of `count` points."""
        start = self.data.find(b"POINT_DATA", self.position)
        if start < 0:
            return {}
        end = self.data.find(b"CELL_DATA", start)
        self.data, self.position = self.data[: end if end > 0 else None], start
        types = b"(?i:%s)" % b"|".join(_BINARY_TYPES)
        heading = re.compile(_VALUES % {b"types": types, b"count": count})
        values = {}
        with suppress(PaaError):  # The surface is usable without them.
            while found := heading.search(self.data, self.position):
                name, *kind = filter(None, found.groups())
                self.position = found.end()
                numbers = self.numbers(count, *kind) if kind else self._colours(count)
                # A `long` from Windows has 4 bytes, so that reading 8 runs past its line.
                if self.binary and self.data[self.position : self.position + 1].strip():
                    self.position = found.end()
                else:
                    values[unquote(name)] = numbers
        return values

    def numbers(self, count: int, kind: bytes) -> Array:
        """Read the next `count` numbers, of the VTK type `kind`, as floats."""
        try:
            return self._binary(count, kind) if self.binary else self._ascii(count)
        except (ValueError, KeyError):
            line = self.data.count(b"\n", 0, self.position)
            raise PaaError(
                f"{self.path} line {line}: {self.section} is not followed by its {count} numbers. "
                "Export the model again."
            ) from None

    def _colours(self, count: int) -> Array:
        """Read the next `count` bytes, which a text file gives as shares of 255."""
        values = self.numbers(count, b"unsigned_char")
        return values if self.binary else np.round(255 * values)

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
