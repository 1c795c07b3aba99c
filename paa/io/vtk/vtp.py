"""VTK's XML PolyData (.vtp): points, arrays of values at them, and lines or faces."""

from collections.abc import Mapping
from contextlib import suppress
from html import escape
from xml.etree.ElementTree import Element

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.safe_xml import parse_xml
from paa.io.text import MAX_MODEL_BYTES, PathLike, read_bytes
from paa.io.vtk.vtp_arrays import DAMAGE, array_values, split_appended


class VtpFile:
    """A parsed .vtp file. `points` (n, 3) are as stored; other arrays are decoded on request."""

    def __init__(self, path: PathLike, limit: int = MAX_MODEL_BYTES) -> None:
        self.path = path
        xml, self._appended = split_appended(read_bytes(path, limit))
        self._root = parse_xml(xml, path, "VTKFile")
        pieces = self._root.findall("PolyData/Piece")
        if len(pieces) != 1:
            raise PaaError(f"{path} holds {len(pieces)} pieces of PolyData. Save it as one.")
        self._piece = pieces[0]
        count = self._piece.get("NumberOfPoints", "").strip()
        self._count = int(count) if count.isdecimal() and len(count) < 10 else 0
        if not self._count:
            raise PaaError(f"{path} declares no points. Export the model again.")
        self.points = self._per_point(self._piece.find("Points/DataArray"), "Points", 3)

    @property
    def is_lps(self) -> bool:
        """Whether the file bears Slicer's mark SPACE=LPS."""
        return self.space == "LPS"

    @property
    def space(self) -> str | None:
        """The space that the file states, "RAS" or "LPS", or None."""
        mark = self._root.find("PolyData/FieldData/*[@Name='SPACE']")
        letters = [] if mark is None else self._values(mark, "SPACE")[:3].tolist()
        return next((name for name in ("RAS", "LPS") if list(name.encode()) == letters), None)

    def has(self, name: str) -> bool:
        """Whether there is a point array of that name."""
        return self._point_array(name) is not None

    def point_array(self, name: str, width: int) -> Array:
        """Return the point array `name`, which must have the shape (points, width)."""
        return self._per_point(self._point_array(name), name, width)

    def point_values(self) -> dict[str, Array]:
        """Return, by name, the undamaged arrays (points,) that have one number for each point."""
        values = {}
        for element in self._piece.iterfind("PointData/DataArray[@Name]"):
            if element.get("NumberOfComponents", "1") == "1":
                name = element.attrib["Name"]
                with suppress(PaaError):  # The surface is usable without it.
                    values[name] = self._per_point(element, name, 1)[:, 0]
        return values

    def lines(self) -> tuple[Array, Array]:
        """Return the file's lines, as `cells` does."""
        return self.cells("Lines")

    def cells(self, kind: str) -> tuple[Array, Array]:
        """Return the cells of one `kind`: "Lines", "Polys" or "Strips".

        The first array lists the point numbers of one cell after another. The second gives the
        position in it at which each cell ends.
        """
        parts = {a.get("Name"): a for a in self._piece.iterfind(f"{kind}/DataArray")}
        connectivity, offsets = (
            self._values(parts[name], name) if name in parts else np.empty(0)
            for name in ("connectivity", "offsets")
        )
        return connectivity, offsets

    def _point_array(self, name: str) -> Element | None:
        return self._piece.find(f"PointData/DataArray[@Name='{name}']")

    def _per_point(self, element: Element | None, name: str, width: int) -> Array:
        if element is None:
            raise PaaError(f"{self.path} lacks the array {name}. Export the model again.")
        values = self._values(element, name)
        if len(values) != self._count * width:
            raise PaaError(
                f"{self.path}: {name} has {len(values)} numbers where {self._count} points need "
                f"{self._count * width}. Export the model again."
            )
        return values.reshape(-1, width)

    def _values(self, element: Element, name: str) -> Array:
        try:
            return array_values(element, self._root, self._appended)
        except DAMAGE as error:
            raise PaaError(
                f"{self.path}: the array {name} cannot be read ({str(error)[:100]}). "
                "Export the model again, as ASCII if need be."
            ) from None


def vtp_text(points: Array, arrays: Mapping[str, Array], cells: Array) -> str:
    """Return the text of an ASCII file, marked as RAS.

    `arrays` hold named values, with a row for each of `points` (n, 3). `cells` are the point
    numbers of lines (c, 2) or of polygons (c, corners).
    """
    kind = "Lines" if cells.shape[1] == 2 else "Polys"
    offsets = cells.shape[1] * np.arange(1, len(cells) + 1)
    shown = ' Scalars="spokeLength" Vectors="spokeDirection"' if "spokeLength" in arrays else ""
    space = " ".join(map(str, b"RAS\0"))
    return f"""<?xml version="1.0"?>
<VTKFile type="PolyData" version="0.1" byte_order="LittleEndian">
<PolyData>
<FieldData>
<Array type="String" Name="SPACE" NumberOfTuples="1" format="ascii">{space}</Array>
</FieldData>
<Piece NumberOfPoints="{len(points)}" NumberOf{kind}="{len(cells)}">
<PointData{shown}>
{"".join(_data_array(name, values) for name, values in arrays.items())}</PointData>
<Points>
{_data_array("Points", points)}</Points>
<{kind}>
{_data_array("connectivity", cells.ravel())}{_data_array("offsets", offsets)}</{kind}>
</Piece>
</PolyData>
</VTKFile>
"""


def _data_array(name: str, values: Array) -> str:
    rows = values.reshape(len(values), -1)
    kind = "Float64" if values.dtype.kind == "f" else "Int64"
    numbers = "".join(" ".join(map(repr, row)) + "\n" for row in rows.tolist())
    return (
        f'<DataArray type="{kind}" Name="{escape(name)}" NumberOfComponents="{rows.shape[1]}" '
        f'format="ascii">\n{numbers}</DataArray>\n'
    )
