"""Each organ's boundaries, by name, for the questions that cannot be asked without them."""

from collections.abc import Sequence

from paa.errors import PaaError
from paa.medial.true_boundary import Surfaces
from paa.scans.cohort import Cohort


def organ_boundaries(cohort: Cohort, organs: Sequence[str], asker: str) -> dict[str, Surfaces]:
    """Return the boundaries of the cohort's `organs`. If it has none, the error names `asker`."""
    if (surfaces := cohort.surfaces()) is None:
        raise PaaError(
            f"{asker} needs the organs' boundaries, and this study's data imply none. Use it with "
            "masks, meshes, or skeletal models that have hubs and lengths on a regular grid."
        )
    return dict(zip(organs, surfaces, strict=True))
