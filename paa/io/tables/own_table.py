"""The tables that paa writes: tab-separated UTF-8 with one header line."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from paa.atomic import atomic_path
from paa.errors import PaaError
from paa.io.tables.cells import guard, unguard
from paa.io.text import PathLike

ROWS_AT_ONCE = 20_000
NOT_AS_WRITTEN = "It is not as paa wrote it. Delete it and run again."
Row = dict[str, Any]


def write_table(path: PathLike, columns: Any) -> None:
    """Write a table, so that the file is either whole or absent.

    Parameters
    ----------
    path : str or path
        The file to write. It gets commas if its name ends in .csv, and tabs otherwise.
    columns : mapping of str to sequence, or DataFrame
        Each column's values, all of one length. Floats read back exactly, and None and NaN
        become empty cells. Text that a spreadsheet would run as a formula gets an apostrophe.

    Examples
    --------
    >>> write_table("ages.tsv", {"patient": ["007", "008"], "age": [61.5, None]})
    >>> read_table("ages.tsv")
    {'patient': ['007', '008'], 'age': ['61.5', '']}
    """
    columns = dict(columns.items())
    lengths = {len(values) for values in columns.values()}
    if len(lengths) > 1:
        raise ValueError(f"The columns for {path} differ in length: {sorted(lengths)}.")
    delimiter = _delimiter(path)
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.write(delimiter.join(_cells(list(columns), delimiter)) + "\n")
        for start in range(0, max(lengths, default=0), ROWS_AT_ONCE):
            block = [_cells(c[start : start + ROWS_AT_ONCE], delimiter) for c in columns.values()]
            # A lone empty cell is quoted, or its row would pass for a blank line.
            file.writelines(
                (delimiter.join(row) or '""') + "\n" for row in zip(*block, strict=True)
            )


def write_rows(path: PathLike, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write the named `columns` of `rows`, as `write_table` does. A missing cell is left empty."""
    rows = list(rows)
    write_table(path, {name: [row.get(name) for row in rows] for name in columns})


def read_table(path: PathLike) -> dict[str, list[str]]:
    """Read a table that `write_table` wrote.

    Parameters
    ----------
    path : str or path
        The file to read. For a table that a user saved, use `open_table`.

    Returns
    -------
    dict of str to list of str
        Each column's cells as text, by the column's name.
    """
    try:
        with Path(path).open(encoding="utf-8", newline="") as file:
            rows = list(csv.reader(file, delimiter=_delimiter(path), strict=True))
        columns = [[unguard(cell) for cell in column] for column in zip(*rows, strict=True)]
    except OSError as error:
        raise PaaError(f"{path} cannot be read: {error.strerror}. Run the study again.") from None
    except (ValueError, csv.Error):
        raise PaaError(f"{path} cannot be read. {NOT_AS_WRITTEN}") from None
    return {column[0]: column[1:] for column in columns}


def read_rows(path: PathLike) -> list[dict[str, str]]:
    """Read a table that `write_table` wrote, as a row of text for each line."""
    columns = read_table(path)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _delimiter(path: PathLike) -> str:
    return "," if Path(path).suffix.lower() == ".csv" else "\t"


def _cells(values: Any, delimiter: str) -> list[str]:
    values = values.tolist() if hasattr(values, "tolist") else values
    return [repr(v) if type(v) is float and v == v else _cell(v, delimiter) for v in values]


def _cell(value: Any, delimiter: str) -> str:
    if value is None or value != value:
        return ""
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int | float):
        return repr(value)
    text = guard(str(value))
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def yes_or_no(condition: object) -> str:
    """Return a truth value as the tables write it."""
    return "yes" if condition else "no"
