"""Reading a table row by row, as a spreadsheet, R or a text editor saved it."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from paa.errors import PaaError
from paa.io.tables.cells import identifier
from paa.io.tables.header import MAX_TITLE_LINES, column_keys, count_required, no_header
from paa.io.text import MEGABYTE, PathLike, detect_encoding, quoted, read_bytes
from paa.notices import Notice
from paa.words import counted, some

TABLE_ENDINGS = (".tsv", ".csv", ".txt", ".tab", ".xlsx", ".xlsm")
MAX_TABLE_BYTES = 1024 * MEGABYTE
MAX_HEADER_CHARACTERS = 4 * MEGABYTE
DELIMITERS = "\t,;| "

Row = tuple[int, list[str]]  # The line, and its cells.
Fault = tuple[int, str]  # The line, and the cause with the way out.
MAX_LISTED_FAULTS = 200


@dataclass(frozen=True)
class UserTable:
    """A table that a user saved, opened at its header.

    Attributes
    ----------
    path : str or path
        The file, for messages.
    line : int
        The line of the header.
    names, keys : list of str
        The columns' names as they are written, and as `column_keys` gives them. Both are empty
        for a column without a name.
    rows : iterator of (int, list of str)
        The line and the cells of each row. It can be read only once. A row has one cell for each
        column, or more if it is faulty.
    marks : set of str
        The decimal mark, if the separator implies one.
    delimiter : str
        The separator between cells. It is empty for a workbook.
    hidden : frozenset of int
        The lines that a workbook hides, as a filter does. They are among `rows` all the same.
    """

    path: PathLike
    line: int
    names: list[str]
    keys: list[str]
    rows: Iterator[Row]
    marks: set[str]
    delimiter: str = ""
    hidden: frozenset[int] = frozenset()

    def hidden_row_notes(self, used: Iterable[Row]) -> list[Notice]:
        """The note that some of the `used` rows cannot be seen in Excel, if that is so."""
        lines = sorted({line for line, _ in used} & self.hidden)
        if not lines:
            return []
        message = (
            f"{Path(self.path).name} hides {counted(len(lines), 'row')}, as a filter does: line "
            f"{some([*map(str, lines)])}. Hidden rows are used like the others."
        )
        return [Notice("hidden_rows", message, rows=len(lines))]

    def surplus(self, cells: list[str]) -> str:
        """The message for a row that has more cells than the header."""
        return (
            f"the row has {len(cells)} cells but the header has {len(self.keys)}. Name every "
            "column, and put quotes round a cell that holds the separator or a decimal comma."
        )


def open_table(
    path: PathLike, required: Collection[str], limit: int = MAX_TABLE_BYTES
) -> UserTable:
    """Open a text or Excel table, whatever its encoding, separator and title lines.

    Parameters
    ----------
    path : str or path
        The file.
    required : collection of str
        Names of columns, in lower case. The header is the first line that has them all.
    limit : int
        The largest file to accept, in bytes.

    Returns
    -------
    UserTable
        Its `names` are the columns, and its `rows` yields each row's line and cells as text.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("ages.csv").write_text("Our patients\\nPatient;Age\\np1;61\\n")
    >>> table = open_table("ages.csv", ["patient"])
    >>> table.keys, list(table.rows)
    (['patient', 'age'], [(3, ['p1', '61'])])
    """
    data = read_bytes(path, limit)
    if is_workbook(data, path):
        from paa.io.tables.xlsx import worksheet_table  # openpyxl is slow to import.

        sheet = worksheet_table(data, path, required)
        rows, delimiter, hidden = iter(sheet.rows), "", sheet.hidden
    else:
        (rows, delimiter), hidden = _text_rows(data, path, required), frozenset()
    line, header = next(rows)
    if count_required(header, required) < len(required):
        raise no_header(path, [(line, header)], required)
    return replace(table_below(path, (line, header), rows, delimiter), hidden=hidden)


def is_workbook(data: bytes, path: PathLike) -> bool:
    """Whether a file's content is an Excel workbook. One in the old format is an error."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise PaaError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def table_below(path: PathLike, header_row: Row, rows: Iterator[Row], delimiter: str) -> UserTable:
    """The table that has this header and these rows. `delimiter` is empty for a workbook."""
    line, header = header_row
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
    body = _without_row_names(_body(rows, names), len(names), path)
    return UserTable(path, line, names, keys, body, marks, delimiter)


def _text_rows(data: bytes, path: PathLike, required: Collection[str]) -> tuple[Iterator[Row], str]:
    """Find the header of a text table. Returns the rows from there on, and the delimiter."""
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
                return split_rows(chain([text], lines), number, delimiter, path), delimiter
            tried.append((number, cells))
    raise no_header(path, sorted(tried, key=lambda row: -len(row[1])), required)


def _is_spaced_header(text: str, cells: list[str], required: Collection[str]) -> bool:
    """Whether a line is a header with spaces between its columns, and not a title that names them.

    In such a header, either the names are in quotes, as R writes them, or a known column is first.
    """
    keys = column_keys(cells[:1])
    leads = bool(keys) and keys[0] in {*required, "patient", "scan"} and ":" not in text
    return (text.startswith('"') or leads) and not set(text) & set(DELIMITERS[:-1])


def split_rows(lines: Iterable[str], first: int, delimiter: str, path: PathLike) -> Iterator[Row]:
    """Split lines into cells, refusing stray quotes. `first` is the number of the first line."""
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
    """Drop blank rows, comments and repeats of the header, and pad short rows with empty cells."""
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
    """Drop the row numbers that R's write.table puts first, in a column that the header lacks."""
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
