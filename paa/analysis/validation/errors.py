"""How well a model describes scans, at several numbers of components."""

from collections.abc import Sequence

import numpy as np

from paa.analysis.shape_model.space import Space
from paa.arrays import Array
from paa.geometry import product, sphere
from paa.geometry.points import Points
from paa.medial.implied.maker import SurfaceMaker
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.paa import PAA
from paa.scans.cohort import Cohort

MEASURES = ("distance", "spoke_rms_deg", "mahalanobis", "components_used")
SCANS_PER_BATCH = 16


def measure(model: PAA, points: Points, counts: Sequence[int]) -> Array:
    """Return the `MEASURES` of each scan at each number of components, shape (n, counts, 4).

    `distance` is the geodesic distance from a scan to its projection, with the model's weights.
    `spoke_rms_deg` is the RMS angle between their directions, or NaN if there are none.
    `mahalanobis` is the length of the standardised scores. `components_used` is the count, or the
    model's rank if that is less.
    """
    rank = model.rank_
    scores = model.scores(points)[:, :rank]
    squares = scores**2 / model.explained_variance_[:rank]
    values = np.full((len(points), len(counts), len(MEASURES)), np.nan)
    used = np.minimum(counts, rank)
    kept = np.arange(rank) < used[:, None]
    # Each call has a fixed cost, so a few scans are rebuilt at all counts at once.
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
    space: Space, boundaries: SurfaceMaker | None, scans: Cohort, rebuilt: Sequence[Points]
) -> Array:
    """Return the mean distance from each scan's implied surface to that of each rebuilt version.

    Each of `rebuilt` has a point for every scan. The result has shape (scans, len(rebuilt)), is in
    the scans' unit of length, and is NaN if there are no `boundaries`.
    """
    errors = np.full((len(scans), len(rebuilt)), np.nan)
    if boundaries and isinstance(space, ShapeSpace) and isinstance(scans.shapes, Spokes):
        aligned = space.aligned(scans.shapes)
        stack = space.decode_as_is(Points.concatenate(rebuilt))
        for row in range(len(scans)):
            versions = stack.scans(slice(row, None, len(scans)))
            errors[row] = boundaries.distances(aligned.scans(row), versions)
    return errors
