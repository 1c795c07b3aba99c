"""The errors on every held-out scan, their averages, and intervals from a bootstrap."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from paa.analysis.validation.errors import MEASURES
from paa.arrays import Array
from paa.models.groups import equal_group_weights, group_means
from paa.storage import Format

# Version 2 added surface_mm, `worth_keeping` and `weighting`. Version 3 added `clusters`.
FORMAT = Format("paa validation", 3)
RESAMPLES = 4000
HELD_OUT_MEASURES = (*MEASURES, "surface_mm")
FEWEST_FOR_INTERVAL = 8
# A factor on the standard error. Folds share their training patients, so held-out errors vary
# together, which the bootstrap cannot see. `make bench-inference` gives the resulting coverage.
STANDARD_ERROR_FACTOR = 2.5
# The standard error has a floor: the error itself times UNSEEN, divided by the number of scans. A
# small study may hold none of the rare, large changes that most of the error comes from.
UNSEEN = 1.2


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The errors on `n` scans, each measured in the fold that left its patient out.

    Attributes
    ----------
    methods : list of str
    counts : list of int
        The numbers of components at which errors were measured.
    notes : list of str
        Why any folds were skipped.
    patients, scans : ndarray of shape (n,), str
    values : ndarray of shape (n, methods, counts, measures)
        The `HELD_OUT_MEASURES`.
    worth_keeping : dict
        The number of each method's components that stand above noise.
    weighting : {"scans", "patients"}
        Whether each scan or each patient counts alike in an average.
    clusters : ndarray of shape (n,), str, or None
        Each scan's cluster, if patients are not independent.
    """

    methods: list[str]
    counts: list[int]
    notes: list[str]
    patients: Array
    scans: Array
    values: Array
    worth_keeping: dict[str, int] = field(default_factory=dict)
    weighting: str = "scans"
    clusters: Array | None = None

    @property
    def patient_count(self) -> int:
        """How many patients were held out."""
        return len(np.unique(self.patients))

    @property
    def units(self) -> Array:
        """Each scan's independent unit: its cluster if there are clusters, or else its patient."""
        return self.patients if self.clusters is None else self.clusters

    @property
    def unit_count(self) -> int:
        """How many independent units were held out."""
        return len(np.unique(self.units))

    def of(self, measure: str, counts: list[int] | None = None) -> Array:
        """Return one measure, shape (n, methods, counts). It is NaN if it was not stored."""
        columns = [self.counts.index(k) for k in counts or self.counts]
        if (index := HELD_OUT_MEASURES.index(measure)) >= self.values.shape[-1]:
            return np.full((*self.values.shape[:2], len(columns)), np.nan)
        return self.values[..., index][:, :, columns]

    def rms(self, measure: str, counts: list[int] | None = None) -> Array:
        """Return the root mean square of one measure, shape (methods, counts)."""
        squares = self.of(measure, counts) ** 2
        by_patient = self.weighting == "patients"
        return np.sqrt(np.mean(group_means(squares, self.patients) if by_patient else squares, 0))

    def resampled_rms(self, measure: str, counts: list[int], seed: int) -> Array:
        """Return `rms` in bootstrap samples of whole units, shape (RESAMPLES, methods, counts).

        All methods share the same samples.
        """
        weights = np.ones(len(self.patients))
        if self.weighting == "patients":
            weights = equal_group_weights(self.patients)
        squares = self.of(measure, counts) ** 2 * weights[:, None, None]
        n, sizes = self.unit_count, np.unique(self.units, return_counts=True)[1]
        draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), RESAMPLES) * sizes
        shares = draws / (draws @ group_means(weights, self.units))[:, None]
        return np.sqrt(np.tensordot(shares, group_means(squares, self.units), 1))

    def interval(self, estimate: Array, resampled: Array, error: Array | float = 0.0) -> Array:
        """Return the low and high limits of a 95% t interval, or NaN if the units are too few.

        `resampled` holds the `estimate` in each bootstrap sample. If the estimate is a difference
        between two errors, `error` is their size, which sets the floor on the standard error.
        """
        from scipy.special import stdtrit

        n = self.unit_count
        if n < FEWEST_FOR_INTERVAL:
            return np.full((2, *resampled.shape[1:]), np.nan)
        seen = STANDARD_ERROR_FACTOR * np.sqrt(n / (n - 1)) * resampled.std(axis=0)
        reach = stdtrit(n - 1, 0.975) * np.hypot(seen, UNSEEN * error / len(self.scans))
        return np.array([estimate - reach, estimate + reach])

    def save(self, path: Path) -> None:
        """Write the errors."""
        FORMAT.save(path, self)

    @classmethod
    def load(cls, path: Path) -> "HeldOut":
        """Read what `save` wrote, in this release or an earlier one."""
        return FORMAT.load(path, cls)
