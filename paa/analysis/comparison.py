"""A study's comparisons, from its cohort to the tables under compare/."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from paa.analysis.confounding import confounding_table
from paa.analysis.effect_tables import aspect_table, contrast_table, region_table
from paa.analysis.encoding import Space
from paa.analysis.group_summaries import GroupSummaries, group_summaries
from paa.analysis.map_tables import map_tables
from paa.analysis.measures import measure_cohort
from paa.analysis.organ_aspects import has_common_frame, organ_aspects
from paa.analysis.overall_tests import OverallTests, overall_tests
from paa.analysis.question import Question
from paa.analysis.questions import questions
from paa.analysis.study_effects import StudyEffects
from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.inference.resampling import Draws
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings


@dataclass(frozen=True, eq=False)
class Comparison:
    """The comparisons that `settings` ask of a cohort. Each result is computed when first needed.

    Attributes
    ----------
    cohort : Cohort
    space, points
        The cohort's shape space, and its scans in that space.
    values : dict of ndarray
        The text of each column of the sample sheet, for each scan.
    clusters : ndarray or None
        Each scan's cluster, if patients are not independent.
    settings : CompareSettings
    seed : int
        The seed of the permutations.
    unit : str
        The data's unit of length.
    copies : int
        The number of organs in the study, where this cohort is one of them on its own.
    """

    cohort: Cohort
    space: Space
    points: Points
    values: Mapping[str, Array]
    clusters: Array | None
    settings: CompareSettings
    seed: int
    unit: str = "mm"
    copies: int = 1

    @cached_property
    def asked(self) -> list[Question]:
        """Every question. A covariate that cannot be tested at any level is an error."""
        asked = []
        for covariate in self.settings.covariates:
            levels = questions(
                covariate, self.values, self.cohort.patients, self.settings, self.clusters
            )
            if all(question.obstacle for question in levels):
                cause = levels[-1].obstacle
                raise PaaError(f"compare.covariates: {covariate} cannot be tested. {cause}")
            asked += levels
        return asked

    @cached_property
    def draws(self) -> Draws:
        """The random rearrangements that all tests share."""
        units = self.cohort.patients if self.clusters is None else self.clusters
        return Draws(np.unique(units), self.settings.permutations, self.seed)

    @cached_property
    def overall(self) -> OverallTests:
        """The tests of all coordinates at once."""
        return overall_tests(self.asked, self.space, self.points, self.draws, self.settings.fdr)

    @cached_property
    def effects(self) -> StudyEffects:
        """The effects on each organ. Without organs, the overall tests give the findings."""
        organs = organ_aspects(self.space, self.cohort)
        further = [] if organs else [test for test, _ in self.overall.of_question.values()]
        placed = has_common_frame(self.space)
        return StudyEffects.of(
            self.asked, organs, placed, self.draws, self.settings, further, self.copies
        )

    @cached_property
    def groups(self) -> GroupSummaries:
        """Each group's measures and mean shape."""
        organs = self.effects.organs
        measures = measure_cohort(self.cohort, list(organs), self.unit)
        return group_summaries(organs, measures, self.values, self.cohort.patients, self.settings)

    def effect_tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Yield the name and the rows of each table but the two of the overall tests."""
        study, shapes, patients = self.effects, self.cohort.shapes, self.cohort.patients
        models = split(shapes) if isinstance(shapes, Spokes) else []
        yield "contrasts", contrast_table(study, {} if study.organs else self.overall.of_question)
        yield "aspects", aspect_table(study, self.unit)
        yield "regions", region_table(study, self.unit)
        surface, local = map_tables(study, dict(zip(study.organs, models, strict=True)))
        yield from (("surface", surface), ("local", local))
        yield "groups", self.groups.table
        yield (
            "confounding",
            confounding_table(study, self.values, patients, self.clusters, self.unit),
        )
