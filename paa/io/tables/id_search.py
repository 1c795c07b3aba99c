"""Opening a table whose columns are unknown, by looking for identifiers that it should hold."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from paa.errors import PaaError
from paa.io.tables.cells import NUMBER, loose_identifier, tidy
from paa.io.tables.header import MAX_TITLE_LINES, column_key
from paa.io.tables.user_table import (
    DELIMITERS,
    Row,
    UserTable,
    is_workbook,
    split_rows,
    table_below,
)
from paa.io.text import PathLike, decode, read_bytes

_PERSON = "patient|pat|pt|subject|subj|sub|participant|case|person|proband|animal|mouse"
_NUMBERING = "id|uid|no|nr|num|number|code|name|label|key"
_PATIENT_COLUMN = re.compile(rf"(?:{_PERSON})s?[_.]?(?:{_NUMBERING}|#)?\.?")
_ID_COLUMN = re.compile(r"(?:.*[_. ]|[a-z]{1,3}|study|record)?id|mrn|identifier|pseudonym")


class _Reading(NamedTuple):
    """One way to split a file into cells: by one delimiter, or as one worksheet.

    `column` is the index of the column with the most identifiers, and `id_count` counts them.
    """

    rows: list[Row]
    column: int
    id_count: int


def id_likeness(name: str) -> int:
    """How well a column's name suits patients' IDs: 2 for "Patient ID", 1 for "ID", else 0."""
    key = column_key(name)
    if _PATIENT_COLUMN.fullmatch(key):
        return 2
    return 1 if _ID_COLUMN.fullmatch(key) else 0


def open_table_by_ids(path: PathLike, is_id: Callable[[str], bool], limit: int) -> UserTable:
    """Open a text or Excel table in which one column has cells that pass `is_id`.

    Those cells show which delimiter or worksheet is meant, and that the header is above them.
    A table without any is opened too, so that the caller can say what it holds instead.
    `limit` is the largest file to accept, in bytes.
    """
    data = read_bytes(path, limit)
    if is_workbook(data, path):
        reading, hidden = _best_worksheet(data, path, is_id)
        header = _header(reading, is_id, path)
        table = table_below(path, reading.rows[header], iter(reading.rows[header + 1 :]), "")
        return replace(table, hidden=hidden)
    lines = io.StringIO(decode(data, path), newline="").readlines()
    delimiter, reading = _best_delimiter(lines, is_id)
    start = reading.rows[_header(reading, is_id, path)][0]
    rows = split_rows(lines[start - 1 :], start, delimiter, path)
    return table_below(path, next(rows), rows, delimiter)


def _best_worksheet(
    data: bytes, path: PathLike, is_id: Callable[[str], bool]
) -> tuple[_Reading, frozenset[int]]:
    """The worksheet with the most identifiers, and the rows that it hides."""
    # openpyxl is slow to import.
    from paa.io.tables.xlsx import several_worksheets, visible_worksheets

    sheets = visible_worksheets(data, path)
    if not sheets:
        return _Reading([], 0, 0), frozenset()
    readings = {title: _reading(sheet.rows, is_id) for title, sheet in sheets.items()}
    best = max(readings, key=lambda title: (readings[title].id_count, len(readings[title].rows)))
    most = readings[best].id_count
    rivals = [title for title, reading in readings.items() if 2 * reading.id_count > most]
    if len(rivals) > 1:
        raise several_worksheets(path, rivals)
    return readings[best], sheets[best].hidden


def _best_delimiter(lines: list[str], is_id: Callable[[str], bool]) -> tuple[str, _Reading]:
    """The delimiter that gives the most identifiers, or else splits the most lines."""
    readings: dict[str, _Reading] = {}
    for delimiter in DELIMITERS:
        # Spaces also stand within cells, so they are the last resort.
        if delimiter == " " and any(reading.id_count for reading in readings.values()):
            break
        if not readings or any(delimiter in line for line in lines):
            readings[delimiter] = _reading(_lenient_rows(lines, delimiter), is_id)

    def merit(delimiter: str) -> tuple[int, int]:
        reading = readings[delimiter]
        return reading.id_count, sum(len(cells) > 1 for _, cells in reading.rows)

    best = max(readings, key=merit)
    return best, readings[best]


def _lenient_rows(lines: list[str], delimiter: str) -> list[Row]:
    """The rows as far as they can be read. Faults are reported once the delimiter is known."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    with suppress(csv.Error):
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    return rows


def _reading(rows: list[Row], is_id: Callable[[str], bool]) -> _Reading:
    rows = [(line, cells) for line, cells in rows if any(map(tidy, cells))]
    columns = defaultdict(set)
    for _, cells in rows:
        for index, cell in enumerate(cells):
            columns[index].add(cell)
    counts = {index: sum(map(is_id, cells)) for index, cells in columns.items()}
    best = max(counts, key=lambda index: counts[index], default=0)
    return _Reading(rows, best, counts.get(best, 0))


def _header(reading: _Reading, is_id: Callable[[str], bool], path: PathLike) -> int:
    """The index of the header: of the rows above the first identifier, that with the most names."""
    rows = reading.rows
    if not rows:
        raise PaaError(f"{path} holds no table. It needs a header, and a row for each patient.")
    ids = [cells[reading.column] if reading.column < len(cells) else "" for _, cells in rows]
    known = [index for index, cell in enumerate(ids) if is_id(cell)]
    # Patients who have no scan may be listed first. Their IDs are built like the known ones.
    forms = {_form(ids[index]) for index in known if re.search(r"\d", ids[index])}
    first = known[0] if known else min(len(rows), MAX_TITLE_LINES)
    candidates = [index for index in range(first) if _form(ids[index]) not in forms]
    if not candidates:
        raise PaaError(
            f"{path} line {rows[first][0]}: there is no header above the first patient. "
            "Add a line that names the columns, with one row for each patient below it."
        )
    width = max(len(rows[index][1]) for index in known or candidates)

    def merit(index: int) -> tuple[int, int, int]:
        names = {cell for cell in map(tidy, rows[index][1]) if cell and not NUMBER.fullmatch(cell)}
        # A tie is with a title above the header or, if IDs have no form, with a patient below it.
        return min(len(names), width), id_likeness(ids[index]), index if forms else -index

    return max(candidates, key=merit)


def _form(cell: str) -> str:
    """An identifier with every number replaced by 0."""
    return re.sub(r"\d+", "0", loose_identifier(cell))
