"""Every effect that a study asks about, with one error rate for them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from paa.analysis.aspects import Aspects
from paa.analysis.effects.beyond_size import BeyondSize, beyond_size
from paa.analysis.effects.organ_tests import AspectEffect, OrganEffects, organ_effects
from paa.analysis.effects.question import Question
from paa.analysis.field_test import Detectable, FieldTest
from paa.analysis.images.effects import ImageEffects, ImagesByContrast
from paa.analysis.regions import Region
from paa.arrays import Array
from paa.inference.family import Family, Test
from paa.inference.resampling import Draws
from paa.io.tables.own_table import Row, yes_or_no
from paa.study.settings import CompareSettings

# The tests of `compare.covariates` spend all of `compare.alpha`. Any further kind of question gets
# this share of it, and so adds little to the chance that a study states a false finding.
FURTHER_SHARE = 0.1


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
    beyond_size : dict
        For each of those `OrganEffects`, its effects on shape adjusted for size, or None.
    images : dict
        For each contrast, the `ImageEffects` by the names of the organ and the image.
    untested_images : dict
        For each contrast, the same names of the images that too few of its scans have.
    family : Family
        All the tests that could give a finding.
    settings : CompareSettings
    copies : int
        The number of organs in the study, where this is one of them analysed on its own.
    """

    asked: list[Question]
    organs: Mapping[str, Aspects]
    effects: dict[Question, dict[str, OrganEffects]]
    beyond_size: dict[OrganEffects, BeyondSize | None]
    images: dict[Question, dict[tuple[str, str], ImageEffects]]
    untested_images: dict[Question, list[tuple[str, str]]]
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
        images: ImagesByContrast | None = None,
    ) -> "StudyEffects":
        """Estimate and test all contrasts of the `asked` questions.

        `placed` says whether the organs' positions mean anything, so that they have a shift.
        `further_tests` and the effects on `images` were made on the same `draws`, and count among
        the study's.
        """
        effects = {
            contrast: {
                name: organ_effects(contrast, organ, placed, draws, settings)
                for name, organ in organs.items()
            }
            for question in asked
            for contrast in question.contrasts
            if not (question.obstacle or contrast.obstacle)
        }
        tests = [test for part in effects.values() for e in part.values() for test in e.tests]
        beyond = {
            of_organ: beyond_size(contrast, organs[name], of_organ, draws)
            for contrast, part in effects.items()
            for name, of_organ in part.items()
            if "shape" in of_organ.aspects or of_organ.regions
        }
        inside = {
            contrast: {
                names: by_key[key] for names, by_key in (images or {}).items() if key in by_key
            }
            for contrast in effects
            for key in [contrast.contrast.key]
        }
        untested = {c: [n for n in images or {} if n not in part] for c, part in inside.items()}
        tests += [test for part in inside.values() for e in part.values() for test in e.tests]
        family = Family([*tests, *further_tests])
        return cls(asked, organs, effects, beyond, inside, untested, family, settings, copies)

    def p_study(self, test: Test | None, statistic: float | None = None) -> float:
        """Return a test's p-value, allowing for every other test of the study."""
        return min(1.0, self.copies * self.family.p(test, statistic)) if test else np.nan

    def of_aspect(self, aspect: AspectEffect) -> float:
        """Return an aspect's `p_study`. It is never below the aspect's own p-value."""
        return float(np.maximum(self.p_study(aspect.test), aspect.p))

    def of_region(self, effects: OrganEffects | ImageEffects, region: Region) -> float:
        """Return the `p_study` of one of the regions of `effects`."""
        return self.p_study(effects.region_test, region.statistic)

    def region_cells(self, effects: OrganEffects | ImageEffects, region: Region) -> Row:
        """Return the cells of regions.tsv that a region has, whether on the boundary or inside."""
        p_study = self.of_region(effects, region)
        return (
            {"where": region.where, "vertex": region.peak}
            | {"effect": region.effect, "low": region.low, "high": region.high}
            | {"p": region.p, "p_study": p_study, "found": yes_or_no(self.is_found(p_study))}
            | {"measured_from": "surroundings" if region.narrow else "zero"}
        )

    def found_regions(self, effects: OrganEffects | ImageEffects, places: int) -> Array:
        """Return the number of the found region that each of the `places` is in, or 0."""
        numbers = np.zeros(places, np.int16)
        for number, region in enumerate(effects.regions, start=1):
            if self.is_found(self.of_region(effects, region)):
                numbers[region.vertices] = number
        return numbers

    def detectable(self, contrast: Question, test: FieldTest) -> dict[str, Detectable]:
        """Return how deep a narrow and a broad change of a field must be, to be found."""
        level = self.settings.alpha / self.copies
        possible = contrast.least_p <= level
        return test.detectable(
            self.family.least_significant(test.peak, level) if possible else np.inf
        )

    def is_found(self, p_study: float) -> bool:
        """Return whether a result with this `p_study` is a finding."""
        return p_study <= self.settings.alpha


def claim_level(settings: CompareSettings) -> float:
    """Return the error rate allowed to all the claims of `classify`, or to those of `raters`."""
    if settings.covariates:
        return settings.alpha * FURTHER_SHARE
    return settings.alpha / 2 if settings.classify and settings.raters else settings.alpha
