"""A finished study's results, read once for the figures and the page."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from paa.analysis.covariates import Covariates, covariate_values
from paa.analysis.encoding import boundaries_of, encode
from paa.arrays import Array
from paa.geometry.points import Points
from paa.io.tables.own_table import read_table
from paa.medial.boundaries import Boundaries
from paa.medial.space import ShapeSpace
from paa.results.layout import ResultFolder

SHOWN_SCORES = 6


@dataclass(frozen=True, eq=False)
class Results(ResultFolder):
    """The fields are the `view` parameter of the report's rules."""

    methods: list[str]
    modes: int
    covariates: Covariates
    compared: bool
    simulated: bool
    unit: str
    folder: Path = Path("results")
    times: Covariates | None = None

    @cached_property
    def boundaries(self) -> Boundaries | None:
        """The surfaces that the modelled spokes imply, if they do."""
        return boundaries_of(self.space, self.cohort)

    @property
    def organs(self) -> list[str]:
        """Their names, if there are several."""
        return list(self.space.settings.organs) if isinstance(self.space, ShapeSpace) else []

    @property
    def best(self) -> str:
        """The method that the page shows first."""
        return self.verdict["best"] or self.methods[0]

    @cached_property
    def points(self) -> Points:
        """The aligned scans."""
        return encode(self.space, self.cohort)

    @cached_property
    def scores(self) -> dict[str, Array]:
        """Each method's leading scores."""
        return {
            name: model.scores(self.points)[:, : min(model.rank_, SHOWN_SCORES)]
            for name, model in self.models.items()
        }

    @cached_property
    def colourings(self) -> dict[str, Array]:
        """The patient, and each covariate that has a value, for every scan."""
        values = covariate_values(self.covariates, self.cohort)
        given = {name: own for name, own in values.items() if any(own)}
        return {"patient": self.cohort.patients.astype(object), **given}

    @property
    def has_repeat_scans(self) -> bool:
        """Whether any patient has more than one scan."""
        return len(set(self.cohort.patients)) < len(self.cohort)

    @property
    def distance_unit(self) -> str:
        """The unit of scores and geodesic distances."""
        space, counts = self.space, self.points.counts
        if not isinstance(space, ShapeSpace):
            return "mixed units" if sum(counts[2:]) else "rad"
        scaled = space.settings.scaling == "commensurate" and space.typical.length is not None
        if scaled or space.features == ["position"]:
            return self.unit
        if space.features == ["direction"]:
            return "rad"
        return self.unit if space.settings.scaling == "commensurate" else "mixed units"

    def table(self, name: str) -> dict[str, list[str]]:
        """The columns of a table under results/, as text."""
        return read_table(self.folder / name)

    def rows(self, name: str) -> list[dict[str, str]]:
        """The same table, row by row."""
        columns = self.table(name)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def numbers(cells: list[str]) -> Array:
    """A column as floats, with NaN for empty cells."""
    return np.array([float(cell or "nan") for cell in cells])
