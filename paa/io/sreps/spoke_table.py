"""Spoke tables: one row a spoke, for one scan or, with patient and scan columns, for many."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.io.sreps.layouts import single_spine
from paa.io.sreps.valid_spokes import refuse, valid_spokes
from paa.io.tables.own_table import write_table
from paa.io.tables.scan_rows import ScanKey, ScanRows
from paa.io.tables.user_table import open_table
from paa.io.text import PathLike, quoted
from paa.medial.spokes import SIDES, Spokes

HUB = ("x", "y", "z")
DIRECTION = ("ux", "uy", "uz")
REQUIRED = ("atom", "spoke", *DIRECTION)


class SpokeTable:
    """A spoke table, parsed once. A fault in one scan's rows leaves the other scans readable."""

    def __init__(self, path: PathLike) -> None:
        table = open_table(path, REQUIRED)
        hub = [key for key in HUB if key in table.keys]
        if hub and len(hub) < len(HUB):
            raise PaaError(
                f"{path} line {table.line}: a hub needs the columns x, y and z, but only "
                f"{' and '.join(hub)} can be found. Give all three or none."
            )
        self._keys = ["atom", *DIRECTION, *hub, *({"length"} & set(table.keys))]
        self._rows = ScanRows(table, self._keys, coded="spoke")
        sides = [word.lower() for word in self._rows.words]
        self._side = np.array([SIDES.index(side) if side in SIDES else -1 for side in sides])
        self.scans = self._rows.scans

    def get(self, patient: str, scan: str) -> Spokes:
        """Return the spokes of one scan."""
        rows = self._rows.rows_of(patient, scan)
        path, lines, codes = self._rows.path, self._rows.lines[rows], self._rows.codes[rows]
        numbers, side = self._rows.numbers[rows], self._side[codes]

        def place(index: int) -> str:
            return f"{path} line {lines[index]}"

        def optional(key: str, columns: int | slice) -> Any:
            absent = key not in self._keys or np.isnan(numbers[:, columns]).all()
            return None if absent else numbers[:, columns]

        atom = numbers[:, 0]
        whole = (atom >= 0) & (atom < 2**31) & (atom == np.floor(atom))
        refuse(~whole, place, "the atom is not a whole number from 0 on. Correct the cell.")
        word = quoted(self._rows.words[codes[side.argmin()]])
        refuse(side < 0, place, f"the spoke is {word}. Write up, down or crest.")
        repeated = np.ones(len(rows), bool)
        repeated[np.unique(atom * len(SIDES) + side, return_index=True)[1]] = False
        advice = "Remove one row, or tell scans apart in the columns patient and scan."
        refuse(repeated, place, f"an earlier row has the same atom and spoke. {advice}")
        hub, length = optional("x", slice(4, 7)), optional("length", -1)
        spokes = Spokes(atom.astype(int), np.array(SIDES)[side], numbers[:, 1:4], hub, length)
        return single_spine(valid_spokes(spokes, path, lines))


def read_spoke_table(path: PathLike) -> Spokes:
    """Read the spokes of a table that holds one scan."""
    table = SpokeTable(path)
    return table.get(*only_scan(table.scans, path))


def only_scan(scans: list[ScanKey], path: PathLike) -> ScanKey:
    """Return the patient and name of the one scan in a file, or refuse a file with several."""
    if len(scans) > 1:
        raise PaaError(
            f"{path} holds {len(scans)} scans where one is needed. Give a table of one scan, such "
            "as those in a study's results/mreps."
        )
    return scans[0] if scans else ("", "")


def write_spoke_table(path: PathLike, spokes: Spokes) -> None:
    """Write one scan, with hubs and lengths if it has them."""
    write_table(path, _columns(spokes))


def write_scans_table(path: PathLike, models: Mapping[ScanKey, Spokes]) -> None:
    """Write many scans to one table. What a scan lacks is left empty."""
    parts = [
        {"patient": [patient] * len(model.atom), "scan": [scan] * len(model.atom)} | _columns(model)
        for (patient, scan), model in models.items()
    ]
    names = ("patient", "scan", "atom", "spoke", *HUB, "length", *DIRECTION)
    columns = {
        name: np.concatenate([part.get(name, np.full(len(part["atom"]), np.nan)) for part in parts])
        for name in names
        if any(name in part for part in parts)
    }
    write_table(path, columns)


def _columns(spokes: Spokes) -> dict[str, Any]:
    columns = {"atom": spokes.atom, "spoke": spokes.side}
    if spokes.hub is not None:
        columns |= dict(zip(HUB, spokes.hub.T, strict=True))
    if spokes.length is not None:
        columns["length"] = spokes.length
    return columns | dict(zip(DIRECTION, spokes.direction.T, strict=True))
