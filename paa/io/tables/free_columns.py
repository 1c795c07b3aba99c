"""Reading the covariates of a user's table: the columns whose names the user is free to choose."""

from collections.abc import Collection, Sequence
from typing import Any

from paa.errors import PaaError
from paa.io.tables.cells import MISSING, NUMBER, decimal_marks, plain_number, tidy
from paa.io.tables.user_table import Fault, Row, UserTable
from paa.io.text import quoted
from paa.notices import Notice


def read_covariates(
    table: UserTable,
    rows: list[Row],
    skip: Collection[str],
    faults: list[Fault],
    missing: Sequence[Any] = (),
    notes: list[Notice] | None = None,
) -> dict[str, list[str | None]]:
    """Each covariate's values in `rows`, by the column's name.

    Columns without a name, and those whose key is in `skip`, are left out. Values stay text, so
    that 007 keeps its zeros, but numbers get a decimal point. A missing value is None, and
    `missing` lists further values that mean missing. Ambiguous numbers are appended to `faults`,
    and columns whose commas are not taken for decimal marks to `notes`.
    """
    codes = {_code(str(value)) for value in missing}

    def is_missing(cell: str) -> bool:
        return cell in MISSING or bool(codes and _code(cell) in codes)

    columns = {
        name: [None if is_missing(cell := tidy(cells[index])) else cell for _, cells in rows]
        for index, (name, key) in enumerate(zip(table.names, table.keys, strict=True))
        if key and key not in skip and not key.startswith("unnamed:")
    }
    numeric = {name: column for name, column in columns.items() if _is_numeric(column)}
    column_marks = {name: decimal_marks(filter(None, column)) for name, column in numeric.items()}
    for name in _columns_of_lists(column_marks, table.marks):
        del column_marks[name]
        example = next(cell for cell in numeric.pop(name) if cell and "," in cell)
        message = (
            f"The column {name} is kept as text: other columns have decimal points, so "
            f"{quoted(example)} may be a list. If it is a number, write it with a point."
        )
        if notes is not None:
            notes.append(Notice("commas_as_text", message, column=name))
    shared_marks = set().union(*column_marks.values()) or table.marks
    for name, column in numeric.items():
        for index, value in enumerate(column):
            try:
                column[index] = value and plain_number(value, column_marks[name] or shared_marks)
            except PaaError as error:
                faults.append((rows[index][0], f"{name} {error}"))
    return columns


def _columns_of_lists(column_marks: dict[str, set[str]], implied: set[str]) -> list[str]:
    """The columns in which a cell such as 3,0 may be two values, since others have decimal points.

    `implied` is the mark that the table's separator suggests. If that is the comma and most columns
    agree, the points are the exception.
    """
    with_commas = [name for name, marks in column_marks.items() if marks == {","}]
    with_points = [name for name, marks in column_marks.items() if marks == {"."}]
    commas_are_decimal = not with_points or (
        implied == {","} and len(with_commas) > len(with_points)
    )
    return [] if commas_are_decimal else with_commas


def _code(text: str) -> float | str:
    """A key under which −999, -999.0 and -999,00 are the same code for a missing value."""
    number = text.replace("−", "-").replace(",", ".")
    return float(number) if NUMBER.fullmatch(number) else text.casefold()


def _is_numeric(column: list[str | None]) -> bool:
    return all(plain_number(cell, {"," if "," in cell else "."}) for cell in filter(None, column))
