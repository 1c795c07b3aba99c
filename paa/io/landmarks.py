"""Reading landmarks: 3D Slicer's markups, or a table with the columns x, y and z."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.slicer_mark import LPS_TO_RAS
from paa.io.tables.cells import MISSING, decimal_marks, identifier, plain_number, tidy
from paa.io.tables.user_table import open_table
from paa.io.text import decode, naming_faults, read_bytes

NAME_COLUMNS = ("landmark", "label", "name")
Named = tuple[str, Array]


def read_landmarks(path: Path, scan: Mapping[str, str]) -> dict[str, Array]:
    """Return each landmark's position (3,) in RAS millimetres, by its name.

    `scan` has one scan's `patient`, `scan` and `path`. A table that has any of those columns may
    hold the landmarks of many scans, and only that scan's are taken.
    """
    with naming_faults(path):
        try:
            ending = path.suffix.lower()
            if ending in (".json", ".fcsv"):
                text = decode(read_bytes(path), path)
                found = list(_markups(text) if ending == ".json" else _fiducials(text))
            else:
                found = list(_table(path, scan))
        except (KeyError, IndexError, TypeError, AttributeError, ValueError) as error:
            if isinstance(error, PaaError):
                raise
            raise PaaError(f"it is not a list of landmarks that can be read ({error}).") from None
        names = _without_own_prefix([name for name, _ in found])
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise PaaError(f"two landmarks are named {twice[0]}. Give each a name of its own.")
    pairs = zip(names, found, strict=True)
    return {name: place for name, (_, place) in pairs if np.isfinite(place).all()}


def _markups(text: str) -> Iterator[Named]:
    for markup in json.loads(text)["markups"]:
        scale = _to_ras(markup.get("coordinateSystem", "LPS"))
        units = markup.get("coordinateUnits", "mm")
        scale = scale * {"mm": 1, "um": 1e-3}[units if isinstance(units, str) else units[0]]
        for point in markup.get("controlPoints", []):
            is_placed = point.get("positionStatus", "defined") == "defined"
            yield point.get("label", ""), scale * (point["position"] if is_placed else np.nan)


def _fiducials(text: str) -> Iterator[Named]:
    stated = re.search(r"^#\s*CoordinateSystem\s*=\s*(\w+)", text, re.M)
    scale = _to_ras(stated[1] if stated else "RAS")
    for cells in csv.reader(line for line in text.splitlines() if line[:1] not in ("#", "")):
        # Slicer 5 adds each point's status, which is 2 once it has been placed.
        is_placed = len(cells) < 15 or cells[14].strip() == "2"
        place = np.array(cells[1:4], float) if is_placed else np.nan
        yield cells[11] if len(cells) > 11 else "", scale * place


def _to_ras(system: str) -> Array:
    """The factors that take coordinates to RAS. Older files number the systems."""
    if system.upper() not in ("RAS", "LPS", "0", "1"):
        raise PaaError(f"its coordinate system is {system}. Save it in RAS or LPS.")
    return np.array(LPS_TO_RAS if system.upper() in ("LPS", "1") else [1, 1, 1], float)


def _table(path: Path, scan: Mapping[str, str]) -> Iterator[Named]:
    table = open_table(path, ["x", "y", "z"])
    rows = list(table.rows)
    marks = table.marks | decimal_marks(tidy(cell) for _, cells in rows for cell in cells)
    for line, cells in rows:
        if len(cells) > len(table.keys):
            raise PaaError(f"line {line}: {table.surplus(cells)}")
        row = dict(zip(table.keys, map(identifier, cells), strict=True))
        if all(_is_same(key, row[key], value) for key, value in scan.items() if key in row):
            numbers = ["nan" if row[a] in MISSING else plain_number(row[a], marks) for a in "xyz"]
            if None in numbers:
                raise PaaError(f"line {line}: x, y and z must be numbers, in RAS millimetres.")
            name = next((row[key] for key in NAME_COLUMNS if key in row), "")
            yield name, np.array(numbers, float)


def _is_same(key: str, cell: str, value: str) -> bool:
    if key != "path":
        return cell == value
    parts = [part for part in cell.replace("\\", "/").split("/") if part not in (".", "..")]
    return list(Path(value).parts[-len(parts) :]) == parts


def _without_own_prefix(names: list[str]) -> list[str]:
    """Slicer names points after their list, as in case7-1, so only the number counts."""
    if not any(names):
        return [str(number) for number in range(1, len(names) + 1)]
    parts = [name.rpartition("-") for name in names]
    is_automatic = len({part[0] for part in parts}) == 1 and all(p[2].isdigit() for p in parts)
    return [part[2] for part in parts] if is_automatic else names
