"""A cohort's space, for skeletal models and plain tables alike, and its file."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.medial.alignment import Alignment
from paa.medial.aspects import Aspects
from paa.medial.boundaries import Boundaries
from paa.medial.organs import organ_numbers, split
from paa.medial.space import ShapeSpace, SpaceSettings, balance_of
from paa.medial.spokes import SIDES, Spokes
from paa.models.archive import read_archive, require_format, write_archive
from paa.models.metric import Metric
from paa.scans.cohort import Cohort
from paa.scans.records import shape_arrays, shape_from

FORMAT = "paa space"
FORMAT_VERSION = 2
KINDS = ("direction", "angle", "positive", "real")


@dataclass(frozen=True)
class TableSpace:
    """A plain table's points as they are: nothing to align, and every weight 1."""

    names: tuple[str, ...]
    counts: tuple[int, ...]

    @property
    def labels(self) -> list[tuple[Any, str]]:
        """(name, kind) of each factor, in the place of a spoke's atom and side."""
        return list(zip(self.names, np.repeat(KINDS, self.counts).tolist(), strict=True))

    @property
    def sphere_labels(self) -> list[tuple[Any, str]]:
        """The labels of the directions."""
        return self.labels[: self.counts[0]]

    @property
    def weights(self) -> Array:
        """One for each factor."""
        return np.ones(len(self.names))

    def encode(self, points: Points) -> Points:
        """`points` themselves."""
        return points

    def spoke_columns(self) -> list[Array]:
        """The flat coordinates of each factor."""
        widths = np.repeat([2, 1, 1, 1], self.counts)
        return np.split(np.arange(widths.sum()), np.cumsum(widths)[:-1])


Space = ShapeSpace | TableSpace


def fit_space(cohort: Cohort, settings: dict[str, Any]) -> tuple[Space, Points]:
    """The space that `cohort` decides, and its points there."""
    if isinstance(cohort.shapes, Points):
        return TableSpace(cohort.factor_names, cohort.shapes.counts), cohort.shapes
    space = ShapeSpace.fit(cohort.shapes, SpaceSettings(**settings))
    return space, space.encode(cohort.shapes)


def count_spheres(cohort: Cohort, settings: dict[str, Any]) -> int:
    """How many spheres `fit_space` will give."""
    if isinstance(cohort.shapes, Points):
        return cohort.shapes.counts[0]
    chosen = np.isin(cohort.shapes.side, settings["spokes"])
    return int(chosen.sum()) if "direction" in settings["features"] else 0


def encode(space: Space, cohort: Cohort) -> Points:
    """The points of any scans in a fitted space."""
    shapes: Any = cohort.shapes
    return space.encode(shapes)


def label_columns(labels: list[tuple[Any, str]]) -> dict[str, Any]:
    """The columns `atom` and `spoke` of a table."""
    return {"atom": [atom for atom, _ in labels], "spoke": [side for _, side in labels]}


def organ_column(space: Space, spokes: int) -> dict[str, Any]:
    """The column `organ` for the first so many spokes, where the study has several."""
    if not (isinstance(space, ShapeSpace) and space.settings.organs):
        return {}
    return {"organ": np.array(space.settings.organs)[organ_numbers(space.typical)[:spokes]]}


def boundaries_of(space: Space, cohort: Cohort) -> Boundaries | None:
    """The surfaces that points of `space` imply, if they do."""
    return cohort.boundaries(space.typical) if isinstance(space, ShapeSpace) else None


def surface_metric(space: Space, cohort: Cohort, points: Points) -> Metric:
    """Movement along the normals of the mean boundary, in which every organ varies alike."""
    boundaries = boundaries_of(space, cohort)
    if boundaries is None or not isinstance(space, ShapeSpace):
        raise PaaError(
            "metric is surface, but these scans imply none: that needs hubs, lengths, and up and "
            "down spokes on a grid. Set metric: spokes."
        )
    balance = np.ones(1)
    if len(boundaries.grids) > 1:
        own = boundaries.normal_movement(space.decode_as_is(points), space.typical)
        balance = balance_of(np.array([rows.var(axis=0).sum() for rows in own])) / np.sqrt(len(own))

    def metric(some: Points) -> Array:
        own = boundaries.normal_movement(space.decode_as_is(some), space.typical)
        return np.hstack([rows * weight for rows, weight in zip(own, balance, strict=True)])

    return metric


def save_space(path: Path, space: Space) -> None:
    """Write a fitted space."""
    header = {"format": FORMAT, "format_version": FORMAT_VERSION}
    if isinstance(space, TableSpace):
        write_archive(path, header | {"table": asdict(space)}, {})
        return
    alignment = space.alignment
    arrays = {
        "hubs": alignment.hubs,
        "reference": alignment.reference,
        "anchor": alignment.anchor,
        "balance": space.balance,
        "hub_of": space.hub_of,
        "length_of": space.length_of,
    }
    header |= {
        "settings": asdict(space.settings),
        "size": alignment.size,
        "uncrosses": space.uncrosses,
    }
    write_archive(path, header, arrays | shape_arrays(space.typical, "typical"))


def load_space(path: Path) -> Space:
    """The inverse of `save_space`."""
    header, arrays = read_archive(path)
    require_format(path, header, FORMAT, FORMAT_VERSION)
    if "table" in header:
        return TableSpace(tuple(header["table"]["names"]), tuple(header["table"]["counts"]))
    settings = SpaceSettings(**header["settings"])
    alignment = Alignment(
        settings.align, arrays["hubs"], arrays["reference"], header["size"], arrays.get("anchor")
    )
    typical = shape_from(arrays, "typical")
    return ShapeSpace(
        settings,
        alignment,
        typical,
        arrays["hub_of"],
        arrays["length_of"],
        arrays.get("balance"),
        header.get("uncrosses", False),
    )


def organ_aspects(space: Space, cohort: Cohort) -> dict[str, Aspects]:
    """Size, pose and shape by organ, from all spokes; nothing for a plain table.

    Several organs are first put in their common frame, at their own size. Organs that are named to
    fix it fix its turn too. One organ's pose is that in the scanner.
    """
    if not (isinstance(space, ShapeSpace) and isinstance(cohort.shapes, Spokes)):
        return {}
    stack, settings = cohort.shapes, space.settings
    anchors: list[str] = []
    if len(settings.organs) > 1 and settings.align != "none":
        anchors += settings.align_on or []
        align = "rigid" if anchors else settings.align.replace("similarity", "rigid")
        stack = ShapeSpace.fit(stack, replace(settings, align=align, spokes=SIDES)).aligned(stack)
    organs = dict(zip(settings.organs or [""], map(Aspects.of, split(stack)), strict=True))
    if len(anchors) == 1:  # It is the frame, so what it seems to move is its shape.
        own = organs[anchors[0]]
        still = None if own.centre is None else 0 * own.centre
        organs[anchors[0]] = replace(own, turn=0 * own.turn, centre=still)
    return organs
