"""How well a model describes scans, at several numbers of components."""

from collections.abc import Sequence

import numpy as np

from paa.arrays import Array
from paa.geometry import product, sphere
from paa.geometry.points import Points
from paa.medial.boundaries import Boundaries
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.paa import PAA
from paa.study.cohort import Cohort
from paa.study.encoding import Space

MEASURES = ("distance", "spoke_rms_deg", "mahalanobis", "components_used")


def measure(model: PAA, points: Points, counts: Sequence[int]) -> Array:
    """The `MEASURES`, shape (n, counts, 4). A count beyond the model's rank uses all it has.

    `distance` is the geodesic distance from a scan to its projection, with the model's weights.
    `spoke_rms_deg` is NaN where there are no spheres.
    """
    rank = model.rank_
    scores = model.scores(points)[:, :rank]
    squares = scores**2 / model.explained_variance_[:rank]
    values = np.full((len(points), len(counts), len(MEASURES)), np.nan)
    for column, k in enumerate(np.minimum(counts, rank)):
        rebuilt = model.inverse_transform(scores[:, :k])
        values[:, column, 0] = product.distance(points, rebuilt, model.coordinates_.weights)
        if points.counts[0]:
            angles = sphere.distance(points.spheres, rebuilt.spheres)
            values[:, column, 1] = np.degrees(np.sqrt(np.mean(angles**2, axis=1)))
        values[:, column, 2] = np.sqrt(squares[:, :k].sum(axis=1))
        values[:, column, 3] = k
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
            # Where auto chose no arcs, it rebuilds what PGA does.
            keys = [tips.tobytes() for tips in np.asarray(own.tip)]
            first, copy = np.unique([keys.index(key) for key in keys], return_inverse=True)
            errors[row] = boundaries.distances(aligned.scans(row), own.scans(first))[copy]
    return errors
