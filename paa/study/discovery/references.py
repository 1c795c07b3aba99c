"""Guessing which columns hold groups, and which group the others should be set against."""

import re
from collections.abc import Iterable

from paa.io.tables.cells import NUMBER, commonest_spellings, loose_group
from paa.io.tables.dates import ISO
from paa.io.tables.header import column_key
from paa.study.visits import first_visit

# A column with more values than this is taken for free text, and not for groups.
MOST_GROUPS = 20
# Names of reference groups, in lower case and without separators. Earlier lines are surer.
_REFERENCE_NAMES = [
    re.compile(names)
    for names in (
        "(?:healthy|normal)?(?:control|ctrl|ctl)s?|kontrolle|placebo|pbo|sham|vehicle|untreated",
        "healthy|normal|nor|hc|cn|nc|con|td|wt|wildtype|unaffected|usualcare|standard(?:of)?care",
        "no|none|nein|non|false|negative|neg|absent|never|benign",
    )
]
_GROUP_COLUMN = re.compile(
    "(?:study|scan|imaging|mri?|ct|acquisition|treatment)?_?(?:site|cent(?:er|re)|hospital|clinic|"
    "institution|scanner|machine|vendor|manufacturer|batch|cohort|group|arm|rater|reader|observer)"
    r"[_.]?(?:id|no|nr|num|number|code)?\.?"
)
_NEGATION = re.compile("non|not|no|un|without")


def likely_reference(cells: Iterable[str]) -> str | None:
    """The group that is most likely the reference, or None if no name suggests one.

    `cells` are a column's values that are not missing. A column of numbers or dates has no groups.

    Examples
    --------
    >>> likely_reference(["case", "control"]), likely_reference(["post", "pre"])
    ('control', 'pre')
    """
    groups = sorted(set(commonest_spellings(cells, loose_group).values()))
    amounts = [group for group in groups if NUMBER.fullmatch(group) or ISO.fullmatch(group)]
    # One stray "none" among ages does not make groups of them.
    if not 2 <= len(groups) <= MOST_GROUPS or 2 * len(amounts) > len(groups):
        return None
    plain = {re.sub(r"[\W_]+", "", group.casefold()): group for group in groups}
    if set(plain) == {"n", "y"}:
        return plain["n"]
    # Each of these lists has the groups that one kind of evidence points to, the surest first.
    evidence = [
        *([plain[name] for name in plain if names.fullmatch(name)] for names in _REFERENCE_NAMES),
        [plain[name] for name in plain if _negates_another(name, plain)],
        [plain[name] for name in plain if name[:3] == "pre" and f"post{name[3:]}" in plain],
        *([group for group in groups if _has_word(group, names)] for names in _REFERENCE_NAMES),
    ]
    first = first_visit(groups)
    evidence.insert(len(_REFERENCE_NAMES), [first] if first else [])
    suggested = next(filter(None, evidence), [])
    return suggested[0] if len(suggested) == 1 else None


def are_numbered_groups(column: str, cells: Iterable[str]) -> bool:
    """Whether a column's numbers only name groups, as those of sites 1, 2 and 3 do.

    With just two numbers it does not matter, since an amount and two groups give the same test.
    """
    values = set(cells)
    are_whole = all(re.fullmatch(r"\d+(?:\.0*)?", value) for value in values)
    return len(values) > 2 and are_whole and bool(_GROUP_COLUMN.fullmatch(column_key(column)))


def _negates_another(name: str, others: Iterable[str]) -> bool:
    """Whether the name is another's with a negation before it, as nonsmoker is smoker's."""
    return any(
        name.endswith(other) and _NEGATION.fullmatch(name.removesuffix(other)) for other in others
    )


def _has_word(group: str, names: re.Pattern[str]) -> bool:
    """Whether one word of the group's name is among `names`, as in "age-matched control"."""
    return any(map(names.fullmatch, re.findall(r"[^\W\d_]+", group.casefold())))
