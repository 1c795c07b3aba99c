"""The sample sheet's covariates, matched to the scans of a cohort.

Covariates are not stored in the cohort, so editing one refits nothing.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.tables.dates import ISO
from paa.io.tables.own_table import NOT_AS_WRITTEN, read_rows
from paa.scans.cohort import Cohort
from paa.study.covariate_names import PIXEL_SIZE, SLICE_THICKNESS, VOXEL_COLUMNS
from paa.study.parameters import SheetColumns
from paa.study.visits import in_time_order, order_is_a_guess

VOXEL_SIDES = ("voxel_x_mm", "voxel_y_mm", "voxel_z_mm")


@dataclass(frozen=True, eq=False)
class ScanTable:
    """What the sample sheet says about `n` scans.

    Attributes
    ----------
    patients : ndarray of shape (n,)
    values : dict of ndarray of shape (n,)
        Each column's text, with None where it is missing.
    clusters : ndarray of shape (n,), or None
        Each scan's cluster, if patients are not independent.
    times : ndarray of shape (n,), or None
        A number that grows with each scan's time, if the config has `time`. It may be NaN.
    """

    patients: Array
    values: Mapping[str, Array]
    clusters: Array | None = None
    times: Array | None = None

    @classmethod
    def of(
        cls,
        cohort: Cohort,
        covariates: SheetColumns,
        clusters: SheetColumns | None = None,
        quality: Path | None = None,
        times: SheetColumns | None = None,
    ) -> "ScanTable":
        """Match columns of the sample sheet to the scans of `cohort`.

        `quality` is qc/scans.tsv. It adds the `VOXEL_COLUMNS`, unless the sheet has their names.
        """
        scans = list(zip(cohort.patients, cohort.scans, strict=True))
        sizes = [voxel_values({})] * len(scans)
        if quality:
            rows = {(row["patient"], row["scan"]): row for row in read_rows(quality)}
            if lacking := [scan for scan in scans if scan not in rows]:
                raise PaaError(f"{quality} has no row for {'/'.join(lacking[0])}. {NOT_AS_WRITTEN}")
            sizes = [voxel_values(rows[scan]) for scan in scans]
        voxels = {name: np.array([size[name] for size in sizes], object) for name in VOXEL_COLUMNS}
        values = voxels | covariate_values(covariates, cohort)
        units = independent_units(clusters, cohort) if clusters else None
        return cls(cohort.patients, values, units, _time_values(times, cohort) if times else None)

    @property
    def units(self) -> Array:
        """Each scan's independent unit: its cluster if there are clusters, or else its patient."""
        return self.patients if self.clusters is None else self.clusters

    def has(self, *names: str) -> Array:
        """Return whether each scan has a value in all the named columns."""
        given = [[value is not None for value in self.values[name]] for name in names]
        return np.logical_and.reduce(np.array(given, bool).reshape(-1, len(self.patients)))

    def only(self, chosen: Array) -> "ScanTable":
        """Return the table with every value missing, but in the scans that are `chosen` (n,)."""
        blank = np.array(None)
        return replace(self, values={k: np.where(chosen, v, blank) for k, v in self.values.items()})


def covariate_values(covariates: SheetColumns, cohort: Cohort) -> dict[str, Array]:
    """Each column's values for the cohort's scans, as text. A missing value is None."""
    row_of = {tuple(key): row for row, key in enumerate(covariates["scans"])}
    rows = [row_of[key] for key in zip(cohort.patients, cohort.scans, strict=True)]
    return {
        name: np.array(cells, dtype=object)[rows] for name, cells in covariates["columns"].items()
    }


def voxel_values(quality: Mapping[str, Any]) -> dict[str, str | None]:
    """One scan's two `VOXEL_COLUMNS`, from its figures of quality. A mesh or a model has None."""
    if not all(quality.get(name) for name in VOXEL_SIDES):
        return dict.fromkeys(VOXEL_COLUMNS)
    shortest, _, longest = sorted(float(quality[name]) for name in VOXEL_SIDES)
    # Headers hold one spacing to different numbers of digits.
    return {SLICE_THICKNESS: f"{longest:.3g}", PIXEL_SIZE: f"{shortest:.3g}"}


def time_order(times: SheetColumns | None, cohort: Cohort) -> Array:
    """The positions of the cohort's scans, from the earliest to the latest.

    `times` has one column, of numbers, dates or names of visits; scans without a value come last.
    If it is None, the scans keep the order of the sample sheet.
    """
    if not times:
        return np.arange(len(cohort))
    return np.argsort(_time_values(times, cohort), kind="stable")


def _time_values(times: SheetColumns, cohort: Cohort) -> Array:
    ((name, values),) = covariate_values(times, cohort).items()
    if (amounts := as_numbers_or_none(values)) is None:
        visits = [value for value in values if value is not None]
        if order_is_a_guess(visits):
            raise PaaError(
                f"time names the column {name}, which holds neither numbers nor dates, nor names "
                "of visits whose order is clear. Give it numbers or dates."
            )
        rank = {visit: number for number, visit in enumerate(in_time_order(visits))}
        amounts = np.array([rank.get(value, np.nan) for value in values])
    return amounts


def independent_units(clusters: SheetColumns | None, cohort: Cohort) -> Array:
    """For each scan, a label that it shares with the scans that it is not independent of.

    That is its patient, or its cluster if `clusters` has the column that `compare.cluster` names.
    A patient who has no value in that column is a cluster alone.
    """
    if not clusters:
        return cohort.patients
    ((name, values),) = covariate_values(clusters, cohort).items()
    cluster_of: dict[str, str] = {}
    for patient, cluster in zip(cohort.patients, values, strict=True):
        if cluster is not None and cluster_of.setdefault(patient, cluster) != cluster:
            raise PaaError(
                f"compare.cluster: the column {name} puts patient {patient} in both "
                f"{cluster_of[patient]} and {cluster}. Give all of a patient's scans one value."
            )
    return np.array(
        [
            f"cluster {cluster_of[patient]}" if patient in cluster_of else f"patient {patient}"
            for patient in cohort.patients
        ]
    )


def are_dates(values: Array) -> bool:
    """Whether all the values that are not missing are ISO dates, and there is at least one."""
    given = [value for value in values if value is not None]
    return bool(given) and all(map(ISO.fullmatch, given))


def as_numbers_or_none(values: Array) -> Array | None:
    """The values as floats, with NaN where one is missing; or None if any is not a number.

    Dates become days since the earliest of them.
    """
    given = np.array([value is not None for value in values])
    if are_dates(values):
        with suppress(ValueError):
            moments = np.where(given, values, "NaT").astype("datetime64[s]")
            return (moments - moments[given].min()) / np.timedelta64(1, "D")
    try:
        numbers = np.where(given, values, "nan").astype(float)
    except ValueError:
        return None
    # Python would read 1_000 as a number.
    underscored = any("_" in value for value in values[given])
    return numbers if np.isfinite(numbers[given]).all() and not underscored else None
