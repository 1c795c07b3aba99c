"""What `compare` asks of the sheet: for each covariate and level, a design and its contrasts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from paa.analysis.covariates import as_numbers_or_none
from paa.arrays import Array
from paa.errors import PaaError
from paa.inference.effects import Estimate, estimate_between, estimate_within, group_slopes
from paa.inference.permutation import Effect, between_groups, within_group_change
from paa.io.tables.dates import ISO
from paa.models.groups import group_means, within_groups

BETWEEN, WITHIN = "between_patients", "within_patients"
# With more groups than this, each is set against the reference alone.
MOST_PAIRED_GROUPS = 8
DAYS = "days"
ALIASED, ALONE = "Not tested, as aliased with adjust_for or constant", "One patient alone decides"
ATTENDANCE = "This compares patients only by the visits that they had."


@dataclass(frozen=True, eq=False)
class Question:
    """`x` and `z` have a row for each of `patients`, as have those that `rows` makes of scans'.

    `groups` name the reference and then the columns of `x`; an amount has none. `per` is the
    time of a question on change. `compares_patients` says which test applies. `span` is the
    longest time over which a patient's slope is taken.
    """

    covariate: str
    level: str
    model: str
    x: Array
    z: Array
    patients: Array
    rows: Callable[[Array], Array]
    groups: list[str]
    scans: int
    all_scans: int
    notes: list[str]
    compares_patients: bool = True
    per: str = ""
    span: float = 1.0

    @property
    def reach(self) -> float:
        """An effect of one moves the scans by about this much, whatever the covariate's unit."""
        x = self.x if self.compares_patients else within_groups(self.x, self.patients)
        return float(np.ptp(x)) * self.span

    def test(self, y: Array, parts: list[Array], draws: int, seed: int) -> Effect:
        """The permutation test of all columns of `y`, and of each part."""
        test = between_groups if self.compares_patients else within_group_change
        return test(self.rows(y), self.x, self.z, self.patients, parts, draws, seed)

    def estimate(self, y: Array) -> Estimate:
        """The effect of one of `contrasts` on `y`."""
        estimate = estimate_between if self.compares_patients else estimate_within
        return estimate(self.rows(y), self.x, self.z, self.patients)

    def contrasts(self) -> Iterator[tuple[str, "Question"]]:
        """Each group less the reference, then the other pairs; or one unit of an amount."""
        per = f", per {self.per}" * bool(self.per)
        if not self.groups:
            dated = self.model.startswith(f"{self.covariate} ({DAYS})")
            yield f"per {'day' if dated else 'unit'}{per}", self
        member = np.column_stack([1 - self.x.sum(axis=1), self.x])
        for a, b in combinations(range(len(self.groups)), 2):
            if a == 0 or len(self.groups) <= MOST_PAIRED_GROUPS:
                z = np.hstack([self.z, np.delete(member, [a, b], axis=1)])
                name = f"{self.groups[b]} - {self.groups[a]}{per}"
                yield name, replace(self, x=member[:, [b]], z=z)

    def least_p(self, patients: int) -> float:
        """The least p that the permutations of so many patients can give."""
        if not self.compares_patients:
            return 2 * 0.5**patients
        design = group_means(np.hstack([self.x, self.z]), self.patients)
        sizes = np.unique(design, axis=0, return_counts=True)[1]
        # Groups of one size can be exchanged.
        alike = np.unique(sizes, return_counts=True)[1] if self.groups and not self.z.size else [1]
        same = sum(math.lgamma(count + 1) for count in [*sizes, *alike])
        return min(1.0, math.exp(same - math.lgamma(patients + 1)))


def questions(
    term: str, values: dict[str, Array], patients: Array, settings: dict[str, Any]
) -> list[Question]:
    """Between patients, and within them if the covariate changes from scan to scan."""
    names = [term] if term in values else term.split(":", 1)
    terms = [*names, *(other for other in settings["adjust_for"] if other not in names)]
    known = np.all([[value is not None for value in values[name]] for name in terms], axis=0)
    own = patients[known]
    if len(np.unique(own)) < 3:
        raise PaaError(f"compare: fewer than 3 patients have {' and '.join(terms)}.")
    designs = [_design(name, values[name][known], settings) for name in terms]
    notes = []
    if lost := int(np.sum(~known)):
        gone = len(np.unique(patients)) - len(np.unique(own))
        notes.append(f"Missing values lost {gone} patient(s), and {lost} scan(s) in all.")
    x, groups, _ = designs[0]
    z = np.hstack([x[:, :0], *(design[0] for design in designs[len(names) :])])
    model = " + ".join(design[2] for design in designs)
    question = Question(
        term, BETWEEN, model, x, z, own, lambda y: y[known], groups, len(own), len(known), notes
    )
    if len(names) == 2:
        return [_change(replace(question, model=model.replace(" + ", " × ", 1)), names, designs)]
    within = replace(question, level=WITHIN, compares_patients=False)
    if not (changing := _changes(x, own)).any():
        return [question]
    starts = np.array([x[own == patient].min(initial=np.inf) for patient in np.unique(own)])
    if changing.mean() > 0.5 and (groups or np.mean(starts == np.median(starts)) > 0.75):
        question = replace(question, notes=[ATTENDANCE, *notes])
    return [question, within]


def _change(question: Question, names: list[str], designs: list[tuple]) -> Question:
    """Each patient's own slope on time is one row, so visits and dropouts weigh on no one else."""
    own = question.patients
    changing = [_changes(design[0], own) for design in designs[:2]]
    time = int(changing[1].any())
    if changing[0].any() == changing[1].any() or designs[time][0].shape[1] != 1:
        raise PaaError(
            f"compare.covariates: {question.covariate} needs one column that is the same for all "
            "of a patient's scans, and one that changes: an amount, a date, or two visits."
        )
    (x, groups, _), (when, visits, kind), used = designs[1 - time], designs[time], changing[time]
    notes, step = (
        list(question.notes),
        "day" if kind.endswith(f"({DAYS})") else f"unit of {names[time]}",
    )
    if idle := len(np.unique(own[~used])):
        notes.append(
            f"{idle} patient(s) with one value of {names[time]} show no change, and are lost."
        )
    return replace(
        question,
        level=WITHIN,
        x=group_means(x[used], own[used]),
        z=group_means(question.z[used], own[used]),
        patients=np.unique(own[used]),
        rows=lambda y: group_slopes(question.rows(y)[used], when[used, 0], own[used]),
        groups=groups,
        scans=int(used.sum()),
        notes=notes,
        per=f"change from {visits[0]} to {visits[1]}" if visits else step,
        span=float(np.ptp(within_groups(when, own))),
    )


def _changes(x: Array, patients: Array) -> Array:
    """Whether each scan's patient has more than one value."""
    moved = np.any(np.abs(within_groups(x, patients)) > 1e-12 * np.abs(x).max(initial=0), axis=1)
    return np.isin(patients, patients[moved])


def _design(name: str, values: Array, settings: dict[str, Any]) -> tuple[Array, list[str], str]:
    """A column of amounts, or an indicator for each group but the reference; and what they are."""
    reference = settings.get("reference", {}).get(name)
    categorical = name in settings["categorical"] or reference is not None
    amounts = None if categorical else as_numbers_or_none(values)
    if amounts is not None:
        return amounts[:, None], [], f"{name} ({DAYS if ISO.fullmatch(values[0]) else 'amount'})"
    groups = np.unique(values).tolist()
    words = [group for group in groups if as_numbers_or_none(np.array([group])) is None]
    if not categorical and 2 * len(words) < len(groups):
        listed = ", ".join(map(repr, words))
        raise PaaError(
            f"compare: the sheet's column {name} holds numbers, but also {listed}. "
            "Correct or empty those cells, or list the column in compare.categorical."
        )
    if reference is not None:
        # YAML reads an unquoted no as False.
        spellings = {"False": ("no", "off"), "True": ("yes", "on")}.get(reference, ())
        wanted = (reference.casefold(), *spellings)
        groups.sort(key=lambda group: group.casefold() not in wanted)
        if groups[0].casefold() not in wanted:
            raise PaaError(
                f"compare.reference: {name} has no group {reference}; it has {', '.join(groups)}."
            )
    indicators = values[:, None] == np.array(groups[1:], dtype=object)
    return indicators.astype(float), groups, f"{name} ({len(groups)} groups)"
