"""What a column of the sample sheet seems to be, by its name and its values.

These are guesses. They decide what is warned of or drafted, and never what is computed.
"""

import re
from collections.abc import Collection

import numpy as np

from paa.analysis.sheet.scan_table import are_dates, as_numbers_or_none
from paa.study.visits import order_is_a_guess, state_times

TIME_WORDS = (
    r"ages?|visits?|v|viscode|ses|session|scan|wave|time|timepoint|tp|t|date|days?|weeks?|months?"
    r"|years?|yrs?|follow|followup|fu|fraction|fx|cycle|interval|duration|since|elapsed"
)
GROUP_WORDS = (
    r"site|centre|center|hospital|clinic|institution|scanner|machine|vendor|manufacturer|protocol"
    r"|batch|cohort|group|arm|diagnosis|dx|race|ethnicity|rater|surgeon|type|id|siteid|code"
)
AMOUNT_WORDS = r"grade|stage|score|level|count|number|n|dose|isup|gleason|pirads|rads|ecog|rank"
# Unless its name says so, a column is taken for groups only if it numbers at most so many in a row.
MOST_NUMBERED_GROUPS = 8


def tells_time(name: str, values: Collection[str]) -> bool:
    """Whether a column is a clock, as a patient's visits, dates and ages are.

    Numbers alone do not make one: a field strength goes from 1.5 to 3, and so does Scanner 1 to 2.
    """
    texts = np.array(sorted(set(values)), dtype=object)
    if are_dates(texts):
        return True
    if as_numbers_or_none(texts) is not None:
        return _has_word(name, TIME_WORDS) and not _has_word(name, GROUP_WORDS)
    named = _has_word(name, TIME_WORDS) or all(_has_word(text, TIME_WORDS) for text in texts)
    return not order_is_a_guess(texts) and (named or state_times(texts))


def numbers_groups(name: str, values: Collection[str]) -> bool:
    """Whether a column's numbers seem to name three or more groups, as sites 1, 2 and 3 do.

    Two groups give the same tests as an amount with two values.
    """
    numbers = as_numbers_or_none(texts := np.array(list(values), dtype=object))
    if numbers is None or are_dates(texts) or np.any(numbers != np.round(numbers)):
        return False
    distinct = np.unique(numbers)
    if not 3 <= len(distinct) <= len(numbers) / 2 or _has_word(name, AMOUNT_WORDS):
        return False
    in_a_row = distinct[0] in (0, 1) and distinct[-1] - distinct[0] == len(distinct) - 1
    are_few = in_a_row and len(distinct) <= MOST_NUMBERED_GROUPS
    return _has_word(name, GROUP_WORDS) or bool(are_few and not _has_word(name, TIME_WORDS))


def _has_word(text: str, spellings: str) -> bool:
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return any(re.fullmatch(spellings, word) for word in words)
