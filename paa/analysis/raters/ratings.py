"""Which of a cohort's scans are ratings of the same image, and who or what drew each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import MOST_PAIRED_GROUPS, Term
from paa.arrays import Array
from paa.errors import PaaError
from paa.study.settings import CompareSettings

# The fewest independent patients, or clusters, whose ratings can be compared.
FEWEST = 3


@dataclass(frozen=True, eq=False)
class Pair:
    """The `m` images that both `rater` and `against` drew.

    `rows` (2, m) has the positions in the cohort of `against`'s ratings, and then of `rater`'s.
    `units` (m,) are the images' independent units. A pair is `compared` on its own if it has
    enough of those, and else counts only in the figures for all raters.
    """

    rater: str
    against: str
    rows: Array
    units: Array
    compared: bool


@dataclass(frozen=True, eq=False)
class Ratings:
    """The `n` scans of a cohort whose image has more than one rating.

    Attributes
    ----------
    rows : ndarray of shape (n,)
        Their positions in the cohort.
    images, raters, units : ndarray of shape (n,)
        Each rating's image as a number, its rater, and its independent unit.
    names : list of str
        The raters, the reference first.
    """

    rows: Array
    images: Array
    raters: Array
    units: Array
    names: list[str]

    @classmethod
    def of(cls, table: ScanTable, times: Array | None, settings: CompareSettings) -> "Ratings":
        """Match a cohort's scans. A patient's are of one image, unless their `times` differ."""
        column, patients, units = str(settings.raters), table.patients, table.units
        raters, rows = table.values[column], np.flatnonzero(table.has(column))
        numbers: dict[tuple[str, str | None], int] = {}
        drawn: dict[tuple[int, str], int] = {}
        for row in rows.tolist():
            key = patients[row], None if times is None else times[row]
            if drawn.setdefault((numbers.setdefault(key, len(numbers)), raters[row]), row) != row:
                raise PaaError(
                    f"compare.raters: patient {patients[row]} has two scans whose {column} is "
                    f"{raters[row]}. If they are of different images, set `time` to a column that "
                    "tells the images apart. If one rater drew twice, name the two as two raters."
                )
        images = np.array([image for image, _ in drawn], int)
        shared = np.bincount(images)[images] > 1
        rows, images = rows[shared], images[shared]
        if (count := len(np.unique(units[rows]))) < FEWEST:
            raise PaaError(
                f"compare.raters: {count} independent patients have an image with two values of "
                f"{column}, and at least {FEWEST} are needed. Give the ratings of one image the "
                "same patient, and the same value in the column that `time` names, if it names one."
            )
        names = Term.of(column, raters[rows], replace(settings, categorical=[column])).groups
        return cls(rows, images, raters[rows].astype(str), units[rows], names)

    def pairs(self) -> Iterator[Pair]:
        """Yield every two raters who drew an image in common.

        Among many raters, only the pairs with the reference are compared on their own.
        """
        for against, rater in combinations(self.names, 2):
            first, second = (np.flatnonzero(self.raters == name) for name in (against, rater))
            _, a, b = np.intersect1d(self.images[first], self.images[second], return_indices=True)
            if len(a):
                units = self.units[first[a]]
                wanted = against == self.names[0] or len(self.names) <= MOST_PAIRED_GROUPS
                compared = wanted and len(np.unique(units)) >= FEWEST
                yield Pair(rater, against, self.rows[[first[a], second[b]]], units, compared)


def images_by_name(scans: Array, raters: Array) -> Array | None:
    """Return each scan's name without its rater's, if all are named as "week2_ann" or "ann_week2".

    What is left then tells a patient's images apart. For any other names the result is None.
    """
    for pattern in ("(.+)[-_. ]{}", "{}[-_. ](.+)"):
        matches = [
            re.fullmatch(pattern.format(re.escape(rater) if rater else ".+"), scan, re.IGNORECASE)
            for scan, rater in zip(scans, raters, strict=True)
        ]
        if all(matches):
            return np.array([match[1] for match in matches if match], dtype=object)
    return None
