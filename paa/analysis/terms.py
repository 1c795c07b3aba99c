"""A column of the sample sheet as columns of a linear model: an amount, or groups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from paa.analysis.contrasts import Difference
from paa.analysis.covariates import are_dates, as_numbers_or_none
from paa.arrays import Array
from paa.errors import PaaError
from paa.study.settings import CompareSettings

# With more groups than this, each is set against the reference alone.
MOST_PAIRED_GROUPS = 8
# YAML reads an unquoted no or off as False, and yes or on as True.
YAML_SPELLINGS = {"False": ("no", "off"), "True": ("yes", "on")}


@dataclass(frozen=True, eq=False)
class Term:
    """One covariate of `n` scans.

    Attributes
    ----------
    name : str
        Its column in the sample sheet.
    columns : ndarray of shape (n, q)
        The amount, or else an indicator (0 or 1) for each group but the reference.
    groups : list of str
        The reference group, and then the group of each of `columns`. An amount has none.
    dates : bool
        Whether the amount is a date, counted in days.
    """

    name: str
    columns: Array
    groups: list[str]
    dates: bool = False

    @classmethod
    def of(cls, name: str, values: Array, settings: CompareSettings) -> "Term":
        """Return the term for the text `values` (n,), of which none may be missing."""
        reference = settings.reference.get(name)
        categorical = name in settings.categorical or reference is not None
        amounts = None if categorical else as_numbers_or_none(values)
        if amounts is not None:
            return cls(name, amounts[:, None], [], are_dates(values))
        groups = np.unique(values).tolist()
        if not categorical:
            _refuse_words_among_numbers(name, groups)
        if reference is not None:
            groups = _reference_first(name, groups, str(reference))
        indicators = values[:, None] == np.array(groups[1:], dtype=object)
        return cls(name, indicators.astype(float), groups)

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

    def in_order(self, groups: list[str]) -> "Term":
        """Return the same term with its groups in this order, so the first is the reference."""
        positions = [self.groups.index(group) for group in groups[1:]]
        return replace(self, columns=self.members[:, positions], groups=groups)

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
