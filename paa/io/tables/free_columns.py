"""The free columns of a sheet or of a BIDS table."""

from collections.abc import Collection, Sequence
from typing import Any

from paa.errors import PaaError
from paa.io.tables.cells import MISSING, NUMBER, decimal_marks, plain_number, tidy
from paa.io.tables.user_table import Fault, Row, UserTable


def read_covariates(
    table: UserTable,
    rows: list[Row],
    skip: Collection[str],
    faults: list[Fault],
    missing: Sequence[Any] = (),
) -> dict[str, list[str | None]]:
    """The named columns but for `skip`: missing values as None, numbers with a decimal point.

    Values stay text, so that 007 keeps its zeros. Ambiguous numbers are added to `faults`.
    `missing` are further values that mean missing.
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
    own_marks = {name: decimal_marks(filter(None, column)) for name, column in numeric.items()}
    shared_marks = set().union(*own_marks.values()) or table.marks
    for name, column in numeric.items():
        for index, value in enumerate(column):
            try:
                column[index] = value and plain_number(value, own_marks[name] or shared_marks)
            except PaaError as error:
                faults.append((rows[index][0], f"{name} {error}"))
    return columns


def _code(text: str) -> float | str:
    """−999, -999.0 and -999,00 are one code."""
    number = text.replace("−", "-").replace(",", ".")
    return float(number) if NUMBER.fullmatch(number) else text.casefold()


def _is_numeric(column: list[str | None]) -> bool:
    return all(plain_number(cell, {"," if "," in cell else "."}) for cell in filter(None, column))
