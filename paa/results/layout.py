"""Where a study's results lie, and reading them back."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paa.analysis.encoding import Space, load_space
from paa.analysis.held_out import HeldOut
from paa.medial.space import ShapeSpace
from paa.medial.spokes import SIDES, Spokes
from paa.models.loading import load
from paa.models.paa import PAA
from paa.scans.cohort import Cohort

if TYPE_CHECKING:
    import pandas as pd

OUTDATED = "outdated"


class ResultFolder:
    """The files under `folder`, each read when it is first asked for."""

    folder: Path
    methods: list[str]

    @cached_property
    def cohort(self) -> Cohort:
        """The scans that were analysed."""
        return Cohort.load(self.folder / "cohort.npz")

    @cached_property
    def space(self) -> Space:
        """The alignment and scaling, which all methods share."""
        return load_space(self.folder / "models" / self.methods[0] / "space.npz")

    @cached_property
    def models(self) -> dict[str, PAA]:
        """Each method's model of all scans."""
        return {name: load(self.folder / "models" / name / "model.npz") for name in self.methods}

    @cached_property
    def held_out(self) -> HeldOut:
        """The errors on patients left out."""
        return HeldOut.load(self.folder / "lopo/held_out.npz")

    @cached_property
    def verdict(self) -> dict[str, Any]:
        """The best method, and the sentence that says so."""
        return json.loads((self.folder / "lopo/verdict.json").read_text("utf-8"))

    @cached_property
    def mean_model(self) -> Spokes | None:
        """The mean of all spokes, modelled or not, if they imply surfaces. Effects are on this."""
        shapes, space = self.cohort.shapes, self.space
        if not (
            isinstance(shapes, Spokes)
            and isinstance(space, ShapeSpace)
            and self.cohort.boundaries()
        ):
            return None
        align = space.settings.align if len(space.settings.organs) > 1 else "rigid"
        return ShapeSpace.fit(shapes, replace(space.settings, align=align, spokes=SIDES)).typical

    def has(self, name: str) -> bool:
        """Whether the study has this table, which only some do."""
        return (self.folder / name).is_file()

    def frame(self, name: str) -> "pd.DataFrame":
        """Any table, such as "compare/tests.tsv"."""
        from paa.io.tables.frames import read_frame

        return read_frame(self.folder / name)


def set_aside(results: Path, paths: Iterable[Path]) -> None:
    """Move results that the config no longer asks for to results/outdated/."""
    for path in filter(Path.exists, list(paths)):
        target = results / OUTDATED / path.relative_to(results)
        shutil.rmtree(target, ignore_errors=True)  # A file is replaced by the move itself.
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)
