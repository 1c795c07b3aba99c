"""Every held-out scan's errors, and their averages over resampled patients."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.model_errors import MEASURES
from paa.arrays import Array
from paa.models.archive import read_archive, require_format, write_archive
from paa.models.groups import group_means

FORMAT = "paa validation"
FORMAT_VERSION = 2
RESAMPLES = 4000
HEADER = ("methods", "counts", "notes", "worth_keeping", "weighting")
HELD_OUT_MEASURES = (*MEASURES, "surface_mm")
FEWEST_FOR_INTERVAL = 8
# Folds share their training patients, so held-out errors vary together, which resampling them
# cannot show. `make bench-inference` gives the coverage with this factor on the standard error.
SHARED_TRAINING = 2.5
# A small study may hold none of the rare, large changes that most of the error comes from. This
# over the number of scans is a further standard error, as a share of the error.
UNSEEN = 1.2


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`values` has shape (scans, methods, counts, measures). `notes` say what was skipped.

    `worth_keeping` has each method's components above noise; version 1 lacks it, and surface_mm.
    """

    methods: list[str]
    counts: list[int]
    notes: list[str]
    patients: Array
    scans: Array
    values: Array
    worth_keeping: dict[str, int] = field(default_factory=dict)
    weighting: str = "scans"

    @property
    def patient_count(self) -> int:
        """How many patients were held out."""
        return len(np.unique(self.patients))

    def of(self, measure: str, counts: list[int] | None = None) -> Array:
        """One measure, shape (scans, methods, counts)."""
        columns = [self.counts.index(k) for k in counts or self.counts]
        if (index := HELD_OUT_MEASURES.index(measure)) >= self.values.shape[-1]:
            return np.full((*self.values.shape[:2], len(columns)), np.nan)
        return self.values[..., index][:, :, columns]

    def rms(self, measure: str, counts: list[int] | None = None) -> Array:
        """The root mean square over scans, or patients, shape (methods, counts)."""
        squares = self.of(measure, counts) ** 2
        by_patient = self.weighting == "patients"
        return np.sqrt(np.mean(group_means(squares, self.patients) if by_patient else squares, 0))

    def resampled_rms(self, measure: str, counts: list[int], seed: int) -> Array:
        """`rms` in each bootstrap sample of whole patients: the same samples for all methods."""
        means = group_means(self.of(measure, counts) ** 2, self.patients)
        n = len(means)
        draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), RESAMPLES)
        sizes = np.unique(self.patients, return_counts=True)[1]
        weights = draws if self.weighting == "patients" else draws * sizes
        return np.sqrt(np.tensordot(weights / weights.sum(axis=1, keepdims=True), means, 1))

    def interval(self, estimate: Array, resampled: Array, error: Any = 0.0) -> Array:
        """A 95% t interval on the bootstrap's SE. NaN where the patients are too few.

        `error` is the size of the error that `estimate` is a difference in.
        """
        from scipy.special import stdtrit

        n = self.patient_count
        if n < FEWEST_FOR_INTERVAL:
            return np.full((2, *resampled.shape[1:]), np.nan)
        seen = SHARED_TRAINING * np.sqrt(n / (n - 1)) * resampled.std(axis=0)
        reach = stdtrit(n - 1, 0.975) * np.hypot(seen, UNSEEN * error / len(self.scans))
        return np.array([estimate - reach, estimate + reach])

    def save(self, path: Path) -> None:
        """Write the errors."""
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        lists = {name: getattr(self, name) for name in HEADER}
        arrays = {"patients": self.patients, "scans": self.scans, "values": self.values}
        write_archive(path, header | lists, arrays)

    @classmethod
    def load(cls, path: Path) -> "HeldOut":
        """The inverse of `save`."""
        header, arrays = read_archive(path)
        require_format(path, header, FORMAT, FORMAT_VERSION)
        parts: dict[str, Any] = {name: header[name] for name in HEADER if name in header}
        return cls(**parts, **arrays)  # type: ignore[arg-type]
