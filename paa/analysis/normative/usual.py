"""The usual patients: those of a study that the `normative` key sets other scans against."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import Term, learn_terms, same_value
from paa.arrays import Array
from paa.errors import PaaError
from paa.scans.cohort import Cohort
from paa.storage import Format
from paa.study.settings import CompareSettings, NormativeSettings

FORMAT = Format("paa usual patients", 1)
# The fewest usual patients, or clusters. Each column that is adjusted for needs one more.
FEWEST = 5


@dataclass(frozen=True, eq=False)
class Usual:
    """The `n` usual scans of a cohort.

    Attributes
    ----------
    rows : ndarray of shape (n,)
        Their positions in the cohort.
    units : ndarray of shape (n,)
        Their independent units: patients, or clusters.
    covariates : list of Term
        What a usual organ is expected to vary with.
    values : dict of list of str
        Each covariate's text for the `n` scans, by its name.
    """

    rows: Array
    units: Array
    covariates: list[Term]
    values: dict[str, list[str]]

    @classmethod
    def everyone(cls, cohort: Cohort, units: Array | None = None) -> "Usual":
        """Return all scans, with no covariates. This serves a study without a `normative` key.

        The independent `units` are by default the patients.
        """
        return cls(np.arange(len(cohort)), cohort.patients if units is None else units, [], {})

    @classmethod
    def chosen(
        cls, table: ScanTable, settings: NormativeSettings, compare: CompareSettings
    ) -> "Usual":
        """Return the scans that `settings.where` picks, and that lack nothing in `adjust_for`.

        `compare` says which columns hold groups.
        """
        values, picked = table.values, table.has(*settings.adjust_for)
        for name, wanted in settings.where.items():
            picked &= _matching(
                name, values[name], wanted if isinstance(wanted, list) else [wanted]
            )
        rows = np.flatnonzero(picked)
        covariates = learn_terms(settings.adjust_for if len(rows) else [], table, rows, compare)
        texts = {name: values[name][rows].tolist() for name in settings.adjust_for}
        usual = cls(rows, table.units[rows], covariates, texts)
        if usual.count < usual.needed:
            raise PaaError(
                f"normative: {usual.count} independent patients match `where` and have every value "
                f"of `adjust_for`, and at least {usual.needed} are needed. Widen `where`, or "
                "adjust for less."
            )
        return usual

    @property
    def count(self) -> int:
        """The number of independent units."""
        return len(np.unique(self.units))

    @property
    def needed(self) -> int:
        """The fewest units that can give a z-score."""
        return FEWEST + sum(len(c.groups) - 1 if c.groups else 1 for c in self.covariates)

    @property
    def least_p(self) -> float:
        """The smallest p-value that so many units can give."""
        return 1 / (1 + self.count)

    def save(self, path: Path) -> None:
        """Write the usual patients. Their boundaries stay in the cohort's file."""
        FORMAT.save(path, self)

    @classmethod
    def load(cls, path: Path) -> "Usual":
        """Read what `save` wrote."""
        return FORMAT.load(path, cls)


def _matching(name: str, cells: Array, wanted: list[object]) -> Array:
    """Return whether each of `cells` is among `wanted`, all of which must occur."""
    held = sorted(set(cells) - {None})
    matches = set()
    for value in wanted:
        if not (found := {cell for cell in held if same_value(cell, value)}):
            listed = ", ".join(held[:12]) or "no value"
            raise PaaError(f"normative.where: no usable scan's {name} is {value}; it has {listed}.")
        matches |= found
    return np.array([cell in matches for cell in cells], bool)
