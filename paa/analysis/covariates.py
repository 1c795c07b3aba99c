"""The sheet's covariates, matched to a cohort. They are no part of it, so they refit nothing."""

from contextlib import suppress
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.tables.dates import ISO
from paa.scans.cohort import Cohort

# "scans": [patient, scan] of each row. "columns": each covariate's text, or None, in each row.
Covariates = dict[str, Any]


def covariate_values(covariates: Covariates, cohort: Cohort) -> dict[str, Array]:
    """Each covariate's text, or None, for the cohort's scans."""
    row_of = {tuple(key): row for row, key in enumerate(covariates["scans"])}
    rows = [row_of[key] for key in zip(cohort.patients, cohort.scans, strict=True)]
    return {name: np.array(own, dtype=object)[rows] for name, own in covariates["columns"].items()}


def time_order(times: Covariates | None, cohort: Cohort) -> Array:
    """The scans' positions, by the one column of `times`, or as they are. Undated ones are last."""
    for name, values in (covariate_values(times, cohort) if times else {}).items():
        if (amounts := as_numbers_or_none(values)) is None:
            raise PaaError(f"time names the column {name}, which holds neither numbers nor dates.")
        return np.argsort(amounts, kind="stable")
    return np.arange(len(cohort))


def as_numbers_or_none(values: Array) -> Array | None:
    """The values as floats, with NaN where missing; None if any of them is not a number.

    Dates are days.
    """
    given = np.array([value is not None for value in values])
    if given.any() and all(map(ISO.fullmatch, values[given])):
        with suppress(ValueError):
            moments = np.where(given, values, "NaT").astype("datetime64[s]")
            return (moments - moments[given].min()) / np.timedelta64(1, "D")
    try:
        numbers = np.where(given, values, "nan").astype(float)
    except ValueError:
        return None
    underscored = any("_" in value for value in values[given])
    return numbers if np.isfinite(numbers[given]).all() and not underscored else None
