"""How well a patient's later scans are known from their first ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paa.analysis.encoding import Space, boundaries_of, encode, surface_metric
from paa.analysis.model_errors import measure, surface_errors
from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.models.paa import PAA
from paa.models.two_level import TwoLevel
from paa.scans.cohort import Cohort

KNOWN_SCANS = (1, 2, 3, 5)
FEWEST_REPEATED = 3
COLUMNS = (
    "method",
    "patient",
    "scan",
    "known_scans",
    "components",
    "distance",
    "spoke_rms_deg",
    "surface_mm",
    "kind",
)


def has_enough_repeats(patients: Any) -> bool:
    """Whether so many patients have a second scan that one can be left out."""
    return int(np.sum(np.unique(patients, return_counts=True)[1] > 1)) >= FEWEST_REPEATED


def require_repeats(patients: Any, study: Any) -> None:
    """Refuse a study that cannot show how an organ varies from day to day."""
    if not has_enough_repeats(patients):
        raise PaaError(
            f"{study} has too few repeat scans to show how an organ varies from day to day. "
            f"At least {FEWEST_REPEATED} patients need a second scan."
        )


def two_level(model: PAA, space: Space, cohort: Cohort, metric: str | None) -> TwoLevel:
    """The model of daily variation, on the charts of `model`, which was fitted to `cohort`."""
    points = encode(space, cohort)
    own = surface_metric(space, cohort, points) if metric == "surface" else None
    return TwoLevel.on_charts_of(model, points, cohort.patients, own)


def later_scan_errors(
    model: TwoLevel, space: Space, scans: Cohort, components: list[int]
) -> Iterator[Array]:
    """For one patient's `scans` in time order: rows of position, known scans, k and three errors.

    With no components it is a prediction. With more it is a projection, which sees the scan.
    """
    points: Points = encode(space, scans)
    counts, boundaries = [0, *components], boundaries_of(space, scans)
    for known in (count for count in KNOWN_SCANS if count < len(scans)):
        own, later = model.given(points[:known]), np.arange(known, len(scans))
        rebuilt = [own.project(points[later], min(k, own.rank_)) for k in counts]
        errors = measure(own, points[later], counts)[..., :2]
        surface = surface_errors(space, boundaries, scans.take(later), rebuilt)
        keys = np.stack(np.broadcast_arrays(later[:, None], known, counts), axis=-1)
        yield np.dstack([keys, errors, surface]).reshape(-1, 6)
