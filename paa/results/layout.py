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
    """A folder of results. Each file is read when it is first asked for.

    A subclass sets `folder`, and `methods`, the names of the methods that were fitted.
    """

    folder: Path
    methods: list[str]

    @cached_property
    def cohort(self) -> Cohort:
        """The scans that were analysed."""
        return Cohort.load(self.file("cohort.npz"))

    @cached_property
    def space(self) -> Space:
        """The map from scans to the points that the models take: the alignment and the scaling."""
        return load_space(self.file(f"models/{self.methods[0]}/space.npz"))

    @cached_property
    def models(self) -> dict[str, PAA]:
        """Each method's model of all scans, by the method's name."""
        return {name: load(self.file(f"models/{name}/model.npz")) for name in self.methods}

    @cached_property
    def held_out(self) -> HeldOut:
        """The errors of each method on the patients who were left out of its fit."""
        return HeldOut.load(self.file("lopo/held_out.npz"))

    @cached_property
    def verdict(self) -> dict[str, Any]:
        """The method that did best on patients left out (`best`), and a `sentence` on it."""
        return json.loads(self.file("lopo/verdict.json").read_text("utf-8"))

    @cached_property
    def mean_model(self) -> Spokes | None:
        """The mean skeletal model, on which effects are shown; None if scans imply no surface.

        It has all spokes, even those that the config leaves out of the models.
        """
        shapes, space = self.cohort.shapes, self.space
        if not (
            isinstance(shapes, Spokes)
            and isinstance(space, ShapeSpace)
            and self.cohort.boundaries()
        ):
            return None
        align = space.settings.align if len(space.settings.organs) > 1 else "rigid"
        return ShapeSpace.fit(shapes, replace(space.settings, align=align, spokes=SIDES)).typical

    def file(self, name: str) -> Path:
        """The path of a result, from its path within `folder`."""
        return self.folder / name

    def has(self, name: str) -> bool:
        """Tell whether the study has a result that only some studies have.

        Parameters
        ----------
        name : str
            Its path within `folder`, such as "compare/motion.tsv".

        Returns
        -------
        bool
        """
        return (self.folder / name).is_file()

    def frame(self, name: str) -> "pd.DataFrame":
        """Read any table of results.

        Parameters
        ----------
        name : str
            Its path within `folder`, such as "compare/tests.tsv".

        Returns
        -------
        DataFrame
            The table as it is stored, without covariates.
        """
        from paa.io.tables.frames import read_frame

        return read_frame(self.file(name))


def set_aside(results: Path, paths: Iterable[Path]) -> None:
    """Move results that the config no longer asks for to results/outdated/."""
    for path in filter(Path.exists, list(paths)):
        target = results / OUTDATED / path.relative_to(results)
        shutil.rmtree(target, ignore_errors=True)  # A file is replaced by the move itself.
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)
