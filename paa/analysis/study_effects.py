"""Every effect that a study asks about, with one error rate for them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from paa.analysis.organ_effects import AspectEffect, OrganEffects, organ_effects
from paa.analysis.question import Question
from paa.analysis.regions import Region
from paa.inference.family import Family, Test
from paa.inference.resampling import Draws
from paa.medial.aspects import Aspects
from paa.study.settings import CompareSettings


@dataclass(frozen=True, eq=False)
class StudyEffects:
    """The effects of every contrast on every organ.

    Attributes
    ----------
    asked : list of Question
        Each covariate at each level, with its contrasts.
    organs : dict of Aspects
        The organs, by name. A plain table has none.
    effects : dict
        For each contrast that can be tested, each organ's `OrganEffects`.
    family : Family
        All the tests that could give a finding.
    settings : CompareSettings
    copies : int
        The number of organs in the study, where this is one of them analysed on its own.
    """

    asked: list[Question]
    organs: Mapping[str, Aspects]
    effects: dict[Question, dict[str, OrganEffects]]
    family: Family
    settings: CompareSettings
    copies: int = 1

    @classmethod
    def of(
        cls,
        asked: list[Question],
        organs: Mapping[str, Aspects],
        placed: bool,
        draws: Draws,
        settings: CompareSettings,
        further_tests: Iterable[Test] = (),
        copies: int = 1,
    ) -> "StudyEffects":
        """Estimate and test all contrasts of the `asked` questions.

        `placed` says whether the organs' positions mean anything, so that they have a shift.
        `further_tests` were made on the same `draws`, and count among the study's.
        """
        effects = {
            contrast: {
                name: organ_effects(contrast, organ, placed, draws, settings.alpha)
                for name, organ in organs.items()
            }
            for question in asked
            for contrast in question.contrasts
            if not (question.obstacle or contrast.obstacle)
        }
        tests = [test for part in effects.values() for e in part.values() for test in e.tests]
        return cls(asked, organs, effects, Family([*tests, *further_tests]), settings, copies)

    def p_study(self, test: Test | None, statistic: float | None = None) -> float:
        """Return a test's p-value, allowing for every other test of the study."""
        return min(1.0, self.copies * self.family.p(test, statistic)) if test else np.nan

    def of_aspect(self, aspect: AspectEffect) -> float:
        """Return an aspect's `p_study`. It is never below the aspect's own p-value."""
        return float(np.maximum(self.p_study(aspect.test), aspect.p))

    def of_region(self, effects: OrganEffects, region: Region) -> float:
        """Return the `p_study` of one of the regions of `effects`."""
        return self.p_study(effects.region_test, region.statistic)

    def is_found(self, p_study: float) -> bool:
        """Return whether a result with this `p_study` is a finding."""
        return p_study <= self.settings.alpha
