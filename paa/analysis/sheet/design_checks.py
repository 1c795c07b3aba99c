"""Warnings about a study's design: its clusters, and how long its patients were followed."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy.special import fdtrc

from paa.analysis.sheet.scan_table import ScanTable, as_numbers_or_none
from paa.arrays import Array
from paa.inference.design import varies_within
from paa.inference.effects import group_slopes
from paa.models.groups import group_means
from paa.notices import Notice

NO_CLUSTER = r"0+(?:\.0+)?|-1|-?99+|-9|[-–—?.]+|no|none|single(?:ton)?|unrelated|unmatched|unknown"
# A cluster is doubted if it has more than so many times the patients of a typical other one. The
# first is for one whose name looks like a code for "none".
LARGER_IF_CODE, LARGER = 1.5, 5
# Follow-up is unequal if its middle differs by this share of the usual middle, and this surely.
LEAST_DIFFERENCE, LARGEST_P = 0.05, 0.1


def catch_all_cluster(name: str, table: ScanTable) -> Iterator[Notice]:
    """Warn if one value of the cluster column seems to stand for all who have no cluster."""
    known = table.has(name)
    sizes = Counter(
        dict(zip(table.patients[known], table.values[name][known], strict=True)).values()
    )
    for value, size in sizes.most_common(1):
        others = [count for other, count in sizes.items() if other != value] or [1]
        is_code = re.fullmatch(NO_CLUSTER, value, re.IGNORECASE)
        if size > 2 and size > (LARGER_IF_CODE if is_code else LARGER) * np.median(others):
            message = (
                f"The {size} patients whose {name} is {value} count as one cluster, which is far "
                "larger than the others. That can hide a finding. If they are not related to each "
                "other, empty their cells: each is then a cluster alone."
            )
            yield Notice("catch_all_cluster", message, column=name, value=value, patients=size)


def unequal_follow_up(
    pair: Sequence[str], table: ScanTable, categorical: Collection[str]
) -> Iterator[Notice]:
    """Warn if slopes over time are compared between patients who were followed for unlike times.

    `pair` has the two columns of a term such as "arm:week". If the change is curved, a slope
    depends on the part of the curve that it spans, and so differs with no effect.
    """
    known = table.has(*pair)
    for time, grouping in (pair, pair[::-1]):
        times, patients = as_numbers_or_none(table.values[time][known]), table.patients[known]
        if time in categorical or times is None or len(np.unique(times)) < 3:
            continue
        used = varies_within(times[:, None], patients)
        if len(np.unique(patients[used])) < 3:
            continue
        times, patients = times[used], patients[used]
        labels = table.values[grouping][known][used][np.unique(patients, return_index=True)[1]]
        starts = {patient: times[patients == patient].min() for patient in set(patients)}
        elapsed = times - np.array([starts[patient] for patient in patients])
        # A parabola has a patient's fitted slope at this time, the middle of their follow-up.
        middles = group_slopes(elapsed[:, None] ** 2, elapsed, patients)[:, 0] / 2
        if _differs(middles, labels, grouping in categorical):
            message = (
                f"How long patients were followed differs with {grouping}. If the change with "
                f"{time} is not a straight line, their slopes differ for that reason alone. Test "
                f'"{grouping}:visit" instead, with a column visit that names each visit.'
            )
            yield Notice("unequal_follow_up", message, column=grouping, time=time)


def _differs(middles: Array, labels: Array, are_groups: bool) -> bool:
    """Whether `middles` differ between groups, or with an amount, by an F test and by enough."""
    amounts = None if are_groups else as_numbers_or_none(labels)
    if amounts is None:
        names, group = np.unique(labels.astype(str), return_inverse=True)
        fitted, tested = group_means(middles, group)[group], len(names) - 1
    else:
        columns = np.column_stack([np.ones(len(amounts)), amounts - amounts.mean()])
        fitted, tested = columns @ np.linalg.lstsq(columns, middles)[0], 1
    freedom = len(middles) - tested - 1
    if min(tested, freedom) < 1 or np.ptp(fitted) < LEAST_DIFFERENCE * middles.mean():
        return False
    ratio = fitted.var() / tested / (np.var(middles - fitted) / freedom + 1e-100)
    return bool(fdtrc(tested, freedom, ratio) <= LARGEST_P)
