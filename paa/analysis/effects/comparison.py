"""A study's comparisons, from its cohort to the tables under compare/."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from paa.analysis.aspects import has_common_frame, organ_aspects
from paa.analysis.effects.confounding import confounding_table
from paa.analysis.effects.designs import questions
from paa.analysis.effects.groups import GroupSummaries, group_summaries
from paa.analysis.effects.map_tables import map_tables
from paa.analysis.effects.overall_tests import OverallTests, overall_tests
from paa.analysis.effects.question import Question
from paa.analysis.effects.study_error import StudyEffects
from paa.analysis.effects.tables import aspect_table, contrast_table, detectable_table, region_table
from paa.analysis.images.effects import effects_on_images
from paa.analysis.measures import measure_cohort
from paa.analysis.shape_model.space import Space
from paa.analysis.sheet.scan_table import ScanTable
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.inference.resampling import Draws
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.scans.images import OrganImages
from paa.study.settings import CompareSettings


@dataclass(frozen=True, eq=False)
class StudyComparison:
    """The comparisons that `settings` ask of a cohort. Each result is computed when first needed.

    Attributes
    ----------
    cohort : Cohort
    space, points
        The cohort's shape space, and its scans in that space.
    table : ScanTable
    settings : CompareSettings
    seed : int
        The seed of the permutations.
    unit : str
        The data's unit of length.
    copies : int
        The number of organs in the study, where this cohort is one of them on its own.
    images : dict of OrganImages
        Each organ's images, by the organ's name.
    """

    cohort: Cohort
    space: Space
    points: Points
    table: ScanTable
    settings: CompareSettings
    seed: int
    unit: str = "mm"
    copies: int = 1
    images: Mapping[str, OrganImages] = field(default_factory=dict)

    @cached_property
    def asked(self) -> list[Question]:
        """Every question. A covariate that cannot be tested at any level is an error."""
        asked = []
        for covariate in self.settings.covariates:
            levels = questions(covariate, self.table, self.settings)
            if all(question.obstacle for question in levels):
                cause = levels[-1].obstacle
                raise PaaError(f"compare.covariates: {covariate} cannot be tested. {cause}")
            asked += levels
        return asked

    @cached_property
    def draws(self) -> Draws:
        """The random rearrangements that all tests share."""
        return Draws(np.unique(self.table.units), self.settings.permutations, self.seed)

    @cached_property
    def overall(self) -> OverallTests:
        """The tests of all coordinates at once."""
        return overall_tests(self.asked, self.space, self.points, self.draws, self.settings.fdr)

    @cached_property
    def effects(self) -> StudyEffects:
        """The effects on each organ. Without organs, the overall tests give the findings."""
        organs = {
            name: organ.with_composed_turns(self.cohort.patients)
            for name, organ in organ_aspects(self.space, self.cohort).items()
        }
        further = [] if organs else [test for test, _ in self.overall.of_question.values()]
        placed = has_common_frame(self.space)
        images = effects_on_images(self.images, self.table, self.settings, self.draws)
        return StudyEffects.of(
            self.asked, organs, placed, self.draws, self.settings, further, self.copies, images
        )

    @cached_property
    def groups(self) -> GroupSummaries:
        """Each group's measures and mean shape."""
        organs = self.effects.organs
        measures = measure_cohort(self.cohort, list(organs), self.unit)
        return group_summaries(organs, measures, self.table, self.settings)

    def tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Yield the name and the rows of each table."""
        yield from (("tests", self.overall.tests), ("spokes", self.overall.spokes))
        study, shapes = self.effects, self.cohort.shapes
        models = split(shapes) if isinstance(shapes, Spokes) else []
        yield "contrasts", contrast_table(study, {} if study.organs else self.overall.of_question)
        yield "aspects", aspect_table(study, self.unit)
        yield "regions", region_table(study, self.unit)
        yield "detectable", detectable_table(study, self.unit)
        of_organs = dict(zip(study.organs, models, strict=True))
        surface, local = map_tables(study, of_organs, self.cohort.surface_maker())
        yield from (("surface", surface), ("local", local))
        yield "groups", self.groups.table
        yield "confounding", confounding_table(study, self.table, self.unit)
