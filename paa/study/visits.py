"""Putting named visits, such as baseline, 6wk and 1y, in the order of time."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import pairwise
from typing import Literal, NamedTuple

from paa.errors import PaaError
from paa.io.tables.cells import NUMBER
from paa.io.tables.dates import iso_dates

# The spellings of each unit of time, and its length in days.
_UNITS = {
    "min(?:ute)?s?": 1 / 1440,
    "h(?:(?:ou)?rs?)?": 1 / 24,
    "d(?:ays?)?|pod": 1.0,
    "w(?:(?:ee)?ks?)?": 7.0,
    "m(?:(?:on)?ths?|on|os?)?": 365.25 / 12,
    "y(?:(?:ea)?rs?)?": 365.25,
}
_EVENT = "(?:op(?:erative)?|rt|tx|surg(?:ery)?|treat(?:ment)?|therapy|test|dose|intervention)?"
_END, _FOLLOW_UP = "end", "fu|followup|follow|late|fourth"
_BASELINE = "base(?:line)?|bl|initial|start|first|early"
# The spellings of each stage of a study, and a nominal day for it. The day only places a stage
# among visits that state their time, as if treatment began on day 0 and lasted two months.
_STAGES = {
    "sc|scr|screen(?:ing)?": -2.0,
    "sim(?:ulation)?|plan(?:ning)?": -1.5,
    _BASELINE: -1.0,
    f"pre{_EVENT}|before|test": -0.5,
    f"mid{_EVENT}|intra{_EVENT}|during|interim|second": 30.0,
    f"post{_EVENT}|after|eot|retest|rescan|repeat|replan|third": 60.0,
    _END: 9e4,
    _FOLLOW_UP: 1e5,
    "final|last|exit": 2e5,
}
# Phrases that name a stage, each with a word for it.
_PHRASES = {"end.?of.?(?:treatment|therapy|tx|rt)": "eot", "end.?of.?(?:study|trial)": "final"}
_PREFIX = re.compile("(pre|mid|post)(?=[a-z])")
_BEFORE = re.compile("(?<![a-z])(?:pre|before)")
_UNIT = "|".join(_UNITS)
_AMOUNT = r"\d+(?:\.\d+)?"
_UNIT_FIRST = re.compile(rf"(?<![a-z\d])(?P<unit>{_UNIT})[-_ ]?(?P<amount>{_AMOUNT})(?![\d.])")
_AMOUNT_FIRST = re.compile(rf"(?P<amount>{_AMOUNT})[-_ ]?(?P<unit>{_UNIT})(?![a-z])")
_SIGNED = re.compile(rf"(?:{_UNIT})[_ ]?(?:[-−]|minus_?)\d")
_UNSIGNED = re.compile(rf"(?:{_UNIT})[_ +]?\d")


class _Visit(NamedTuple):
    """A visit's place in time. Visits sort by their day, and then by the numbers in their names.

    `evidence` says where the day comes from: a stated time, a stage such as "post", the prefix of
    a word such as "postnatal", or nothing.
    """

    day: float
    parts: list[int | str]
    name: str
    evidence: Literal["time", "stage", "prefix", "none"]


def in_time_order(names: Iterable[str]) -> list[str]:
    """The distinct names of visits, from the earliest to the latest.

    Dates, numbers, times in any unit and words for the stages of a study are understood. Other
    names are sorted as text, with their numbers by value.

    Examples
    --------
    >>> in_time_order(["1y", "3mo", "10days", "baseline", "6wk"])
    ['baseline', '10days', '6wk', '3mo', '1y']
    """
    return [visit.name for visit in _sorted_visits(names)]


def order_is_a_guess(names: Iterable[str]) -> bool:
    """Whether the names leave their order open, as "post" beside "week6" does."""
    return not all(_surely_before(*pair) for pair in pairwise(_sorted_visits(names)))


def first_visit(names: Iterable[str]) -> str | None:
    """The visit that others are best set against, or None if the names do not plainly state times.

    That is the baseline if there is one, even after a screening visit, and else the earliest.
    """
    visits = _sorted_visits(names)
    if len(visits) < 2 or visits[0].evidence == "none" or not _surely_before(*visits[:2]):
        return None
    baselines = [v for v in visits if v.evidence == "stage" and v.day == _STAGES[_BASELINE]]
    return (baselines or visits)[0].name


def state_times(names: Iterable[str]) -> bool:
    """Whether every name is a time or a stage of a study, as week6 and baseline are."""
    return all(visit.evidence in ("time", "stage") for visit in _sorted_visits(names))


def are_visits(names: Collection[str], repeated: bool) -> bool:
    """Whether the groups of a column are visits, which `in_time_order` can sort.

    Less is asked of the names if they are `repeated`: if one patient's scans have several.
    """
    if state_times(names):
        return True
    # Without a retest, "test" names a treatment.
    first = first_visit(names)
    is_treatment = first is not None and _plain(first) == "test"
    return repeated and not is_treatment and (first is not None or not order_is_a_guess(names))


def _sorted_visits(names: Iterable[str]) -> list[_Visit]:
    texts = {name: _plain(name) for name in names}
    if (times := _dates_or_numbers(list(texts.values()))) is not None:
        return sorted(
            _Visit(time, [], name, "time") for time, name in zip(times, texts, strict=True)
        )
    # The hyphen in day-7 is a minus sign only beside a name such as day7, which has none.
    has_signs = any(map(_UNSIGNED.search, texts.values()))
    visits = [_visit(name, text, has_signs) for name, text in texts.items()]
    return sorted(_in_company(visit, visits) for visit in visits)


def _in_company(visit: _Visit, visits: list[_Visit]) -> _Visit:
    """The visit as the other names show it to be meant."""
    text = _plain(visit.name)
    # Alone, a word such as "prechemo" might begin with those letters by chance.
    if visit.evidence == "none" and (prefix := _PREFIX.match(text)):
        event, others = text[prefix.end() :], (_plain(v.name) for v in visits if v != visit)
        if any(_PREFIX.match(other) and _PREFIX.sub("", other, 1) == event for other in others):
            return visit._replace(day=_stage(prefix[0]) or 0.0, evidence="prefix")
    # Beside week6_post, week6_pre is the start of that visit, and not six weeks before the study.
    is_earlier = visit.evidence == "time" and visit.day < 0 and _BEFORE.search(text)
    if is_earlier and _UNIT_FIRST.match(text) and any(v.day == -visit.day for v in visits):
        return visit._replace(day=-visit.day * (1 - 1e-9))
    return visit


def _plain(name: str) -> str:
    """The name in lower case, without BIDS's prefix, and with PostOp split into two words."""
    text = re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name.strip().removeprefix("ses-")).lower()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    return text


def _dates_or_numbers(texts: list[str]) -> list[float] | None:
    """A number that grows with time for each text, if all are numbers or all are dates."""
    if all(map(NUMBER.fullmatch, texts)):
        return [float(text) for text in texts]
    with suppress(PaaError):
        if dates := iso_dates("date", texts):
            ranks = {date: rank for rank, date in enumerate(sorted(dates))}
            return [ranks[date] for date in dates]
    return None


def _visit(name: str, text: str, has_signs: bool) -> _Visit:
    parts = [
        int(part) if part.isdecimal() else re.sub(r"[-_ ]", "", part)
        for part in re.split(r"(\d+)", text)
    ]
    days, stage = _stated_days(text), _stage(text)
    if days is not None:
        is_before = _BEFORE.search(text) or (has_signs and _SIGNED.search(text))
        return _Visit(-days if is_before else days, parts, name, "time")
    if stage is not None:
        return _Visit(stage, parts, name, "stage")
    return _Visit(0.0, parts, name, "none")


def _stated_days(text: str) -> float | None:
    """The time that a name such as week6, 6wk or 1y6mo states, in days."""
    times = list(_UNIT_FIRST.finditer(text)) or list(_AMOUNT_FIRST.finditer(text))
    if not times:
        return None
    return sum(
        float(time["amount"]) * days
        for time in times
        for unit, days in _UNITS.items()
        if re.fullmatch(unit, time["unit"])
    )


def _stage(text: str) -> float | None:
    """The nominal day of the first word that names a stage."""
    for word in re.findall("[a-z]+", text):
        for spellings, day in _STAGES.items():
            if re.fullmatch(spellings, word):
                return day
    return None


def _surely_before(earlier: _Visit, later: _Visit) -> bool:
    """Whether the names of two visits, which are in order, prove that order."""
    if (earlier.day, later.day) == (_STAGES[_END], _STAGES[_FOLLOW_UP]):
        return False  # It may be the end of the treatment, or of the study.
    if earlier.evidence == later.evidence and earlier.day < later.day:
        return True
    if earlier.evidence == "stage" and earlier.day < 0 <= later.day:
        return True
    # Otherwise they must first differ in a number, as v1 and v2 do, that is no part of a date.
    if earlier.day != later.day or len(earlier.parts) != len(later.parts):
        return False
    changed = [
        first for first, second in zip(earlier.parts, later.parts, strict=True) if first != second
    ]
    may_be_date = bool(re.search(r"(?<!\d)\d\d?[-./]\d\d?[-./]\d\d", earlier.name))
    return bool(changed) and isinstance(changed[0], int) and not may_be_date
