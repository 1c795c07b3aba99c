"""A column of the sample sheet as columns of a linear model: an amount, or groups."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from paa.analysis.sheet.scan_table import ScanTable, are_dates, as_numbers_or_none
from paa.arrays import Array
from paa.errors import PaaError
from paa.notices import Notice
from paa.study.settings import CompareSettings

# With more groups than this, each is set against the reference alone.
MOST_PAIRED_GROUPS = 8
# YAML reads an unquoted no or off as False, and yes or on as True.
YAML_SPELLINGS = {"False": ("no", "off"), "True": ("yes", "on")}


@dataclass(frozen=True)
class Difference:
    """A difference in one column of the sample sheet.

    It is `group` less `reference`. If those are empty, it is one unit of an amount, which is one
    day if the column holds `dates`. Tables give the effect of one unit, and sentences that of
    `step` units.
    """

    column: str
    group: str = ""
    reference: str = ""
    dates: bool = False
    step: float = 1.0


@dataclass(frozen=True, eq=False)
class Term:
    """One covariate as a study saw it. It turns text into numbers, for a cohort or a new scan.

    Attributes
    ----------
    name : str
        Its column in the sample sheet.
    groups : list of str
        The reference group, and then the others. An amount has none.
    ends : list of str
        An amount's least and greatest value, as the sample sheet spells them.
    values : ndarray of shape (n,)
        The text of the scans that it was learnt from. A stored term has none.
    """

    name: str
    groups: list[str]
    ends: list[str]
    values: Array = field(default_factory=lambda: np.empty(0, object), repr=False)

    @classmethod
    def of(cls, name: str, values: Array, settings: CompareSettings) -> "Term":
        """Return the term for the text `values` (n,), of which none may be missing."""
        reference = settings.reference.get(name)
        categorical = name in settings.categorical or reference is not None
        if not categorical and as_numbers_or_none(values) is not None:
            return cls(name, [], []).among(values)
        groups = np.unique(values).tolist()
        if not categorical:
            _refuse_words_among_numbers(name, groups)
        if reference is not None:
            groups = _reference_first(name, groups, str(reference))
        return cls(name, groups, [], values)

    def among(self, values: Array) -> "Term":
        """Return the term with just the groups, or the range, of some of its `values`."""
        if self.groups:
            return Term(self.name, [group for group in self.groups if group in values], [], values)
        amounts = as_numbers_or_none(values)
        assert amounts is not None
        return Term(self.name, [], [values[amounts.argmin()], values[amounts.argmax()]], values)

    @cached_property
    def columns(self) -> Array:
        """The `values` as a linear model's columns, (n, q)."""
        return self.encode(self.values)

    @property
    def dates(self) -> bool:
        """Whether the amount is a date, counted in days from the earliest."""
        return are_dates(np.array(self.ends))

    def encode(self, values: Iterable[str | None]) -> Array:
        """Return the amount, or an indicator for each group but the reference; NaN if unknown."""
        texts = np.array([*self.ends, *values], dtype=object)
        if self.groups:
            matches = {text: self._group_of(text) for text in set(texts)}
            rows = np.vstack([np.eye(len(self.groups))[:, 1:], [np.nan] * (len(self.groups) - 1)])
            return rows[[matches[text] for text in texts]]
        amounts = as_numbers_or_none(texts)
        if amounts is None or are_dates(texts) != self.dates:
            each = [self.encode([text]) for text in texts[2:]] if len(texts) > 3 else []
            return np.vstack(each) if each else np.full((len(texts) - 2, 1), np.nan)
        return amounts[2:, None] - (amounts[0] if self.dates else 0)

    def knows(self, value: str | None) -> bool:
        """Whether `value` is one of the groups, or an amount of the right kind."""
        if self.groups:
            return self._group_of(value) < len(self.groups)
        return bool(np.isfinite(self.encode([value])).all())

    def doubt(self, value: str | None, among: str, otherwise: str) -> Notice | None:
        """Return a warning if a scan's `value` is not like those of the patients `among`.

        `otherwise` says what follows if the value cannot be used at all.
        """
        name, seen = self.name, ", ".join(self.groups) or " to ".join(self.ends)
        if value is None:
            return Notice("covariate_missing", f"it has no {name}, so {otherwise}", column=name)
        if not self.knows(value):
            message = f"its {name} is {value} where {among} have {seen}, so {otherwise}"
            return Notice("covariate_unknown", message, column=name, value=value)
        if not self.groups:
            least, greatest, amount = self.encode([*self.ends, value])[:, 0]
            if not least <= amount <= greatest:
                message = f"its {name} of {value} is outside the range of {among}, {seen}"
                return Notice("covariate_out_of_range", message, column=name, value=value)
        return None

    def _group_of(self, value: str | None) -> int:
        """The position of a value's group, or the number of groups if it has none."""
        if value in self.groups:
            return self.groups.index(value)
        return [*(same_value(value, group) for group in self.groups), True].index(True)

    @property
    def label(self) -> str:
        """The term as the `model` column of tests.tsv shows it."""
        if self.groups:
            return f"{self.name} ({len(self.groups)} groups)"
        return f"{self.name} ({'days' if self.dates else 'amount'})"

    @property
    def members(self) -> Array:
        """An indicator for every group, the reference first: (n, len(groups))."""
        return np.column_stack([1 - self.columns.sum(axis=1), self.columns])

    def differences(
        self, step: float = 1.0, all_pairs: bool = True
    ) -> Iterator[tuple[Difference, Array]]:
        """Yield each comparison that the term offers, with the term's columns recoded for it.

        The first column is then the one to test, and the others are to be adjusted for. Each group
        is set against the reference, and with `all_pairs` against the others too. An amount offers
        one comparison, which sentences quote for `step` units.
        """
        if not self.groups:
            yield Difference(self.name, dates=self.dates, step=step), self.columns
        all_pairs = all_pairs and len(self.groups) <= MOST_PAIRED_GROUPS
        for reference, group in combinations(range(len(self.groups)), 2):
            if reference == 0 or all_pairs:
                others = np.delete(self.members, [reference, group], axis=1)
                difference = Difference(self.name, self.groups[group], self.groups[reference])
                yield difference, np.column_stack([self.members[:, group], others])


def learn_terms(
    names: Sequence[str], table: ScanTable, rows: Array, settings: CompareSettings
) -> list[Term]:
    """Return the named covariates, as the scans at `rows` have them. Those must lack no value."""
    whole = [Term.of(name, table.values[name][table.has(name)], settings) for name in names]
    return [term.among(table.values[term.name][rows]) for term in whole]


def design_columns(
    terms: Sequence[Term], values: Mapping[str, Iterable[str | None]], count: int
) -> Array:
    """Return the columns (count, p) of all `terms`. An amount runs from 0 to 1 over its range."""
    columns = [np.empty((count, 0))]
    for term in terms:
        least, greatest = term.encode(term.ends)[:, 0] if term.ends else (0, 1)
        columns.append((term.encode(values[term.name]) - least) / (greatest - least or np.inf))
    return np.hstack(columns)


def round_step(amounts: Array, spread: float) -> float:
    """Return a round step of an amount, near `spread`, which is its SD: 1, 2 or 5 times 10ⁿ.

    An amount with only two values steps from one to the other. Whole numbers step by at least 1.
    """
    distinct = np.unique(amounts)
    if len(distinct) == 2:
        return float(f"{distinct[1] - distinct[0]:.12g}")
    if not spread > 0:
        return 1.0
    power = int(np.floor(np.log10(spread)))
    steps = np.array([float(f"{digit}e{power}") for digit in (1, 2, 5, 10)])
    step = float(steps[np.abs(np.log(steps / spread)).argmin()])
    return max(step, 1.0) if np.all(distinct == np.round(distinct)) else step


def _refuse_words_among_numbers(name: str, groups: list[str]) -> None:
    words = [group for group in groups if as_numbers_or_none(np.array([group])) is None]
    if 2 * len(words) < len(groups):
        raise PaaError(
            f"compare: the sample sheet's column {name} holds numbers, but also "
            f"{', '.join(map(repr, words))}. Correct or empty those cells, or list the column in "
            "compare.categorical."
        )


def _reference_first(name: str, groups: list[str], reference: str) -> list[str]:
    wanted = (reference.casefold(), *YAML_SPELLINGS.get(reference, ()))
    ordered = sorted(groups, key=lambda group: (group != reference, group.casefold() not in wanted))
    if ordered[0].casefold() not in wanted:
        raise PaaError(
            f"compare.reference: {name} has no group {reference}; it has {', '.join(groups)}."
        )
    return ordered


def same_value(cell: str | None, wanted: object) -> bool:
    """Whether a cell of the sample sheet is `wanted`, apart from case and how a number is spelt."""
    if cell is None:
        return False
    if cell.casefold() in (str(wanted).casefold(), *YAML_SPELLINGS.get(str(wanted), ())):
        return True
    numbers = as_numbers_or_none(np.array([cell, str(wanted)], dtype=object))
    return numbers is not None and bool(numbers[0] == numbers[1])
