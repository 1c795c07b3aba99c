"""The rows of an Excel workbook, as the text that Excel shows."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import range_boundaries

from paa.errors import PaaError
from paa.io.tables.header import MAX_TITLE_LINES, count_required, no_header
from paa.io.text import MEGABYTE, PathLike

MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_ROWS = 2**20  # Excel's own limit.

# How Excel stores a tab or a line break in a cell. Its other escapes are left, since openpyxl
# cannot tell them from an identifier such as scan_x0012_a.
_ESCAPED_SPACE = re.compile("_x000([9ABD])_", re.IGNORECASE)

Rows = list[tuple[int, list[str]]]


class Worksheet(NamedTuple):
    """The rows that are not empty, and the numbers of the rows that Excel hides, as by a filter."""

    rows: Rows
    hidden: frozenset[int]


def worksheet_rows(
    data: bytes, path: PathLike, required: Collection[str]
) -> Iterator[tuple[int, list[str]]]:
    """The (row number, cells) pairs of the table that `worksheet_table` finds."""
    return iter(worksheet_table(data, path, required).rows)


def worksheet_table(data: bytes, path: PathLike, required: Collection[str]) -> Worksheet:
    """A workbook's table, starting with its header.

    The header is the first row with all `required` columns. Exactly one visible worksheet must
    have one. `data` is the file's content, and `path` is for messages.
    """
    sheets = visible_worksheets(data, path)
    tables = {}
    for title, (rows, hidden) in sheets.items():
        for start, (_, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
            if count_required(cells, required) == len(required):
                tables[title] = Worksheet(rows[start:], hidden)
                break
    if not tables:
        tops = [row for rows, _ in sheets.values() for row in rows[:MAX_TITLE_LINES]]
        raise no_header(path, tops, required)
    if len(tables) > 1:
        raise several_worksheets(path, list(tables))
    return next(iter(tables.values()))


def visible_worksheets(data: bytes, path: PathLike) -> dict[str, Worksheet]:
    """Each visible worksheet, by its title."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
            return _read(data, path)
    except PaaError:
        raise
    except Exception as error:  # A damaged workbook raises errors of many kinds in openpyxl.
        raise PaaError(
            f"{path} is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None


def several_worksheets(path: PathLike, titles: list[str]) -> PaaError:
    """The error for a workbook in which more than one worksheet could be meant."""
    return PaaError(
        f"{path}: the worksheets {' and '.join(titles)} could each be the table. "
        "Hide or remove all but one."
    )


def _read(data: bytes, path: PathLike) -> dict[str, Worksheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise PaaError(
                f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
                "Save the table as CSV."
            )
        # XlsxWriter and its like store 0 for a formula, and ask to be computed on opening.
        unsaved = bool(re.search(rb"fullCalcOnLoad=.(?:1|true)", archive.read("xl/workbook.xml")))
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    return {
        sheet.title: _worksheet(sheet, formulas[sheet.title], path, unsaved)
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }


def _worksheet(values: Any, formulas: Any, path: PathLike, unsaved: bool) -> Worksheet:
    """Read one worksheet, which is given both with its values and with its formulas."""
    # Some programs record a wrong extent, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for line, (cells, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        if line > MAX_ROWS:
            raise PaaError(f"{path} has more rows than Excel allows. Save the table as CSV.")
        for cell, source in zip(cells, sources, strict=True):
            blank = cell.value is None or (unsaved and cell.value == 0)
            if source.data_type == "f" and blank and cell.data_type == "n":
                raise PaaError(
                    f"{path} line {line}: the formula in {source.coordinate} has never been "
                    "computed. Open the workbook in a spreadsheet and save it."
                )
        if any(cell.value is not None for cell in cells):
            rows.append((line, [_text(cell) for cell in cells]))
    # openpyxl's read-only mode reports neither merges nor hidden rows, so the XML is searched.
    with values._get_source() as source:
        xml = source.read()
    hidden = re.findall(rb"<(?:\w+:)?row(?=[^>]*\shidden=.(?:1|true))[^>]*\sr=.(\d+)", xml)
    return Worksheet(_unmerged(rows, xml), frozenset(map(int, hidden)))


def _unmerged(rows: Rows, xml: bytes) -> Rows:
    """Copy each merged cell's value into every row that it spans. `xml` is the worksheet's."""
    merges = re.findall(rb"mergeCell [^>]*ref=.([A-Z]+\d+:[A-Z]+\d+)", xml)
    lines = [line for line, _ in rows]
    for merge in merges:
        column, top, _, bottom = range_boundaries(merge.decode())
        spanned = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        if spanned and spanned[0][0] == top and len(spanned[0][1]) >= column:
            for _, cells in spanned[1:]:
                cells += [""] * (column - len(cells))
                cells[column - 1] = spanned[0][1][column - 1]
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) in (int, float) and value == int(value):
        # The number 7 in the format 000 is the identifier 007.
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    text = "" if value is None else str(value)
    return _ESCAPED_SPACE.sub(lambda escape: chr(int(escape[1], 16)), text)
