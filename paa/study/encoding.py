"""A cohort's space, for skeletal models and plain tables alike, and its file."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.geometry.points import Points
from paa.medial.alignment import Alignment
from paa.medial.space import ShapeSpace, SpaceSettings
from paa.models.archive import read_archive, require_format, write_archive
from paa.study.cohort import Cohort
from paa.study.records import shape_arrays, shape_from

FORMAT = "paa space"
FORMAT_VERSION = 1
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
        "hub_of": space.hub_of,
        "length_of": space.length_of,
    }
    header |= {"settings": asdict(space.settings), "size": alignment.size}
    write_archive(path, header, arrays | shape_arrays(space.typical, "typical"))


def load_space(path: Path) -> Space:
    """The inverse of `save_space`."""
    header, arrays = read_archive(path)
    require_format(path, header, FORMAT, FORMAT_VERSION)
    if "table" in header:
        return TableSpace(tuple(header["table"]["names"]), tuple(header["table"]["counts"]))
    settings = SpaceSettings(**header["settings"])
    alignment = Alignment(settings.align, arrays["hubs"], arrays["reference"], header["size"])
    typical = shape_from(arrays, "typical")
    return ShapeSpace(settings, alignment, typical, arrays["hub_of"], arrays["length_of"])
