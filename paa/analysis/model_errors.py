"""How well a model describes scans, at several numbers of components."""

from collections.abc import Sequence

import numpy as np

from paa.analysis.encoding import Space
from paa.arrays import Array
from paa.geometry import product, sphere
from paa.geometry.points import Points
from paa.medial.boundaries import Boundaries
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.paa import PAA
from paa.scans.cohort import Cohort

MEASURES = ("distance", "spoke_rms_deg", "mahalanobis", "components_used")
SCANS_PER_BATCH = 16


def measure(model: PAA, points: Points, counts: Sequence[int]) -> Array:
    """The `MEASURES`, shape (n, counts, 4). A count beyond the model's rank uses all it has.

    `distance` is the geodesic distance from a scan to its projection, with the model's weights.
    `spoke_rms_deg` is NaN where there are no spheres.
    """
    rank = model.rank_
    scores = model.scores(points)[:, :rank]
    squares = scores**2 / model.explained_variance_[:rank]
    values = np.full((len(points), len(counts), len(MEASURES)), np.nan)
    used = np.minimum(counts, rank)
    kept = np.arange(rank) < used[:, None]
    # A few scans at a time, at all counts: a call costs more than a scan does.
    for start in range(0, len(points), SCANS_PER_BATCH):
        rows = np.arange(start, min(start + SCANS_PER_BATCH, len(points)))
        truth = points[np.repeat(rows, len(counts))]
        rebuilt = model.inverse_transform((scores[rows, None] * kept).reshape(-1, rank))
        distance = product.distance(truth, rebuilt, model.coordinates_.weights)
        values[rows, :, 0] = distance.reshape(len(rows), -1)
        if points.counts[0]:
            angles = sphere.distance(truth.spheres, rebuilt.spheres).reshape(
                len(rows), len(used), -1
            )
            values[rows, :, 1] = np.degrees(np.sqrt(np.mean(angles**2, axis=-1)))
    values[..., 2], values[..., 3] = np.sqrt(squares @ kept.T), used
    return values


def surface_errors(
    space: Space, boundaries: Boundaries | None, scans: Cohort, rebuilt: Sequence[Points]
) -> Array:
    """The mean distance (n, len(rebuilt)) from each scan's boundary to each rebuilt one."""
    errors = np.full((len(scans), len(rebuilt)), np.nan)
    if boundaries and isinstance(space, ShapeSpace) and isinstance(scans.shapes, Spokes):
        aligned, stack = (
            space.aligned(scans.shapes),
            space.decode_as_is(Points.concatenate(rebuilt)),
        )
        for row in range(len(scans)):
            own = stack.scans(slice(row, None, len(scans)))
            errors[row] = boundaries.distances(aligned.scans(row), own)
    return errors
