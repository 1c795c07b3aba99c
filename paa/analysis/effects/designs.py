"""The questions that an entry of `compare.covariates` asks of the sample sheet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from paa.analysis.effects.contrasts import BETWEEN, WITHIN, Contrast, Kind
from paa.analysis.effects.question import Question
from paa.analysis.effects.visit_order import baseline, by_times
from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import MOST_PAIRED_GROUPS, Difference, Term, round_step
from paa.arrays import Array
from paa.errors import PaaError
from paa.inference.design import Design, varies_within
from paa.inference.effects import group_slopes
from paa.models.groups import group_means, within_groups
from paa.notices import Notice
from paa.study.covariate_names import columns_of_term
from paa.study.settings import CompareSettings
from paa.study.visits import are_visits, in_time_order
from paa.words import counted

LEAST_PATIENTS = 3
BY_ATTENDANCE = Notice("by_attendance", "This compares patients only by the visits that they had.")


def questions(covariate: str, table: ScanTable, settings: CompareSettings) -> list[Question]:
    """Return the questions that one entry of `compare.covariates` asks.

    A column is asked about between patients, and within them too if it changes from scan to scan.
    Two columns joined by a colon make one question.
    """
    values, patients, clusters = table.values, table.patients, table.clusters
    tested = columns_of_term(covariate, values)
    names = [*tested, *(name for name in settings.adjust_for if name not in tested)]
    known = table.has(*names)
    if len(np.unique(patients[known])) < LEAST_PATIENTS:
        raise PaaError(f"compare: fewer than {LEAST_PATIENTS} patients have {' and '.join(names)}.")
    terms = [Term.of(name, values[name][known], settings) for name in names]
    adjusted_for = terms[len(tested) :]
    sample = _Sample(
        covariate=covariate,
        model=" + ".join(
            [" × ".join(term.label for term in terms[: len(tested)])]
            + [term.label for term in adjusted_for]
        ),
        known=known,
        patients=patients[known],
        clusters=None if clusters is None else clusters[known],
        times=None if table.times is None else table.times[known],
        z=np.hstack([np.empty((known.sum(), 0)), *(term.columns for term in adjusted_for)]),
        notes=list(_missing_values(patients, known)),
    )
    first, *second = (_forward_in_time(sample, term, settings) for term in terms[: len(tested)])
    if not second:
        return _main_effects(sample, first)
    return [_two_columns(sample, first, second[0], settings)]


@dataclass(frozen=True, eq=False)
class _Sample:
    """The scans that have every value that one entry of `compare.covariates` needs.

    `known` marks them among the cohort's. `patients`, `clusters`, `times` and the columns `z` that
    are adjusted for have a row for each of them.
    """

    covariate: str
    model: str
    known: Array
    patients: Array
    clusters: Array | None
    times: Array | None
    z: Array
    notes: list[Notice]

    def ask(self, contrast: Contrast, x: Array, *further_z: Array) -> Question:
        """Return the question that tests the columns `x` on these scans."""
        z = np.hstack([self.z, *further_z])
        design = Design(x, z, self.patients, contrast.level == WITHIN, self.clusters, "patients")
        question = Question(contrast, self.model, design, self.rows, len(x), self.notes)
        return _without_unmatched(question, self.patients)

    def ask_of_slopes(
        self, contrast: Contrast, x: Array, further_z: Array, time: Array, used: Array
    ) -> Question:
        """Return the question that tests `x` on each patient's slope over `time`.

        Only the `used` scans count. A patient is one row however many visits they had, so visits
        and dropouts weigh on no one else. A column of `z` counts by its mean, and by its own slope
        too if it changes, as a scanner may.
        """
        patients = self.patients[used]
        names, first_scans = np.unique(patients, return_index=True)
        z = self.z[used]
        changing = [varies_within(column[:, None], patients).any() for column in z.T]
        design = Design(
            x=group_means(x[used], patients),
            z=np.hstack(
                [
                    group_means(np.hstack([z, further_z[used]]), patients),
                    group_slopes(z[:, changing], time[used], patients),
                ]
            ),
            subjects=names,
            clusters=None if self.clusters is None else self.clusters[used][first_scans],
            noun="patients",
        )

        def slopes(y: Array) -> Array:
            return group_slopes(self.rows(y)[used], time[used], patients)

        span = float(np.ptp(within_groups(time, self.patients)))
        question = Question(contrast, self.model, design, slopes, len(patients), self.notes, span)
        return _without_unmatched(question, patients)

    def rows(self, y: Array) -> Array:
        """Return these scans' rows of outcomes that have a row for every scan of the cohort."""
        return y if self.known.all() else y[self.known]

    def noting(self, notice: Notice) -> "_Sample":
        """Return the same scans, with one more note."""
        return replace(self, notes=[*self.notes, notice])

    def changes(self, term: Term) -> Array:
        """Return whether each scan's patient has more than one value of `term`."""
        return varies_within(term.columns, self.patients)

    def visits(self, term: Term) -> list[str]:
        """Return the groups of `term` in the order of time: by the scans' times, or by name."""
        return by_times(term, self.patients, self.times) or in_time_order(term.groups)

    def differences(
        self, term: Term, level: str, all_pairs: bool = True
    ) -> Iterator[tuple[Difference, Array]]:
        """Yield the term's `differences`, with a step that suits its spread at this level."""
        step = 1.0
        if not term.groups:
            amounts = term.columns[:, 0]
            spread = group_means(amounts, self.patients).std()
            if level == WITHIN:
                spread = within_groups(amounts, self.patients)[self.changes(term)].std()
            step = round_step(amounts, spread)
        return term.differences(step, all_pairs)


def _missing_values(patients: Array, known: Array) -> Iterator[Notice]:
    if lost_scans := int(np.sum(~known)):
        lost_patients = len(np.unique(patients)) - len(np.unique(patients[known]))
        yield Notice(
            "missing_values",
            f"Missing values lost {counted(lost_patients, 'patient')}, and "
            f"{counted(lost_scans, 'scan')} in all.",
            patients=lost_patients,
            scans=lost_scans,
        )


def _without_unmatched(question: Question, patients: Array) -> Question:
    """Note who does not count in a matched design. `patients` has one for each scan."""
    design = question.design
    if design.within or design.counted.all():
        return question
    unmatched = np.unique(design.subjects[~design.counted])
    message = (
        f"Patients are compared within their clusters. This leaves out "
        f"{counted(len(unmatched), 'patient')} with no one there who differs from them."
    )
    notes = [*question.notes, Notice("unmatched", message, patients=len(unmatched))]
    return replace(question, notes=notes, scans=int(np.sum(~np.isin(patients, unmatched))))


def _forward_in_time(sample: _Sample, term: Term, settings: CompareSettings) -> Term:
    """Put a column of visits in the order of time, so that each is set against earlier ones."""
    is_named_so = term.groups and are_visits(term.groups, bool(sample.changes(term).any()))
    if not (is_named_so or by_times(term, sample.patients, sample.times)):
        return term
    visits = sample.visits(term)
    if term.name in settings.reference:
        visits.sort(key=lambda visit: visit != term.groups[0])
    elif len(visits) > MOST_PAIRED_GROUPS:
        first = baseline(term, visits)
        visits.sort(key=lambda visit: visit != first)
    return replace(term, groups=visits)


def _main_effects(sample: _Sample, term: Term) -> list[Question]:
    """Ask about one column between patients, and within them if it changes."""
    if not sample.changes(term).any():
        return [_main_effect(sample, term, BETWEEN)]
    between = sample
    if _differs_only_by_attendance(sample, term):
        between = replace(sample, notes=[BY_ATTENDANCE, *sample.notes])
    return [_main_effect(between, term, BETWEEN), _main_effect(sample, term, WITHIN)]


def _main_effect(sample: _Sample, term: Term, level: str) -> Question:
    kind: Kind = "groups" if term.groups else "amount"
    contrasts = [
        sample.ask(Contrast(sample.covariate, level, kind, difference), x[:, :1], x[:, 1:])
        for difference, x in sample.differences(term, level)
    ]
    return replace(sample.ask(Contrast(sample.covariate, level), term.columns), contrasts=contrasts)


def _differs_only_by_attendance(sample: _Sample, term: Term) -> bool:
    """Whether the term is a schedule of visits that patients share, as weeks from the first are."""
    if sample.changes(term).mean() <= 0.5:
        return False
    if term.groups:
        return True
    starts = [term.columns[sample.patients == name].min() for name in np.unique(sample.patients)]
    return bool(np.mean(np.array(starts) == np.median(starts)) > 0.75)


def _two_columns(sample: _Sample, first: Term, second: Term, settings: CompareSettings) -> Question:
    """Ask how the effect of one column differs with the other."""
    changing = [term for term in (first, second) if sample.changes(term).any()]
    if len(changing) == 2:
        raise PaaError(
            f"compare.covariates: in {sample.covariate}, both {first.name} and {second.name} "
            "change between a patient's scans. At least one must be the same for all of them."
        )
    if not changing:
        if second.groups and not first.groups:
            first, second = second, first
        return _interaction(sample, first, second)
    time = changing[0]
    grouping = second if time is first else first
    if len(time.groups) <= 2:
        return _rate_of_change(sample, grouping, time)
    visits = sample.visits(time)
    reference = time.groups[0] if time.name in settings.reference else baseline(time, visits)
    visits.sort(key=lambda visit: visit != reference)
    return _change_at_each_visit(sample, grouping, replace(time, groups=visits))


def _interaction(sample: _Sample, first: Term, second: Term) -> Question:
    """Test the product of two columns that are both between patients, adjusted for each."""
    contrasts = []
    for difference, x in sample.differences(first, BETWEEN):
        for other, other_x in sample.differences(second, BETWEEN, all_pairs=False):
            contrast = Contrast(sample.covariate, BETWEEN, "interaction", difference, other)
            products = _products(x, other_x)
            contrasts.append(sample.ask(contrast, products[:, :1], products[:, 1:], x, other_x))
    products = _products(first.columns, second.columns)
    whole = sample.ask(Contrast(sample.covariate, BETWEEN), products, first.columns, second.columns)
    return replace(whole, contrasts=contrasts)


def _rate_of_change(sample: _Sample, grouping: Term, time: Term) -> Question:
    """Compare patients' slopes over an amount of time, or their change between two visits."""
    used = sample.changes(time)
    if lost := len(np.unique(sample.patients[~used])):
        message = (
            f"This leaves out {counted(lost, 'patient')} with only one value of {time.name}, "
            "which shows no change."
        )
        sample = sample.noting(Notice("no_change", message, patients=lost))
    ((interval, when),) = sample.differences(time, WITHIN)
    contrast, none = Contrast(sample.covariate, WITHIN), sample.z[:, :0]
    whole = sample.ask_of_slopes(contrast, grouping.columns, none, when[:, 0], used)
    return replace(whole, contrasts=list(_changes(sample, grouping, interval, when[:, 0], used)))


def _change_at_each_visit(sample: _Sample, grouping: Term, visit: Term) -> Question:
    """Compare patients' change from the reference visit, at each visit that they attended."""
    contrasts: list[Question] = []
    for interval, x in visit.differences(all_pairs=False):
        at_either = x[:, 1:].sum(axis=1) == 0
        used = at_either.copy()
        used[at_either] = varies_within(x[at_either, :1], sample.patients[at_either])
        attended = sample
        if lost := len(np.unique(sample.patients)) - len(np.unique(sample.patients[used])):
            message = (
                f"This leaves out {counted(lost, 'patient')} who missed {interval.reference} or "
                f"{interval.group}."
            )
            attended = sample.noting(Notice("no_change", message, patients=lost))
        contrasts += _changes(attended, grouping, interval, x[:, 0], used)
    whole = sample.ask(
        Contrast(sample.covariate, WITHIN),
        _products(grouping.columns, visit.columns),
        visit.columns,
        _products(sample.z, visit.columns),
    )
    return replace(whole, contrasts=contrasts)


def _changes(
    sample: _Sample, grouping: Term, interval: Difference, time: Array, used: Array
) -> Iterator[Question]:
    """Yield each of the grouping's contrasts in patients' change over one interval."""
    for difference, x in sample.differences(grouping, BETWEEN):
        contrast = Contrast(sample.covariate, WITHIN, "change", difference, interval)
        yield sample.ask_of_slopes(contrast, x[:, :1], x[:, 1:], time, used)


def _products(first: Array, second: Array) -> Array:
    """Return every column of `first` times every column of `second`, the two first ones first."""
    first, second = (columns - columns.mean(axis=0) for columns in (first, second))
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)
