"""What the text of one cell means: an identifier, a number, or nothing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from paa.errors import PaaError
from paa.io.text import quoted

MISSING = frozenset(
    {"", ".", "n/a", "N/A", "NA", "NaN", "nan", "NaT", "<NA>", "NULL", "null"}
    | {"#N/A", "#NULL!", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?", "#SPILL!", "#CALC!"}
    | {"#FIELD!", "#BLOCKED!", "#CONNECT!", "#BUSY!", "#UNKNOWN!", "#PYTHON!", "#GETTING_DATA"}
)
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

# A leading "# " is guarded too, since it would make the row a comment.
_NEEDS_GUARD = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r]|# )")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"))
# A number such as 1,234, whose mark may be decimal or may separate thousands.
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
# A number with separators between its thousands, such as 1 234 567,8.
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([.,'’ \xa0\u202f])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?"
)
_WHOLE_NUMBER = re.compile(r"([1-9]\d{0,2}(?:[.,'’ ]\d{3})+|\d+)(?:[.,]00?)?")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return "'" + text if _NEEDS_GUARD.match(text) and not NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Remove the apostrophe that `guard` added, if there is one."""
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def tidy(cell: str) -> str:
    """The cell as a user sees it: without outer spaces, invisible marks or `guard`'s apostrophe."""
    if not cell.isascii():
        cell = cell.translate(_INVISIBLE)
    return unguard(cell.strip())


def identifier(cell: str) -> str:
    """The cell as the name of a patient, scan or column.

    It is tidied, and its accents get one encoding, since macOS and Windows encode them differently.
    """
    return unicodedata.normalize("NFC", tidy(cell))


def loose_identifier(cell: str) -> str:
    """A key that is the same for all usual spellings of one patient's or scan's name.

    It ignores letter case, BIDS's `sub-` and `ses-`, and leading zeros; spaces, hyphens and
    underscores, unless they keep two numbers apart; and a whole number's format, as in 10,002.0.

    Examples
    --------
    >>> {loose_identifier(name) for name in ["sub-P007", "p 7", "P_07"]}
    {'p7'}
    """
    text = unicodedata.normalize("NFKC", tidy(cell)).casefold()
    text = re.sub(r"^(?:sub|ses)(?:[-_ ]+|(?=\d))", "", text)
    if whole := _WHOLE_NUMBER.fullmatch(text):
        text = re.sub(r"\D", "", whole[1])
    text = re.sub(r"[-‐‑–—−_\s]+", "_", text)
    text = re.sub(r"(?<!\d)0+(?=\d)", "", text)
    return re.sub(r"(?<!\d)_|_(?!\d)", "", text)


def loose_group(cell: str) -> str:
    """A key that is the same for names of a group that differ only in letter case or spaces."""
    return re.sub(r"\s+", "", unicodedata.normalize("NFKC", cell).casefold())


def commonest_spellings(texts: Iterable[str], key: Callable[[str], Hashable]) -> dict[str, str]:
    """Map each text to the commonest of the texts that have the same `key`.

    A tie goes to the first in alphabetical order, so the order of `texts` does not matter.
    """
    counts = Counter(texts)
    commonest: dict[Hashable, str] = {}
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        commonest.setdefault(key(text), text)
    return {text: commonest[key(text)] for text in counts}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that are surely in use: 0,5 proves the comma, but 1,234 does not."""
    marks = set()
    for cell in cells:
        if NUMBER.fullmatch(cell.replace(",", ".")) and not _EITHER_WAY.fullmatch(cell):
            marks |= {".", ","} & set(cell)
    return marks


def plain_number(cell: str, marks: set[str]) -> str | None:
    """The number in a tidied cell, as text that Python can read; or None if it holds no number.

    `marks` are the decimal marks known to be in use. A number such as 1,234 is an error unless
    they show that its mark is decimal.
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
