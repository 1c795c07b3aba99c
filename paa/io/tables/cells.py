"""What the text of one cell means: an identifier, a number, or nothing."""

import re
import unicodedata
from collections.abc import Iterable

from paa.errors import PaaError
from paa.io.text import quoted

MISSING = frozenset(
    {"", ".", "n/a", "N/A", "NA", "NaN", "nan", "NaT", "<NA>", "NULL", "null"}
    | {"#N/A", "#NULL!", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?"}
)
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

# A leading "# " is guarded too, since it would make the row a comment.
_NEEDS_GUARD = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r]|# )")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"))
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([.,'’ \xa0\u202f])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?"
)


def guard(text: str) -> str:
    """`text` behind an apostrophe, if a spreadsheet would run it as a formula."""
    return "'" + text if _NEEDS_GUARD.match(text) and not NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def tidy(cell: str) -> str:
    """The text that the user sees: no guard, stray spaces or invisible marks."""
    if not cell.isascii():
        cell = cell.translate(_INVISIBLE)
    return unguard(cell.strip())


def identifier(cell: str) -> str:
    """A tidy cell whose accents have one spelling, as macOS and Windows differ in that."""
    return unicodedata.normalize("NFC", tidy(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that `cells` prove: 0,5 does, but 1,234 does not."""
    marks = set()
    for cell in cells:
        if NUMBER.fullmatch(cell.replace(",", ".")) and not _EITHER_WAY.fullmatch(cell):
            marks |= {".", ","} & set(cell)
    return marks


def plain_number(cell: str, marks: set[str]) -> str | None:
    """A tidy cell as Python writes numbers, or None if it is no number.

    `marks` are the decimal marks known to be in use; they settle what 1,234 means.
    """
    cell = cell.replace("−", "-")
    if (either := _EITHER_WAY.fullmatch(cell)) and (marks or {"."}) != {either[1]}:
        raise PaaError(
            f"{quoted(cell)} could be {cell.replace(',', '.')} or {cell.replace(either[1], '')}. "
            "Use one decimal mark throughout, and no thousands separator."
        )
    if NUMBER.fullmatch(number := cell.replace(",", ".")):
        return number
    if grouped := _GROUPED.fullmatch(cell):
        return grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
    return None
