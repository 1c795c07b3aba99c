"""The memory and time that a job asks a scheduler for. Both double with each attempt."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paa.io.kinds import is_segmentation

BASE_MEMORY_MB = 600
BASE_MINUTES = 5
# A scan of 150 spokes, for jobs that are sized before their input exists.
USUAL_SCAN_MB = 0.01
MASK_MEMORY_MB = 600
MASK_MINUTES = 0.25


@dataclass(frozen=True)
class Demand:
    """Megabytes and minutes at the first attempt."""

    memory: Callable[[Any], float]
    minutes: Callable[[Any], float]

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        """For a rule's `resources`."""
        return round((BASE_MEMORY_MB + self.memory(wildcards)) * 2 ** (attempt - 1))

    def runtime(self, wildcards: Any, attempt: int) -> int:
        """For a rule's `resources`."""
        return round((BASE_MINUTES + self.minutes(wildcards)) * 2 ** (attempt - 1))


def of_ingest(files: Callable[[str], list[Path]]) -> Demand:
    """Grows with the bytes and the masks of the wildcard `unit`."""

    def masks(wildcards: Any) -> int:
        return sum(map(is_segmentation, files(wildcards.unit)))

    return Demand(
        lambda w: 10 * _megabytes(files(w.unit)) + MASK_MEMORY_MB * bool(masks(w)),
        lambda w: 0.05 * _megabytes(files(w.unit)) + MASK_MINUTES * masks(w),
    )


def of_cohort(cohort: str, scans: int, fits: float = 1) -> Demand:
    """Grows with the cohort's size, for a job that does the work of so many `fits`."""

    def size() -> float:
        return max(_megabytes([Path(cohort)]), USUAL_SCAN_MB * scans)

    return Demand(lambda _: 40 * size(), lambda _: 0.1 * fits * size())


def _megabytes(files: Iterable[Path]) -> float:
    return sum(file.stat().st_size for file in files if file.is_file()) / 1e6
