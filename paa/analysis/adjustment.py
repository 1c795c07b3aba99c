"""A covariate as a study saw it, so that a new scan's value can be put on the same scale."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paa.analysis.covariates import are_dates, as_numbers_or_none
from paa.analysis.terms import YAML_SPELLINGS, Term
from paa.arrays import Array
from paa.notices import Notice
from paa.study.settings import CompareSettings


@dataclass(frozen=True)
class Covariate:
    """A column of the sample sheet. It has either the `groups` or the range that some scans had.

    `ends` are the least and the greatest amount, as the sample sheet spells them.
    """

    name: str
    groups: list[str]
    ends: list[str]

    @classmethod
    def of(cls, term: Term, values: Array) -> "Covariate":
        """Return the covariate of the scans that have the text `values`, none of it missing."""
        if term.groups:
            return cls(term.name, [group for group in term.groups if group in values], [])
        amounts = as_numbers_or_none(values)
        assert amounts is not None
        return cls(term.name, [], [values[amounts.argmin()], values[amounts.argmax()]])

    def columns(self, values: Iterable[str | None]) -> Array:
        """Return a linear model's columns (n, q) for `values`. One that is unknown gives NaN.

        An amount runs from 0 to 1 over its range. Each group but the first has an indicator.
        """
        values = list(values)
        encode = self._indicators if self.groups else self._place_in_range
        rows = {value: encode(value) for value in set(values)}
        return np.array([rows[value] for value in values], float)

    def knows(self, value: str | None) -> bool:
        """Whether `value` is one of the groups, or an amount of the right kind."""
        if self.groups:
            return any(same_value(value, group) for group in self.groups)
        return bool(np.isfinite(self._amounts(value)[2]))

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
            least, greatest, amount = self._amounts(value)
            if not least <= amount <= greatest:
                message = f"its {name} of {value} is outside the range of {among}, {seen}"
                return Notice("covariate_out_of_range", message, column=name, value=value)
        return None

    def _indicators(self, value: str | None) -> Array:
        if not self.knows(value):
            return np.full(len(self.groups) - 1, np.nan)
        exact = value in self.groups
        return np.array([value == g if exact else same_value(value, g) for g in self.groups[1:]])

    def _place_in_range(self, value: str | None) -> Array:
        least, greatest, amount = self._amounts(value)
        return np.array([(amount - least) / (greatest - least) if greatest > least else 0 * amount])

    def _amounts(self, value: str | None) -> Array:
        """The two `ends` and `value` as numbers. Dates are counted from the earliest of them."""
        texts = np.array([*self.ends, value], dtype=object)
        amounts = as_numbers_or_none(texts)
        alike = are_dates(texts[:2]) == are_dates(texts)
        return amounts if amounts is not None and alike else np.full(3, np.nan)


def learn_covariates(
    names: Sequence[str], values: Mapping[str, Array], rows: Array, settings: CompareSettings
) -> list[Covariate]:
    """Return the named covariates, as the scans at `rows` have them. Those must lack no value."""
    covariates = []
    for name in names:
        term = Term.of(name, values[name][is_given(values[name])], settings)
        covariates.append(Covariate.of(term, values[name][rows]))
    return covariates


def design_columns(
    covariates: Sequence[Covariate], values: Mapping[str, Iterable[str | None]], count: int
) -> Array:
    """Return the columns (count, p) of all `covariates`, side by side."""
    return np.hstack([np.empty((count, 0)), *(c.columns(values[c.name]) for c in covariates)])


def is_given(values: Array) -> Array:
    """Return whether each of `values` is not missing."""
    return np.array([value is not None for value in values], bool)


def same_value(cell: str | None, wanted: object) -> bool:
    """Whether a cell of the sample sheet is `wanted`, apart from case and how a number is spelt."""
    if cell is None:
        return False
    if cell.casefold() in (str(wanted).casefold(), *YAML_SPELLINGS.get(str(wanted), ())):
        return True
    numbers = as_numbers_or_none(np.array([cell, str(wanted)], dtype=object))
    return numbers is not None and bool(numbers[0] == numbers[1])
