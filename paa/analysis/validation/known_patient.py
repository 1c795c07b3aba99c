"""How well a patient's later scans can be told from their first ones."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from paa.analysis.shape_model.space import Space, encode, surface_maker_of
from paa.analysis.validation.errors import measure, surface_errors
from paa.arrays import Array
from paa.errors import PaaError
from paa.models.two_level import TwoLevel
from paa.scans.cohort import Cohort

# The numbers of a patient's first scans that validation takes as known.
KNOWN_SCANS = (1, 2, 3, 5)
# With this many patients who have a second scan, one can be left out and two remain.
FEWEST_REPEATED = 3
# The number of columns that `later_scan_errors` returns.
ROW_WIDTH = 6


def has_enough_repeats(patients: ArrayLike) -> bool:
    """Whether enough patients have a second scan. `patients` names the patient of each scan."""
    return int(np.sum(np.unique(patients, return_counts=True)[1] > 1)) >= FEWEST_REPEATED


def require_repeats(patients: Array, study: Path) -> None:
    """Raise an error if the study cannot show how an organ varies from day to day."""
    if not has_enough_repeats(patients):
        raise PaaError(
            f"{study} has too few repeat scans to show how an organ varies from day to day. "
            f"At least {FEWEST_REPEATED} patients need a second scan."
        )


def later_scan_errors(
    model: TwoLevel, space: Space, cohort: Cohort, series: Array, components: list[int]
) -> Array:
    """Measure the errors on one patient's later scans, given their first ones.

    `series` holds the positions in `cohort` of the patient's scans, at least two, in time order.
    The result's columns are the later scan's position, the number of known scans, the number of
    components, the geodesic distance, the RMS spoke angle in degrees and the surface distance.
    A row with no components is a prediction. The others are projections, which see the later scan.
    """
    scans = cohort.take(series)
    points, boundaries, counts = (
        encode(space, scans),
        surface_maker_of(space, scans),
        [0, *components],
    )
    rows = []
    for known in (count for count in KNOWN_SCANS if count < len(scans)):
        patient, later = model.given(points[:known]), np.arange(known, len(scans))
        rebuilt = [patient.project(points[later], min(k, patient.rank_)) for k in counts]
        errors = measure(patient, points[later], counts)[..., :2]
        surface = surface_errors(space, boundaries, scans.take(later), rebuilt)
        keys = np.stack(np.broadcast_arrays(series[later, None], known, counts), axis=-1)
        rows.append(np.dstack([keys, errors, surface]).reshape(-1, ROW_WIDTH))
    return np.vstack(rows)
