"""VTK's XML PolyData (.vtp): points, their arrays, and lines or quadrilaterals."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.safe_xml import parse_xml
from paa.io.text import MAX_MODEL_BYTES, PathLike, read_bytes
from paa.io.vtk.vtp_arrays import DAMAGE, array_values, split_appended


class VtpFile:
    """A parsed file whose arrays are decoded when asked for."""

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
        """RAS or LPS, if the file says."""
        mark = self._root.find("PolyData/FieldData/*[@Name='SPACE']")
        letters = [] if mark is None else self._values(mark, "SPACE")[:3].tolist()
        return next((name for name in ("RAS", "LPS") if list(name.encode()) == letters), None)

    def has(self, name: str) -> bool:
        """Whether there is a point array of that name."""
        return self._point_array(name) is not None

    def point_array(self, name: str, width: int) -> Array:
        """The array `name`, (points, width)."""
        return self._per_point(self._point_array(name), name, width)

    def lines(self) -> tuple[Array, Array]:
        """The points of all lines in a row, and the position at which each line ends."""
        return self.cells("Lines")

    def cells(self, kind: str) -> tuple[Array, Array]:
        """The same for Lines, Polys or Strips."""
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
    """An ASCII file, marked as RAS. `cells` are lines (n, 2) or polygons (n, corners)."""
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
        f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{rows.shape[1]}" '
        f'format="ascii">\n{numbers}</DataArray>\n'
    )
