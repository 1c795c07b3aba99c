"""A finished study's results, read once for the figures and the page."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paa.analysis.shape_model.space import encode, surface_maker_of
from paa.analysis.sheet.scan_table import covariate_values
from paa.arrays import Array
from paa.geometry.points import Points
from paa.io.tables.own_table import read_rows, read_table
from paa.medial.implied.maker import SurfaceMaker
from paa.medial.space import ShapeSpace
from paa.results.findings import ContrastResults, contrast_results
from paa.results.layout import ResultFolder
from paa.study.parameters import SheetColumns
from paa.study.reading_settings import Section
from paa.study.settings import CompareSettings

SHOWN_SCORES = 6


@dataclass(frozen=True, eq=False)
class Results(ResultFolder):
    """The results that the figures and the page show. Its fields are their rules' `view`.

    Attributes
    ----------
    methods : list of str
        The methods that were fitted.
    modes : int
        How many components of each method are shown.
    covariates : SheetColumns
        The columns of the sample sheet.
    compared : bool
        Whether any covariate was tested.
    simulated : bool
        Whether the data are simulated.
    unit : str
        The data's unit of length.
    folder : Path
        The folder of results.
    times : SheetColumns or None
        The column that puts each patient's scans in order, if there is one.
    fdr : float
        The false-discovery rate, `compare.fdr`.
    compare : mapping
        The keys under `compare`.
    """

    methods: list[str]
    modes: int
    covariates: SheetColumns
    compared: bool
    simulated: bool
    unit: str
    folder: Path = Path("results")
    times: SheetColumns | None = None
    fdr: float = field(default_factory=lambda: CompareSettings.of().fdr)
    compare: Section | None = None

    @cached_property
    def contrasts(self) -> list[ContrastResults]:
        """The list of findings: all that was measured for each contrast."""
        return contrast_results(self)

    @property
    def tested_columns(self) -> list[str]:
        """The columns of the sample sheet whose effects were measured."""
        pairs = ((part.contrast.first, part.contrast.second) for part in self.contrasts)
        return list(dict.fromkeys(side.column for pair in pairs for side in pair if side))

    @cached_property
    def boundaries(self) -> SurfaceMaker | None:
        """What makes the implied surfaces of the modelled spokes; None if they imply none."""
        return surface_maker_of(self.space, self.cohort)

    @cached_property
    def faces(self) -> list[Array]:
        """The triangles of each organ's surface."""
        return [organ.faces for organ in self.cohort.surfaces() or []]

    @property
    def organs(self) -> list[str]:
        """The organs' names. The list is empty if there is only one."""
        return list(self.space.settings.organs) if isinstance(self.space, ShapeSpace) else []

    @property
    def best(self) -> str:
        """The method that the page shows first."""
        return self.verdict["best"] or self.methods[0]

    @cached_property
    def points(self) -> Points:
        """The aligned scans, as the points that the models take."""
        return encode(self.space, self.cohort)

    @cached_property
    def scores(self) -> dict[str, Array]:
        """Each method's scores (scans, components) on its first components."""
        return {
            name: model.scores(self.points)[:, : min(model.rank_, SHOWN_SCORES)]
            for name, model in self.models.items()
        }

    @cached_property
    def colourings(self) -> dict[str, Array]:
        """What scans can be coloured by: the patient, and each column that is not empty."""
        values = covariate_values(self.covariates, self.cohort)
        given = {name: cells for name, cells in values.items() if any(cells)}
        return {"patient": self.cohort.patients.astype(object), **given}

    @property
    def has_repeat_scans(self) -> bool:
        """Whether any patient has more than one scan."""
        return len(set(self.cohort.patients)) < len(self.cohort)

    @property
    def has_later_scans(self) -> bool:
        """Whether any patient was scanned again. Several ratings of one image do not count."""
        return self.has_repeat_scans and not self.has("compare/agreement.tsv")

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
        """Return the columns of the table `name` under results/, as text."""
        return read_table(self.folder / name)

    def rows(self, name: str) -> list[dict[str, str]]:
        """Return the rows of the table `name` under results/, as text."""
        return read_rows(self.folder / name)

    def by_organ(self, name: str, keys: list[str]) -> dict[Any, pd.DataFrame]:
        """Return the rows of the table `name`, by their values of `keys` and of the organ."""
        rows = self.frame(name).fillna({"organ": ""})
        return dict(list(rows.groupby([*keys, "organ"], sort=False)))


def numbers(cells: list[str]) -> Array:
    """Return a column as floats, with NaN for empty cells."""
    return np.array([float(cell or "nan") for cell in cells])
