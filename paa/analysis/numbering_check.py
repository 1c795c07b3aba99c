"""Checking that the models which a study fitted to its masks are numbered alike."""

import numpy as np

from paa.geometry import sphere
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.scans.cohort import Cohort

# Neither shape nor a real turn takes a model's spokes this far (RMS) from the usual directions.
ASTRAY_DEGREES = 45


def astray_scans(cohort: Cohort) -> dict[tuple[str, str], Notice]:
    """Warn, by patient and scan, of each model whose spokes point far from the median model's."""
    if not isinstance(cohort.shapes, Spokes):
        return {}
    directions = cohort.shapes.direction
    angles = sphere.distance(directions, sphere.normalize(np.median(directions, axis=0)))
    degrees = np.sqrt(np.mean(np.degrees(angles) ** 2, axis=1))
    return {
        (str(cohort.patients[row]), str(cohort.scans[row])): Notice(
            "no_correspondence",
            f"its spokes lie {degrees[row]:.0f}° from the usual directions (RMS)",
            degrees=float(degrees[row]),
        )
        for row in np.flatnonzero(degrees > ASTRAY_DEGREES)
    }
