"""Every held-out scan's errors, and their averages over resampled patients."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.models.archive import read_archive, require_format, write_archive
from paa.models.groups import group_means
from paa.study.measures import MEASURES

FORMAT = "paa validation"
FORMAT_VERSION = 1
RESAMPLES = 4000


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`values` has shape (scans, methods, counts, measures). `notes` say what was skipped."""

    methods: list[str]
    counts: list[int]
    notes: list[str]
    patients: Array
    scans: Array
    values: Array

    @property
    def patient_count(self) -> int:
        """How many patients were held out."""
        return len(np.unique(self.patients))

    def of(self, measure: str, counts: list[int] | None = None) -> Array:
        """One measure, shape (scans, methods, counts)."""
        columns = [self.counts.index(k) for k in counts or self.counts]
        return self.values[..., MEASURES.index(measure)][:, :, columns]

    def rms(self, measure: str, counts: list[int] | None = None) -> Array:
        """The root mean square over scans, shape (methods, counts)."""
        return np.sqrt(np.mean(self.of(measure, counts) ** 2, axis=0))

    def resampled_rms(self, measure: str, counts: list[int], seed: int) -> Array:
        """`rms` in each bootstrap sample of whole patients: the same samples for all methods."""
        means = group_means(self.of(measure, counts) ** 2, self.patients)
        n = len(means)
        draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), RESAMPLES)
        weights = draws * np.unique(self.patients, return_counts=True)[1]
        return np.sqrt(np.tensordot(weights / weights.sum(axis=1, keepdims=True), means, 1))

    def interval(self, estimate: Array, resampled: Array) -> Array:
        """A 95% t interval on the bootstrap's SE. With few patients, percentiles are too narrow."""
        from scipy.special import stdtrit

        n = self.patient_count
        if n < 2:
            return np.full((2, *resampled.shape[1:]), np.nan)
        reach = stdtrit(n - 1, 0.975) * np.sqrt(n / (n - 1)) * resampled.std(axis=0)
        return np.array([estimate - reach, estimate + reach])

    def save(self, path: Path) -> None:
        """Write the errors."""
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        lists = {"methods": self.methods, "counts": self.counts, "notes": self.notes}
        arrays = {"patients": self.patients, "scans": self.scans, "values": self.values}
        write_archive(path, header | lists, arrays)

    @classmethod
    def load(cls, path: Path) -> "HeldOut":
        """The inverse of `save`."""
        header, arrays = read_archive(path)
        require_format(path, header, FORMAT, FORMAT_VERSION)
        return cls(header["methods"], header["counts"], header["notes"], **arrays)
