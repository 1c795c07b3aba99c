"""The memory and time that a job asks a scheduler for. Both double with each attempt."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from paa.io.kinds import is_segmentation

# What every job asks for, before what its input adds.
BASE_MEMORY_MB = 600
BASE_MINUTES = 5
# The size of a scan of 150 spokes, for jobs that are sized before their input exists.
USUAL_SCAN_MB = 0.01
# What fitting masks adds: the memory once, and the minutes for each mask.
MASK_MEMORY_MB = 600
MASK_MINUTES = 0.25


@dataclass(frozen=True)
class Demand:
    """What a rule's jobs need beyond the base, as functions of a job's wildcards.

    `memory` gives megabytes and `minutes` gives minutes, both for the first attempt.
    """

    memory: Callable[[Any], float]
    minutes: Callable[[Any], float]

    @property
    def resources(self) -> dict[str, Callable[[Any, int], int]]:
        """The rule's resources, by name."""
        return {"mem_mb": self.mem_mb, "runtime": self.runtime}

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        """The rule's resource `mem_mb`."""
        return round((BASE_MEMORY_MB + self.memory(wildcards)) * 2 ** (attempt - 1))

    def runtime(self, wildcards: Any, attempt: int) -> int:
        """The rule's resource `runtime`, in minutes."""
        return round((BASE_MINUTES + self.minutes(wildcards)) * 2 ** (attempt - 1))


def of_ingest(files: Callable[[str], list[Path]]) -> Demand:
    """The demand of a job that reads scans. `files` gives the files of the wildcard `unit`."""

    def memory(wildcards: Any) -> float:
        read = files(wildcards.unit)
        return 10 * _megabytes(read) + (MASK_MEMORY_MB if any(map(is_segmentation, read)) else 0)

    def minutes(wildcards: Any) -> float:
        read = files(wildcards.unit)
        return 0.05 * _megabytes(read) + MASK_MINUTES * sum(map(is_segmentation, read))

    return Demand(memory, minutes)


def of_cohort(cohort: str, scans: int, fits: float = 1) -> Demand:
    """The demand of a job that reads the file `cohort`, and does as much work as so many `fits`.

    The number of `scans` stands in for the file's size until it exists. The scans' true boundaries
    are most of the file, but no model is fitted to them, so they count for less than the rest.
    """

    def sizes() -> tuple[float, float]:
        boundaries = _boundary_megabytes(Path(cohort))
        return max(_megabytes([Path(cohort)]) - boundaries, USUAL_SCAN_MB * scans), boundaries

    def memory(_: Any) -> float:
        modelled, boundaries = sizes()
        return 40 * modelled + 10 * boundaries

    def minutes(_: Any) -> float:
        modelled, boundaries = sizes()
        return fits * (0.1 * modelled + 0.01 * boundaries)

    return Demand(memory, minutes)


def _megabytes(files: Iterable[Path]) -> float:
    return sum(file.stat().st_size for file in files if file.is_file()) / 1e6


def _boundary_megabytes(cohort: Path) -> float:
    try:
        with ZipFile(cohort) as archive:
            arrays = archive.infolist()
    except (OSError, BadZipFile):
        return 0
    boundaries = [array for array in arrays if array.filename.startswith("surfaces.")]
    return sum(array.compress_size for array in boundaries) / 1e6
