"""Where a study's results lie, and reading them back."""

import json
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paa.analysis.shape_model.space import Space, load_space
from paa.analysis.validation.held_out import HeldOut
from paa.medial.space import ShapeSpace
from paa.medial.spokes import SIDES, Spokes
from paa.models.loading import load
from paa.models.paa import PAA
from paa.scans.cohort import Cohort
from paa.scans.images import OrganImages
from paa.scans.study_template import StudyTemplate
from paa.study.organs import organ_folder

if TYPE_CHECKING:
    import pandas as pd


class ResultFolder:
    """A folder of results. Each file is read when it is first asked for.

    A subclass sets `folder`, the data's `unit` of length, and the `methods` that were fitted.
    """

    folder: Path
    methods: list[str]
    unit: str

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

    def template(self, organ: str = "") -> StudyTemplate | None:
        """The template that an organ's scans were fitted from, and why it is of its kind.

        Parameters
        ----------
        organ : str
            One of several organs.

        Returns
        -------
        StudyTemplate or None
            It has the `kind` of correspondence and the `reason` for it. It is None if there was no
            template, or if the study is from a release before 0.4.0.
        """
        name = organ_folder(Path(), organ) / "template.npz"
        return StudyTemplate.load(self.file(str(name))) if self.has(str(name)) else None

    @cached_property
    def organ_images(self) -> dict[str, OrganImages]:
        """The config's `images` inside each organ. A study's only organ has the empty name."""
        organs = self.space.settings.organs if isinstance(self.space, ShapeSpace) else ()
        names = {o: str(organ_folder(Path(), o) / "image_values.npz") for o in organs or [""]}
        return {
            o: OrganImages.load(self.file(name), self.cohort)
            for o, name in names.items()
            if self.has(name)
        }

    @cached_property
    def mean_model(self) -> Spokes | None:
        """The mean skeletal model, on which effects are shown; None if scans imply no surface.

        It has all spokes, even those that the config leaves out of the models.
        """
        shapes, space = self.cohort.shapes, self.space
        if not (
            isinstance(shapes, Spokes)
            and isinstance(space, ShapeSpace)
            and self.cohort.surface_maker()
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
