"""Recognising a column of dates in any usual spelling, and rewriting it as ISO dates."""

import re
from datetime import datetime, timedelta

from paa.errors import PaaError
from paa.io.text import quoted

# How the name of each month starts, in the main languages of western Europe.
MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_TIME = (
    r"(?:(?:[T:]|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:Z|[A-Z]{2,3}[CT]|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_NAME, _DAY, _YEAR = (
    r"(?P<name>[^\W\d]{3,9})\.?",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?",
    r"(?P<year>\d{4}|\d\d)",
)
# In a date such as 03/04/21, `first` and `other` are the day and the month in an unknown order.
_FORMS = [
    re.compile(f"(?:[a-z]{{3,9}}, )?{form}{_TIME}", re.I)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_DAY}[- /]?{_NAME}[- /]?{_YEAR}",
        rf"{_NAME}[- ]{_DAY},?[- ]{_YEAR}",
        rf"(?P<year>\d{{4}})[- ]{_NAME}[- ]{_DAY}",
    )
]
_CENTURY, _MONTH = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0[1-9]|1[0-2])"
# These may be numbers or names, so the column's name must say that they are dates.
_DOUBTFUL_FORMS = [
    re.compile(form, re.I)
    for form in (
        rf"{_CENTURY}{_MONTH}(?P<day>[0-3]\d)"
        r"(?:T?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d))?(?:\.\d+)?",
        rf"{_CENTURY}[-/]{_MONTH}",
        rf"{_MONTH}[-/.]{_CENTURY}",
        rf"{_NAME}[- ]{_CENTURY}",
    )
]
_SAYS_TIME = re.compile(r"date|datum|time|dob|birth|visit|day|month|scan|exam|acq|session", re.I)
_SAYS_DATE = re.compile(r"(?<![a-z])(?i:date|datum|dob)(?![a-z])|Date|DATE|datum")
_RUN_TOGETHER = re.compile(r"(?:\d\d[0-3]\d{3}|\d\d?[0-3]\d{5})(?:\.0)?")
ISO = re.compile(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")


def iso_dates(name: str, cells: list[str]) -> list[str] | None:
    """The cells of the column `name` as ISO dates, or None if the column does not hold dates.

    A number such as 20210320 is a date only if the column's name suggests it. Dates that can be
    read in two ways raise a PaaError, whose message is worded to follow "the column NAME".
    """
    forms = _FORMS + _DOUBTFUL_FORMS if _SAYS_TIME.search(name) else _FORMS
    found = {cell: _parts(" ".join(cell.split()), forms) for cell in cells}
    if 2 * sum(bool(found[cell]) for cell in cells) <= len(cells):
        # 200321 is a date in an unknown order. A spreadsheet's count of days has five digits
        # instead, and can be used as the number that it is.
        if cells and _SAYS_DATE.search(name) and all(map(_RUN_TOGETHER.fullmatch, cells)):
            raise _in_doubt(cells[0], "parts")
        return None
    if odd := next((cell for cell in cells if not found[cell]), None):
        raise PaaError(f"holds dates, but also {quoted(odd)}. Correct or empty that cell.")
    short = [parts for parts in found.values() if len(parts["year"]) == 2]
    # Two-digit years from `pivot` on are in the 1900s. That is 30, as in spreadsheets, but it is
    # lowered beside old dates, so that 28 beside 35 is 1928.
    old = [int(parts["year"]) - 15 for parts in short if int(parts["year"]) >= 30]
    pivot = min([30, *old])
    readings, faults = [], []
    for day_first in (True, False):
        try:
            dates = {cell: _date(cell, parts, day_first, pivot) for cell, parts in found.items()}
            readings.append([dates[cell] for cell in cells])
        except PaaError as error:
            faults.append(error)
    if not readings:
        raise faults[0]
    for cell, one_way, other_way in zip(cells, readings[0], readings[-1], strict=True):
        # Dates with dots always have the day first.
        if one_way != other_way and found[cell]["mark"] != ".":
            raise _in_doubt(cell, "day and month")
    if short and _may_start_with_year(short):
        raise _in_doubt(cells[0], "day and year")
    return readings[0]


def _in_doubt(cell: str, parts: str) -> PaaError:
    return PaaError(
        f"holds dates such as {quoted(cell)}, whose {parts} cannot be told apart. "
        "Write them as year-month-day, with the year in full."
    )


def _may_start_with_year(dates: list[dict[str, str]]) -> bool:
    """Whether dates such as 21-03-20 may have the year first.

    A study's years lie closer together than its days of the month, so that is suspected when the
    first number varies less than the last.
    """
    if not all("first" in date and int(date["other"]) <= 12 for date in dates):
        return False
    first, last = ([int(date[key]) for date in dates] for key in ("first", "year"))
    return min(last) >= 1 and max(last) <= 31 and max(first) - min(first) < max(last) - min(last)


def _parts(cell: str, forms: list[re.Pattern[str]]) -> dict[str, str]:
    """The named groups of the first form that the cell matches; empty if it is no date."""
    match = next(filter(None, (form.fullmatch(cell) for form in forms)), None)
    parts = {key: text for key, text in (match.groupdict() if match else {}).items() if text}
    if "name" in parts:
        months = [n for n, start in enumerate(MONTHS, 1) if re.match(start, parts["name"], re.I)]
        return parts | {"month": str(months[0])} if months else {}
    return parts


def _date(cell: str, parts: dict[str, str], day_first: bool, pivot: int) -> str:
    """The ISO date of a cell's `parts`, with its time in UTC if it has one."""
    if "first" in parts:
        first, other = int(parts["first"]), int(parts["other"])
        day, month = (first, other) if day_first else (other, first)
    else:
        day, month = int(parts.get("day", 1)), int(parts["month"])
    year = int(parts["year"])
    if year < 100:
        year += 2000 if year < pivot else 1900
    hour = int(parts.get("hour", 0))
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    try:
        moment = datetime(year, month, day, hour, int(parts.get("minute", 0)))
    except ValueError:
        raise PaaError(
            f"holds dates, but {quoted(cell)} is no date, or is in another order than the rest."
        ) from None
    zone = parts.get("zone", "+0")
    moment += timedelta(seconds=round(float(parts.get("second", "0").replace(",", "."))))
    moment -= timedelta(hours=int(zone), minutes=int(zone[0] + parts.get("zone_minutes", "0")))
    return moment.isoformat(" ").removesuffix(" 00:00:00")
