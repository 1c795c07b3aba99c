"""The scans that a study analyses: their names, their models and their boundaries."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.compat.files import upgrade_cohort
from paa.errors import PaaError, PointError
from paa.geometry.points import Points
from paa.medial.grid import Grid, infer_grid
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.maker import SurfaceMaker
from paa.medial.implied.true_boundary import implied_boundary, numbered_as
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.scans.records import ScanRecord, Shape
from paa.storage import Format
from paa.surfaces.surfaces import Surfaces

FORMAT = Format("paa cohort", 4, upgrade_cohort)


@dataclass(frozen=True, eq=False)
class Cohort:
    """The `n` usable scans of a study.

    Attributes
    ----------
    patients, scans : ndarray of shape (n,), str
        The name of each scan's patient, and of the scan.
    shapes : Spokes or Points
        A stack of the scans' models, with all organs joined; or the rows of a plain table.
    factor_names : tuple of str
        The names of a plain table's factors.
    find_surfaces : callable or None
        Returns each organ's true boundaries. They are far larger than the models, so they are
        fetched only when `surfaces` is called. None if no scan has a segmentation.
    layouts : dict of FreeSpokes
        For each organ whose meshes were warped or given, by its number: where its spokes lie.
    """

    patients: Array
    scans: Array
    shapes: Shape
    factor_names: tuple[str, ...] = ()
    find_surfaces: Callable[[], list[Surfaces]] | None = field(default=None, repr=False)
    layouts: dict[int, FreeSpokes] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.patients)

    @property
    def grid(self) -> Grid | None:
        """How the atoms of a cohort of one organ are arranged, judged from all its spokes."""
        return None if isinstance(self.shapes, Points) else infer_grid(self.shapes.scans(0))

    def surface_maker(self, modelled: Spokes | None = None) -> SurfaceMaker | None:
        """Return what makes the implied surfaces of these models, or None if they imply none.

        `modelled` is one model with only the spokes that the study models, if it leaves some out.
        """
        if isinstance(self.shapes, Points):
            return None
        return SurfaceMaker.of(self.shapes.scans(0), modelled, self.layouts)

    def surfaces(self) -> list[Surfaces] | None:
        """Return the boundaries of all scans, as one `Surfaces` for each organ.

        The implied surface stands in for a scan without a segmentation, and for every scan of a
        cohort stored before version 3. The result is None if the data imply no surface, as with
        spoke directions alone or a plain table. It is computed once, so do not change its arrays.
        """
        return self._surfaces

    @cached_property
    def _surfaces(self) -> list[Surfaces] | None:
        if self.find_surfaces is not None:
            return self.find_surfaces()
        if not len(self) or (boundaries := self.surface_maker()) is None:
            return None
        return _gather_surfaces(self.shapes, boundaries, [{}] * len(self))

    def take(self, rows: Array) -> "Cohort":
        """Return the scans at `rows`, which is a Boolean mask or an array of positions."""
        shapes = self.shapes[rows] if isinstance(self.shapes, Points) else self.shapes.scans(rows)
        find = self.find_surfaces and partial(_take_surfaces, self, np.arange(len(self))[rows])
        patients, scans = self.patients[rows], self.scans[rows]
        return replace(self, patients=patients, scans=scans, shapes=shapes, find_surfaces=find)

    @contextmanager
    def naming_faults(self, sphere_labels: list) -> Iterator[None]:
        """Turn a `PointError`, which gives positions, into an error that names scan and spoke."""
        try:
            yield
        except PointError as error:
            factor = f"{error.factor} {error.column}"
            if error.factor == "sphere":
                factor = "spoke {} {}".format(*sphere_labels[error.column])
            scan = f"patient {self.patients[error.scan]}, scan {self.scans[error.scan]}"
            raise PaaError(f"{scan}: {factor} {error.cause}.") from None

    def save(self, path: Path) -> None:
        """Write the cohort. Implied surfaces are left out where no scan has a segmentation."""
        names = "patients", "scans", "shapes", "factor_names", "layouts"
        parts = {name: getattr(self, name) for name in names}
        FORMAT.save(path, **parts, surfaces=(self.find_surfaces and self.surfaces()) or [])

    @classmethod
    def load(cls, path: Path) -> "Cohort":
        """Read what `save` wrote. The boundaries stay in the file until `surfaces` is called."""
        cohort = FORMAT.load(path, cls, wanted=lambda name: not name.startswith("surfaces"))
        if not FORMAT.read(path, lambda _: False)[0]["surfaces"]:
            return cohort
        find = partial(_read_surfaces, Path(path).absolute(), cohort.shapes.direction)
        return replace(cohort, find_surfaces=find)


def cohort_of(
    records: list[ScanRecord], factor_names: list[str], layouts: dict[int, FreeSpokes] | None = None
) -> Cohort:
    """Return the cohort of `records`, all of which must have a model."""
    shapes: list[Any] = [record.model for record in records]
    stack = Points.concatenate(shapes) if isinstance(shapes[0], Points) else Spokes.stack(shapes)
    patients, scans = np.array([(record.patient, record.scan) for record in records]).T
    cohort = Cohort(
        patients, scans, stack, tuple(factor_names), layouts=layouts or records[0].layouts
    )
    found = [record.surfaces for record in records]
    if any(found) and (boundaries := cohort.surface_maker()):
        return replace(cohort, find_surfaces=partial(_gather_surfaces, stack, boundaries, found))
    return cohort


def _gather_surfaces(
    stack: Any, boundaries: SurfaceMaker, found: list[dict[int, Surfaces]]
) -> list[Surfaces]:
    """Each organ's boundaries: those `found` in each scan, by organ, or else the implied ones."""
    organs = []
    for organ, (models, grid) in enumerate(zip(split(stack), boundaries.grids, strict=True)):
        scans = [
            numbered_as(of_scan[organ], models.scans(row), grid)
            if organ in of_scan
            else implied_boundary(models.scans(row), grid)
            for row, of_scan in enumerate(found)
        ]
        organs.append(Surfaces.concatenate(scans))
    return organs


def _take_surfaces(whole: Cohort, rows: Array) -> list[Surfaces]:
    return [organ.take(rows) for organ in whole.surfaces() or []]


def _read_surfaces(path: Path, directions: Array) -> list[Surfaces]:
    """The boundaries in a cohort's file, if it still holds the models with these `directions`."""
    if not np.array_equal(getattr(Cohort.load(path).shapes, "direction", []), directions):
        raise PaaError(f"{path} has changed since it was opened. Open the study again.")
    return FORMAT.load(path, list[Surfaces], "surfaces")


def organ_surfaces(cohort: Cohort, organs: Sequence[str], asker: str) -> dict[str, Surfaces]:
    """Return the boundaries of the cohort's `organs`. If it has none, the error names `asker`."""
    if (surfaces := cohort.surfaces()) is None:
        raise PaaError(
            f"{asker} needs the organs' boundaries, and this study's data imply none. Use it with "
            "masks, meshes, or skeletal models that have hubs and lengths on a regular grid."
        )
    return dict(zip(organs, surfaces, strict=True))
