"""The order in time of a column's groups, if they are visits."""

import numpy as np

from paa.analysis.sheet.terms import Term
from paa.arrays import Array
from paa.models.groups import group_means
from paa.study.visits import first_visit, in_time_order


def by_times(term: Term, patients: Array, times: Array | None) -> list[str] | None:
    """Return the groups from the earliest to the latest, if all patients' `times` (n,) agree.

    It is None if the times leave the order open, as they do for raters or in a crossover trial.
    """
    if times is None or not term.groups:
        return None
    timed = term.members * np.isfinite(times)[:, None]
    with np.errstate(invalid="ignore"):  # A patient who lacks a visit gets NaN, and has no say.
        sums = group_means(timed * np.nan_to_num(times)[:, None], patients)
        when = sums / group_means(timed.astype(float), patients)
    is_ever_before = np.sum(when[:, :, None] < when[:, None], axis=0) > 0
    order = np.argsort(is_ever_before.sum(axis=0), kind="stable")
    in_order = is_ever_before[order][:, order]
    if np.tril(in_order).any() or not np.diag(in_order, 1).all():
        return None
    return [term.groups[group] for group in order]


def baseline(visit: Term, in_order: list[str]) -> str:
    """Return the first of the visits that are not rare, as a screening or an extra scan is."""
    scans = dict(zip(visit.groups, visit.members.sum(axis=0), strict=True))
    usual = [name for name in in_order if scans[name] >= max(scans.values()) / 2]
    # The names may pick out a baseline that follows a screening, unless the times overrule them.
    return (first_visit(usual) if usual == in_time_order(usual) else None) or usual[0]
