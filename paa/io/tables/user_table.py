"""A table as a spreadsheet, R or a text editor saved it, row by row."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from paa.errors import PaaError
from paa.io.tables.cells import identifier
from paa.io.tables.header import MAX_TITLE_LINES, column_keys, count_required, no_header
from paa.io.text import MEGABYTE, PathLike, detect_encoding, quoted, read_bytes

TABLE_ENDINGS = (".tsv", ".csv", ".txt", ".tab", ".xlsx", ".xlsm")
MAX_TABLE_BYTES = 1024 * MEGABYTE
MAX_HEADER_CHARACTERS = 4 * MEGABYTE
DELIMITERS = "\t,;| "

Row = tuple[int, list[str]]
Fault = tuple[int, str]  # The line, and the cause with the way out.
MAX_LISTED_FAULTS = 200


@dataclass(frozen=True)
class UserTable:
    """`rows` yields (line, cells) once. A row has one cell for each key, or more if it is faulty.

    `names` are the columns as written, `keys` as `column_keys` gives them; both are empty for a
    column without a name. `marks` holds the decimal mark if the delimiter implies one.
    """

    path: PathLike
    line: int
    names: list[str]
    keys: list[str]
    rows: Iterator[Row]
    marks: set[str]

    def surplus(self, cells: list[str]) -> str:
        """The cause and the way out for a row that is too long."""
        return (
            f"the row has {len(cells)} cells but the header has {len(self.keys)}. Name every "
            "column, and put quotes round a cell that holds the separator or a decimal comma."
        )


def open_table(
    path: PathLike, required: Collection[str], limit: int = MAX_TABLE_BYTES
) -> UserTable:
    """The table below the first line that names all `required` columns."""
    data = read_bytes(path, limit)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise PaaError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from paa.io.tables.xlsx import worksheet_rows  # openpyxl is slow to import.

        rows, delimiter = worksheet_rows(data, path, required), ""
    else:
        rows, delimiter = _text_rows(data, path, required)
    line, header = next(rows)
    if count_required(header, required) < len(required):
        raise no_header(path, [(line, header)], required)
    names = [identifier(name) for name in header]
    while not names[-1]:
        names.pop()
    keys = column_keys(names)
    for key, count in Counter(keys).items():
        if key and count > 1:
            raise PaaError(
                f"{path} line {line}: {count} columns are named {quoted(key)}. Keep one of them."
            )
    marks = {","} if delimiter == ";" else set()
    body = _body(rows, names)
    return UserTable(path, line, names, keys, _without_row_names(body, len(names), path), marks)


def _text_rows(data: bytes, path: PathLike, required: Collection[str]) -> tuple[Iterator[Row], str]:
    """The rows from the header on, and the delimiter that makes it one."""
    lines = io.TextIOWrapper(io.BytesIO(data), detect_encoding(data, path), newline="")
    tried: list[Row] = []
    budget = MAX_HEADER_CHARACTERS
    for number in range(1, MAX_TITLE_LINES + 2):
        text = lines.readline(budget)
        budget -= len(text)
        for delimiter in DELIMITERS:
            try:
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                continue
            if delimiter == " " and not _is_spaced_header(text, cells, required):
                continue
            if count_required(cells, required) == len(required):
                return _split(chain([text], lines), number, delimiter, path), delimiter
            tried.append((number, cells))
    raise no_header(path, sorted(tried, key=lambda row: -len(row[1])), required)


def _is_spaced_header(text: str, cells: list[str], required: Collection[str]) -> bool:
    """A title may well mention the columns; R quotes them, and a person puts them first."""
    keys = column_keys(cells[:1])
    leads = bool(keys) and keys[0] in {*required, "patient", "scan"} and ":" not in text
    return (text.startswith('"') or leads) and not set(text) & set(DELIMITERS[:-1])


def _split(lines: Iterator[str], first: int, delimiter: str, path: PathLike) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, width = first, 0
    advice = 'Close the quote, or write the cell in quotes with each inner " doubled.'
    try:
        for cells in reader:
            width = width or len(cells)
            following = first + reader.line_num
            # Two stray quotes would otherwise hide the rows between them in one cell.
            if following > line + 1 and any(
                "\n" in cell.replace("\r", "\n") and cell.count(delimiter) >= width - 1
                for cell in cells
            ):
                raise PaaError(f"{path} line {line}: a quote runs into the next row. {advice}")
            yield line, cells
            line = following
    except csv.Error as error:
        raise PaaError(f"{path} line {line}: a quote is out of place ({error}). {advice}") from None


def _body(rows: Iterator[Row], names: list[str]) -> Iterator[Row]:
    """Without blank rows, comments and repeats of the header; short rows are filled up."""
    width, last_name = len(names), names[-1]
    for line, cells in rows:
        while cells and not cells[-1].strip(" \t\xa0\x1a\ufeff"):
            cells.pop()
        if not cells or (cells[0][:1] == "#" and (len(cells) == 1 or cells[0][1:2] in " ")):
            continue
        if last_name in cells[-1] and [identifier(cell) for cell in cells] == names:
            continue
        yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))


def _without_row_names(rows: Iterator[Row], width: int, path: PathLike) -> Iterator[Row]:
    """R's write.table starts each row with its number, and gives that column no header."""
    head = list(islice(rows, 50))
    numbers = {cells[0] for _, cells in head if len(cells) == width + 1 and cells[0].isdigit()}
    if not head or len(numbers) < len(head) or any(n.startswith("0") for n in numbers):
        yield from chain(head, rows)
        return
    for line, cells in chain(head, rows):
        if len(cells) == width:
            raise PaaError(
                f"{path} line {line}: the rows above have a cell more than the header, as with R's "
                "row names, but this one has not. Name every column."
            )
        yield line, cells[1:]


def faults_error(path: PathLike, faults: list[Fault]) -> PaaError:
    """One error with a line for each fault."""
    lines = [f"{path} line {line}: {cause}" for line, cause in sorted(faults)]
    if len(lines) > MAX_LISTED_FAULTS:
        lines[MAX_LISTED_FAULTS:] = [f"... and {len(lines) - MAX_LISTED_FAULTS} more."]
    return PaaError("\n".join(lines))
