"""Plain tables: one row a scan, with the directions, angles and numbers that the config names."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.geometry.points import Points
from paa.io.sreps.valid_spokes import refuse, require_finite, unit_vectors
from paa.io.tables.header import column_key
from paa.io.tables.scan_rows import ScanRows
from paa.io.tables.user_table import open_table
from paa.io.text import PathLike

RADIANS_PER = {"degrees": np.pi / 180, "radians": 1.0}


class PlainTable:
    """A table of measurements that are modelled in place of m-reps.

    `columns` is the config's section of that name. It says which of the table's columns are
    `directions` (three columns for each), `angles` in `angle_unit`, `positives` and `reals`.
    """

    def __init__(self, path: PathLike, columns: Mapping[str, Any]) -> None:
        directions = columns.get("directions") or {}
        self._directions = list(directions)
        groups = [[name for triple in directions.values() for name in triple]]
        groups += [list(columns.get(kind) or []) for kind in ("angles", "positives", "reals")]
        self._names = [str(name) for group in groups for name in group]
        self._ends = np.cumsum([len(group) for group in groups])[:-1]
        self._unit = columns.get("angle_unit") or ""
        keys = [column_key(name) for name in self._names]
        if not keys or any(len(triple) != 3 for triple in directions.values()):
            raise PaaError("columns must name some column, and three for each direction.")
        if len(set(keys)) < len(keys):
            twice = next(name for name in keys if keys.count(name) > 1)
            raise PaaError(f"columns names {twice} twice. Declare each column once.")
        if groups[1] and self._unit not in RADIANS_PER:
            raise PaaError("columns has angles, so set columns.angle_unit to degrees or radians.")
        self._rows = ScanRows(open_table(path, keys), keys)
        self.scans = self._rows.scans

    def get(self, patient: str, scan: str) -> Points:
        """A scan's row, as one point on the product of spheres, circles and lines."""
        first, *others = self._rows.rows_of(patient, scan)
        path, lines = self._rows.path, self._rows.lines
        if others:
            raise PaaError(
                f"{path} line {lines[others[0]]}: line {lines[first]} is the same scan. Give each "
                "scan one row, and tell them apart in the columns patient and scan."
            )

        def among(names: list[str]) -> Callable[[int], str]:
            """A function that names, for an error, the cell in the column at an index."""
            return lambda index: f"{path} line {lines[first]}, {names[index]}"

        require_finite(self._rows.numbers[first], among(self._names), "value")
        vectors, angles, positives, reals = np.split(self._rows.numbers[first], self._ends)
        cause = "the value is not above zero. Correct it, or declare the column under reals."
        refuse(positives <= 0, among(self._names[self._ends[1] :]), cause)
        if self._unit == "radians":
            cause = "the angle exceeds two full turns. If it is in degrees, set columns.angle_unit."
            refuse(np.abs(angles) > 4 * np.pi, among(self._names[self._ends[0] :]), cause)
        spheres = unit_vectors(vectors.reshape(-1, 3), among(self._directions))
        angles = angles * RADIANS_PER.get(self._unit, 1.0)
        return Points(spheres[None], angles[None], positives[None], reals[None])
