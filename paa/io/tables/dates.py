"""A column of dates, in any usual spelling, as ISO text."""

import re
from datetime import datetime, timedelta

from paa.errors import PaaError
from paa.io.text import quoted

MONTHS = (
    "jan|jän",
    "feb|fév|fev",
    "mar|mär|mrz",
    "apr|avr|abr",
    "may|mai",
    "jun|juin",
    "jul|juil",
    "aug|aoû|ago",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez|déc|dic",
)
_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_NAME, _DAY, _YEAR = (
    r"(?P<name>[^\W\d]{3,9})\.?",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?",
    r"(?P<year>\d{4}|\d\d)",
)
_FORMS = [
    re.compile(f"(?:[a-z]{{3,9}}, )?{form}{_TIME}", re.I)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_DAY}[- /]?{_NAME}[- /]?{_YEAR}",
        rf"{_NAME}[- ]{_DAY},?[- ]{_YEAR}",
        rf"(?P<year>\d{{4}})[- ]{_NAME}[- ]{_DAY}",
    )
]
_COMPACT = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)")
_SAYS_DATE = re.compile(r"date|datum|time|dob|birth", re.I)
ISO = re.compile(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")


def iso_dates(name: str, cells: list[str]) -> list[str] | None:
    """None if the column is not one of dates. It is an error if it cannot be read in one way.

    20210320 is a date only in a column whose name says so.
    """
    forms = [*_FORMS, _COMPACT] if _SAYS_DATE.search(name) else _FORMS
    found = {cell: _parts(cell, forms) for cell in cells}
    if 2 * sum(bool(found[cell]) for cell in cells) <= len(cells):
        return None
    if odd := next((cell for cell in cells if not found[cell]), None):
        raise PaaError(f"holds dates, but also {quoted(odd)}. Correct or empty that cell.")
    readings, faults = [], []
    for day_first in (True, False):
        try:
            dates = {cell: _date(cell, parts, day_first) for cell, parts in found.items()}
            readings.append([dates[cell] for cell in cells])
        except PaaError as error:
            faults.append(error)
    if not readings:
        raise faults[0]
    # No custom puts the month first between dots.
    doubtful = (
        c
        for c, *own in zip(cells, *readings, strict=True)
        if own[0] != own[-1] and found[c]["mark"] != "."
    )
    if cell := next(doubtful, None):
        raise PaaError(
            f"holds dates such as {quoted(cell)}, whose day and month cannot be told apart. "
            "Write them as year-month-day."
        )
    return readings[0]


def _parts(cell: str, forms: list[re.Pattern[str]]) -> dict[str, str]:
    match = next(filter(None, (form.fullmatch(cell) for form in forms)), None)
    parts = {key: text for key, text in (match.groupdict() if match else {}).items() if text}
    if "name" in parts:
        months = [n for n, start in enumerate(MONTHS, 1) if re.match(start, parts["name"], re.I)]
        return parts | {"month": str(months[0])} if months else {}
    return parts


def _date(cell: str, parts: dict[str, str], day_first: bool) -> str:
    either = [parts.get("first", ""), parts.get("other", "")][:: 1 if day_first else -1]
    day, month, year = map(
        int, [parts.get("day", either[0]), parts.get("month", either[1]), parts["year"]]
    )
    hour = int(parts.get("hour", 0))
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    # Two digits are read as spreadsheets read them.
    year += 0 if year > 99 else 2000 if year < 30 else 1900
    try:
        moment = datetime(year, month, day, hour, int(parts.get("minute", 0)))
    except ValueError:
        raise PaaError(
            f"holds dates, but {quoted(cell)} is none, or is in another order than the rest."
        ) from None
    zone = parts.get("zone", "+0")
    moment += timedelta(seconds=round(float(parts.get("second", "0").replace(",", "."))))
    moment -= timedelta(hours=int(zone), minutes=int(zone[0] + parts.get("zone_minutes", "0")))
    return moment.isoformat(" ").removesuffix(" 00:00:00")
