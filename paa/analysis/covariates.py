"""The sample sheet's covariates, matched to the scans of a cohort.

Covariates are not stored in the cohort, so editing one refits nothing.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.tables.dates import ISO
from paa.io.tables.own_table import read_table
from paa.scans.cohort import Cohort
from paa.study.covariate_names import PIXEL_SIZE, SLICE_THICKNESS
from paa.study.parameters import Covariates as Covariates

VOXEL_SIDES = ("voxel_x_mm", "voxel_y_mm", "voxel_z_mm")


def covariate_values(covariates: Covariates, cohort: Cohort) -> dict[str, Array]:
    """Each column's values for the cohort's scans, as text. A missing value is None."""
    row_of = {tuple(key): row for row, key in enumerate(covariates["scans"])}
    rows = [row_of[key] for key in zip(cohort.patients, cohort.scans, strict=True)]
    return {
        name: np.array(cells, dtype=object)[rows] for name, cells in covariates["columns"].items()
    }


def compared_values(
    covariates: Covariates, cohort: Cohort, quality: Path | None = None
) -> dict[str, Array]:
    """The `covariate_values`, and the two `VOXEL_COLUMNS`, which `adjust_for` may name too.

    `quality` is qc/scans.tsv, which has each scan's voxel size. A column of the sample sheet wins
    over one of these with the same name.
    """
    table = read_table(quality) if quality else {}
    sides_of = {}
    if all(name in table for name in VOXEL_SIDES):
        columns = (table[name] for name in ("patient", "scan", *VOXEL_SIDES))
        for patient, scan, *sides in zip(*columns, strict=True):
            if all(sides):
                # Headers hold one spacing to different numbers of digits.
                sides_of[patient, scan] = [f"{side:.3g}" for side in sorted(map(float, sides))]
    scans = zip(cohort.patients, cohort.scans, strict=True)
    sorted_sides = np.array([sides_of.get(scan, [None] * 3) for scan in scans], dtype=object)
    voxels = {SLICE_THICKNESS: sorted_sides[:, 2], PIXEL_SIZE: sorted_sides[:, 0]}
    return voxels | covariate_values(covariates, cohort)


def time_order(times: Covariates | None, cohort: Cohort) -> Array:
    """The positions of the cohort's scans, from the earliest to the latest.

    `times` has one column, of numbers or dates; scans without a value come last. If it is None,
    the scans keep the order of the sample sheet.
    """
    if not times:
        return np.arange(len(cohort))
    ((name, values),) = covariate_values(times, cohort).items()
    if (amounts := as_numbers_or_none(values)) is None:
        raise PaaError(f"time names the column {name}, which holds neither numbers nor dates.")
    return np.argsort(amounts, kind="stable")


def independent_units(clusters: Covariates | None, cohort: Cohort) -> Array:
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
