"""The formats of numbers, in sentences and in tables."""

import math
import re
from typing import NamedTuple

import numpy as np

from paa.results.findings import PER_CENT, Amount, Cells

# A smaller percentage is rounding error.
LEAST_PER_CENT = 1e-4


def number_with_unit(value: float, unit: str, sign: str = "") -> str:
    """Return a number to two digits, with no exponent. `sign` is "+" to show a plus sign."""
    if unit == PER_CENT and abs(value) < LEAST_PER_CENT:
        value = 0.0
    rounded = abs(float(f"{value:.2g}"))
    digits = 1 - int(np.floor(np.log10(rounded))) if 0 < rounded < np.inf else 0
    text = _signed(f"{value:{sign},.{min(max(digits, 0), 8)}f}")
    return text + {PER_CENT: "%", "degrees": "°"}.get(unit, f" {unit}".rstrip())


def p_in_words(p: float) -> str:
    """Return "p < 0.001", or the p-value to two digits."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def amount_in_words(amount: Amount) -> str:
    """Return an effect with its limits, as in "−12% (−20% to −3.1%)"."""
    sign = "+" if amount.unit == PER_CENT or amount.low < 0 else ""
    effect, low, high = (
        number_with_unit(value, amount.unit, sign)
        for value in (amount.effect, amount.low, amount.high)
    )
    return f"{effect} ({low} to {high})"


def number(cell: str | float | None, style: str = ".3g") -> str:
    """Return a table's cell in this format, or a dash if it is empty."""
    if cell is None or cell == "" or math.isnan(float(cell)):
        return "–"
    return _signed(format(float(cell), style))


def fixed_format(cell: str | float, digits: int = 4) -> str:
    """Return the format that gives a number so many digits, to use on the numbers beside it too."""
    decimals = digits - 1 - math.floor(math.log10(abs(float(cell)) or 1))
    return f"z,.{min(max(decimals, 0), 9)}f"


def with_limits(row: Cells, value: str = "value", lead_in: str = "", digits: int = 2) -> str:
    """Return an AUC or an ICC with its limits, as in "0.91 (0.62 to 0.98)"."""
    middle, low, high = (number(row[key], f"z.{digits}f") for key in (value, "low", "high"))
    return f"{middle} ({lead_in}{low} to {high})"


def volume_unit(length_unit: str) -> str:
    """Return the unit of the column volume_ml, for data whose lengths are in `length_unit`."""
    return "ml" if length_unit == "mm" else f"thousand cubic {length_unit}"


class Table(NamedTuple):
    """A table whose cells are ready to show. Its first `text_columns` columns are words."""

    titles: list[str]
    rows: list[list[str]]
    text_columns: int


def _signed(text: str) -> str:
    """A number with a true minus sign, or with no sign at all if it has been rounded to zero."""
    return text.lstrip("+-") if re.fullmatch(r"[-+][0.]*%?", text) else text.replace("-", "−")
