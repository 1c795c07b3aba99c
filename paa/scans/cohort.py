"""The scans that a study analyses, and their place on the product manifold."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError, PointError
from paa.geometry.points import Points
from paa.medial.boundaries import Boundaries
from paa.medial.grid import Grid, infer_grid
from paa.medial.spokes import Spokes
from paa.models.archive import read_archive, require_format, write_archive
from paa.scans.records import ScanRecord, Shape, shape_arrays, shape_from

FORMAT = "paa cohort"
FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False)
class Cohort:
    """`shapes` is a stack of models, or the points of a plain table with the `factor_names`."""

    patients: Array
    scans: Array
    shapes: Shape
    factor_names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.patients)

    @property
    def grid(self) -> Grid | None:
        """How the atoms are arranged, judged from all spokes, modelled or not; of one organ."""
        return None if isinstance(self.shapes, Points) else infer_grid(self.shapes.scans(0))

    def boundaries(self, modelled: Spokes | None = None) -> Boundaries | None:
        """The organs' surfaces, if all spokes, or the `modelled` ones, imply them."""
        if isinstance(self.shapes, Points):
            return None
        return Boundaries.of(self.shapes.scans(0), modelled)

    def take(self, rows: Array) -> "Cohort":
        """The scans at `rows`, a mask or positions."""
        shapes = self.shapes[rows] if isinstance(self.shapes, Points) else self.shapes.scans(rows)
        return Cohort(self.patients[rows], self.scans[rows], shapes, self.factor_names)

    @contextmanager
    def naming_faults(self, sphere_labels: list) -> Iterator[None]:
        """Give a fault's scan and sphere their names in place of their positions."""
        try:
            yield
        except PointError as error:
            factor = f"{error.factor} {error.column}"
            if error.factor == "sphere":
                factor = "spoke {} {}".format(*sphere_labels[error.column])
            scan = f"patient {self.patients[error.scan]}, scan {self.scans[error.scan]}"
            raise PaaError(f"{scan}: {factor} {error.cause}.") from None

    def save(self, path: Path) -> None:
        """Write the cohort."""
        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "names": self.factor_names}
        names = {"patients": self.patients, "scans": self.scans}
        write_archive(path, header, names | shape_arrays(self.shapes, "shapes"))

    @classmethod
    def load(cls, path: Path) -> "Cohort":
        """The inverse of `save`."""
        header, arrays = read_archive(path)
        require_format(path, header, FORMAT, FORMAT_VERSION)
        shapes = shape_from(arrays, "shapes")
        return cls(arrays["patients"], arrays["scans"], shapes, tuple(header["names"]))


def cohort_of(records: list[ScanRecord], factor_names: list[str]) -> Cohort:
    """The cohort of records that all have a model."""
    shapes: list[Any] = [record.model for record in records]
    stack = Points.concatenate(shapes) if isinstance(shapes[0], Points) else Spokes.stack(shapes)
    patients, scans = np.array([(record.patient, record.scan) for record in records]).T
    return Cohort(patients, scans, stack, tuple(factor_names))
