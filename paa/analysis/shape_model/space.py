"""The space in which a cohort is modelled, and the file that stores it.

A space turns scans into `Points`. It is a `ShapeSpace` for skeletal models, and a `TableSpace` for
the rows of a plain table.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.compat.files import upgrade_space
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.medial.implied.maker import Heights, SurfaceMaker
from paa.medial.organs import organ_numbers
from paa.medial.space import ShapeSpace, SpaceSettings, balance_of
from paa.medial.spokes import Spokes
from paa.models.metric import Metric
from paa.scans.cohort import Cohort
from paa.storage import Format
from paa.study.reading_settings import Section

FORMAT = Format("paa space", 3, upgrade_space)
KINDS = ("direction", "angle", "positive", "real")


@dataclass(frozen=True)
class TableSpace:
    """The space of a plain table, whose rows are points already: nothing is aligned or weighted.

    `names` has the name of each factor, and `counts` the number of factors of each of the `KINDS`.
    """

    names: tuple[str, ...]
    counts: tuple[int, ...]

    @property
    def labels(self) -> list[tuple[Any, str]]:
        """The name and kind of each factor, which stand in for a spoke's atom and side."""
        return list(zip(self.names, np.repeat(KINDS, self.counts).tolist(), strict=True))

    @property
    def sphere_labels(self) -> list[tuple[Any, str]]:
        """The labels of the directions."""
        return self.labels[: self.counts[0]]

    @property
    def weights(self) -> Array:
        """A weight of 1 for each factor."""
        return np.ones(len(self.names))

    @property
    def bodies(self) -> None:
        """A table does not say which of its columns are the positions of its directions."""
        return None

    def encode(self, points: Points) -> Points:
        """Return `points` as they are."""
        return points

    def spoke_columns(self) -> list[Array]:
        """Return, for each factor, the numbers of its columns in the flat coordinates."""
        widths = np.repeat([2, 1, 1, 1], self.counts)
        return np.split(np.arange(widths.sum()), np.cumsum(widths)[:-1])


Space = ShapeSpace | TableSpace


def fit_space(cohort: Cohort, settings: Section) -> tuple[Space, Points]:
    """Learn a space from `cohort` with the keys of `SpaceSettings`. Also return its points."""
    if isinstance(cohort.shapes, Points):
        return TableSpace(cohort.factor_names, cohort.shapes.counts), cohort.shapes
    space = ShapeSpace.fit(cohort.shapes, SpaceSettings(**settings))
    return space, space.encode(cohort.shapes)


def count_spheres(cohort: Cohort, settings: Section) -> int:
    """Return the number of spheres that the points of `fit_space` will have."""
    if isinstance(cohort.shapes, Points):
        return cohort.shapes.counts[0]
    modelled = SpaceSettings(**settings)
    chosen = np.isin(cohort.shapes.side, list(modelled.spokes))
    return int(chosen.sum()) if "direction" in modelled.features else 0


def encode(space: Space, cohort: Cohort) -> Points:
    """Return the points of any cohort in a space that is already fitted."""
    shapes: Any = cohort.shapes
    return space.encode(shapes)


def label_columns(labels: list[tuple[Any, str]]) -> dict[str, Any]:
    """Return the columns `atom` and `spoke` of a table, from (atom, side) pairs."""
    return {"atom": [atom for atom, _ in labels], "spoke": [side for _, side in labels]}


def organ_column(space: Space, spokes: int) -> dict[str, Any]:
    """Return the column `organ` for the first `spokes` spokes, or nothing for a single organ."""
    if not (isinstance(space, ShapeSpace) and space.settings.organs):
        return {}
    return {"organ": np.array(space.settings.organs)[organ_numbers(space.typical)[:spokes]]}


def surface_maker_of(space: Space, cohort: Cohort) -> SurfaceMaker | None:
    """Return what makes surfaces from the models of `space`, or None if they imply none."""
    return cohort.surface_maker(space.typical) if isinstance(space, ShapeSpace) else None


def surface_metric(space: Space, cohort: Cohort, points: Points) -> Metric:
    """Return the metric of `metric: surface`: movement along the normals of the mean boundary.

    Several organs are weighted so that each has the same variance among the training `points`.
    """
    boundaries = surface_maker_of(space, cohort)
    if boundaries is None or not isinstance(space, ShapeSpace):
        raise PaaError(
            "metric is surface, but these scans imply none: that needs hubs, lengths, and up and "
            "down spokes on a grid. Set metric: spokes."
        )
    heights, balance = boundaries.heights(Spokes.stack([space.typical])), np.ones(1)
    if len(boundaries.grids) > 1:
        variances = [rows.var(axis=0).sum() for rows in heights(space.decode_as_is(points))]
        balance = balance_of(np.array(variances)) / np.sqrt(len(variances))
    return _SurfaceMetric(space, boundaries, heights, balance)


@dataclass(frozen=True, eq=False)
class _SurfaceMetric:
    """A `LocalMetric`: the `heights` of each organ's surface, times that organ's `balance`."""

    space: ShapeSpace
    boundaries: SurfaceMaker
    heights: Heights
    balance: Array

    def __call__(self, points: Points) -> Array:
        organs = self.heights(self.space.decode_as_is(points))
        return np.hstack([rows * weight for rows, weight in zip(organs, self.balance, strict=True)])

    def near(self, scans: Points) -> Metric:
        """Use the normals of these scans. The mean's are wrong for an organ that has turned."""
        return replace(self, heights=self.boundaries.heights(self.space.decode_as_is(scans)))


def save_space(path: Path, space: Space) -> None:
    """Write a fitted space."""
    FORMAT.save(path, space=space)


def load_space(path: Path) -> Space:
    """Read the space of a study: the alignment and scaling that turn its scans into points.

    Parameters
    ----------
    path : Path
        A study's `results/models/METHOD/space.npz`, from this release or an earlier one.

    Returns
    -------
    ShapeSpace or TableSpace
        The latter is for a study of a plain table.
    """
    return FORMAT.load(path, Space, "space")
