"""A large table of numbers, grouped by patient and scan. A faulty row spoils only its scan."""

import math
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.tables.cells import (
    MISSING,
    decimal_marks,
    identifier,
    loose_identifier,
    plain_number,
    tidy,
)
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.user_table import Row, UserTable
from paa.io.text import quoted

CELLS_AT_ONCE = 50_000
# Text that shows a comma to be a decimal mark, since it cannot separate thousands there.
_COMMA_PROOF = re.compile(r",[0-9]{4}|,[0-9]{1,2}(?![0-9])|(?<![0-9])0,[0-9]")

ScanKey = tuple[str, str]


class ScanRows:
    """The rows of a table as arrays, with a way to look up those of one scan.

    `numeric` lists the keys of the columns of numbers, and `coded` names one column of words. The
    table is parsed in blocks, so that its text is never all in memory as cells.

    Attributes
    ----------
    numbers : array of shape (rows, len(numeric))
        The numbers, with NaN for an empty cell.
    words : list of str
        The distinct words of the column `coded`.
    codes : array of shape (rows,)
        The position in `words` of each row's word.
    lines : array of shape (rows,)
        Each row's line in the file.
    """

    def __init__(self, table: UserTable, numeric: Sequence[str], coded: str | None = None) -> None:
        self.path = table.path
        self._table, self._numeric = table, numeric
        self._keyed = "patient" in table.keys, "scan" in table.keys
        self._marks: set[str] = set()
        self._faults: dict[int, str] = {}
        self._groups: dict[ScanKey, int] = {}
        self._words: dict[str, int] = {}
        blocks = []
        while rows := list(islice(table.rows, CELLS_AT_ONCE // len(table.keys) + 1)):
            blocks.append(self._parse(rows, coded))
        if not blocks:
            raise PaaError(f"{self.path} has no rows below its header. Export it again.")
        self.lines, group, self.codes, self.numbers = map(np.concatenate, zip(*blocks, strict=True))
        self.words = [tidy(word) for word in self._words]
        self._members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group)))

    @property
    def scans(self) -> list[ScanKey]:
        """The (patient, scan) pairs in the file's order; empty if it has neither column."""
        return list(self._groups) if any(self._keyed) else []

    def rows_of(self, patient: str, scan: str) -> Array:
        """The indices of a scan's rows. It is an error if there are none, or if one is faulty.

        `patient` is ignored if the table has no such column, and likewise `scan`.
        """
        key = (patient if self._keyed[0] else "", scan if self._keyed[1] else DEFAULT_SCAN)
        if key not in self._groups:
            raise self._absent(key)
        if fault := self._faults.get(self._groups[key]):
            raise PaaError(fault)
        return self._members[self._groups[key]]

    def _parse(self, rows: list[Row], coded: str | None) -> tuple[Array, ...]:
        """For each row of a block: its line, the index of its scan, its code and its numbers."""
        lines, cells = zip(*rows, strict=True)
        columns = dict(zip(self._table.keys, zip(*cells, strict=False), strict=False))
        count = len(rows)
        patients = columns.get("patient", [""] * count)
        keys = list(zip(patients, columns.get("scan", [DEFAULT_SCAN] * count), strict=True))
        groups = {key: self._group(key, line) for key, line in _first_lines(keys, lines).items()}
        group = [groups[key] for key in keys]
        for index, row in enumerate(cells):
            if len(row) > len(self._table.keys):
                self._blame(group[index], lines[index], self._table.surplus(row))
        words = columns[coded] if coded else [""] * count
        codes = [self._words.setdefault(word, len(self._words)) for word in words]
        numbers, faults = self._numbers([columns[key] for key in self._numeric])
        for index, cause in sorted(faults):
            self._blame(group[index], lines[index], cause)
        return np.array(lines), np.array(group), np.array(codes), numbers

    def _group(self, written: ScanKey, line: int) -> int:
        """The index of the scan that a row names."""
        key = identifier(written[0]), identifier(written[1])
        # This row may belong to any scan, so the fault is the whole table's.
        if any(keyed and not part for keyed, part in zip(self._keyed, key, strict=True)):
            raise PaaError(
                f"{self.path} line {line}: the patient or scan is empty. Fill in both on every "
                "row, and remove notes below the table."
            )
        return self._groups.setdefault(key, len(self._groups))

    def _blame(self, group: int, line: int, cause: str) -> None:
        """Record a scan's first fault, to be raised when that scan is asked for."""
        self._faults.setdefault(group, f"{self.path} line {line}: {cause}")

    def _numbers(self, columns: list[tuple[str, ...]]) -> tuple[Array, list[tuple[int, str]]]:
        """The block as floats, and (row, cause) for each cell that is neither number nor empty."""
        count = len(columns[0])
        cells = [cell for column in columns for cell in column]
        text = "\0".join(cells)
        if "." not in text and _COMMA_PROOF.search(text):
            self._marks.add(",")
            quick = [cell.replace(",", ".") for cell in cells]
        else:
            quick = cells
        try:
            # float() reads 1_0 as 10, and Infinity, which no table means.
            numbers = np.array([float(cell or "nan") for cell in quick])
            if "_" not in text and not np.isinf(numbers).any():
                return numbers.reshape(-1, count).T, []
        except ValueError:
            pass
        cells = [tidy(cell) for cell in cells]
        self._marks |= decimal_marks(cells)
        numbers, faults = np.full(len(cells), np.nan), []
        for index, cell in enumerate(cells):
            try:
                numbers[index] = _number(cell, self._marks or self._table.marks)
            except PaaError as error:
                faults.append((index % count, f"{self._numeric[index // count]} {error}"))
        return numbers.reshape(-1, count).T, faults

    def _absent(self, key: ScanKey) -> PaaError:
        """The error for a scan without rows. It quotes similar names, if the table has any."""
        near = [other for other in self._groups if _loosely(other) == _loosely(key)]
        advice = "Use the same identifiers in the sample sheet and in the table."
        if near:
            advice += " They are text; a spreadsheet may have dropped leading zeros."
        held = "; ".join(self._describe(other) for other in near or islice(self._groups, 3))
        return PaaError(
            f"{self.path} has no rows for {self._describe(key)}, but has for {held}. {advice}"
        )

    def _describe(self, key: ScanKey) -> str:
        parts = zip(self._keyed, ("patient", "scan"), key, strict=True)
        return ", ".join(f"{name} {quoted(value)}" for keyed, name, value in parts if keyed)


def _first_lines(keys: list[ScanKey], lines: Sequence[int]) -> dict[ScanKey, int]:
    first: dict[ScanKey, int] = {}
    for key, line in zip(keys, lines, strict=True):
        first.setdefault(key, line)
    return first


def _number(cell: str, marks: set[str]) -> float:
    if cell in MISSING:
        return math.nan
    number = plain_number(cell, marks)
    if number is None or math.isinf(float(number)):
        raise PaaError(f"{quoted(cell)} is not a finite number. Correct the cell.")
    return float(number)


def _loosely(key: ScanKey) -> list[str]:
    return [loose_identifier(part) for part in key]
