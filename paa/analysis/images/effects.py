"""The effect of one contrast on one image: on its mean over the organ, and at each place inside."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from paa.analysis.effects.designs import questions
from paa.analysis.effects.organ_tests import AspectEffect
from paa.analysis.effects.question import Question
from paa.analysis.field_test import FieldTest
from paa.analysis.regions import Region, find_regions, strongest_within
from paa.analysis.sheet.scan_table import ScanTable
from paa.arrays import Array
from paa.errors import PaaError
from paa.inference.family import Test
from paa.inference.resampling import Draws, guarded, share_as_large
from paa.scans.images import ImageValues, OrganImages
from paa.storage import Format
from paa.study.settings import CompareSettings
from paa.surfaces.fields import Field
from paa.surfaces.inside import Inside

FORMAT = Format("paa effects inside", 1)
# Regions are looked for only where this share of the tested scans have a value.
KNOWN_SHARE = 0.9
# Values are stored in single precision, so an effect below this share of their size is none.
ROUNDING = 1e-5
# The unit of a mask's values in the tables.
SHARE = "share"


@dataclass(frozen=True, eq=False)
class ImageEffects:
    """All that one contrast does to one image in one organ.

    Attributes
    ----------
    image : ImageValues
    inside : Inside
    question : Question
        The contrast, in the scans that have the image.
    mean : AspectEffect
        The effect on the image's mean over the organ.
    test : FieldTest or None
        The test at each place. It is None if one patient would decide it.
    regions : list of Region
    beyond_mean : list of float
        Each region's p-value once the image's mean is adjusted for.
    effect, margin : ndarray of shape (P,)
        The effect at each place and the half-width of its 95% interval; NaN where too few scans
        have a value.
    """

    image: ImageValues
    inside: Inside
    question: Question
    mean: AspectEffect
    test: FieldTest | None
    regions: list[Region]
    beyond_mean: list[float]
    effect: Array
    margin: Array

    @property
    def unit(self) -> str:
        """The unit of the effects in the tables."""
        return SHARE if self.image.is_mask else self.image.unit

    @property
    def region_test(self) -> Test | None:
        """The test of whether there is any region."""
        return self.test.peak if self.test else None

    @property
    def tests(self) -> list[Test]:
        """Every test that could give a finding."""
        return [test for test in (self.mean.test, self.region_test) if test]


@dataclass(frozen=True, eq=False)
class InsideMap:
    """A stored map of one contrast, whose `key` is as in the tables, on one image in one organ.

    `effect` and `regions` (P,) are for one unit of the covariate; the second numbers the regions
    that were found. `least_limit` is the width of a typical interval.
    """

    key: tuple[str, ...]
    organ: str
    image: str
    effect: Array
    regions: Array
    least_limit: float


# The effects on each image, by the names of its organ and itself, and then by the contrast's key.
ImagesByContrast = dict[tuple[str, str], dict[tuple[str, ...], ImageEffects]]


def effects_on_images(
    organs: Mapping[str, OrganImages], table: ScanTable, settings: CompareSettings, draws: Draws
) -> ImagesByContrast:
    """Return the effects on each image of each organ, as far as `compare.aspects` asks for it."""
    return {
        (organ, name): _of_image(image, found.inside, table, settings, draws)
        for organ, found in organs.items()
        for name, image in found.images.items()
        if settings.aspects is None or name in settings.aspects
    }


def _of_image(
    image: ImageValues, inside: Inside, table: ScanTable, settings: CompareSettings, draws: Draws
) -> dict[tuple[str, ...], ImageEffects]:
    """Return the effects of each contrast that the usable images can show, by its key."""
    usable = image.usable
    asked: list[Question] = []
    for covariate in settings.covariates:
        # A scan that lacks the image is left out as one that lacks a covariate is. If too few are
        # left, the tables and the sentences say that the image was not tested.
        with suppress(PaaError):
            asked += questions(covariate, table.only(usable), settings)
    is_known = np.isfinite(image.values[usable])
    usual = np.nansum(image.values[usable], axis=0, dtype=float) / is_known.sum(axis=0).clip(1)
    known = is_known.mean(axis=0) >= KNOWN_SHARE
    # A gap takes the mean of all groups, so it can only weaken an effect.
    filled = np.where(np.isfinite(image.values), image.values, usual)
    means = _means_with_gaps_filled(image, filled, is_known.sum(axis=0) > 0)
    whole = Field(filled, inside, inside.patches.average(known.astype(float)) >= 0.5)
    return {
        contrast.contrast.key: _of_contrast(
            contrast, image, inside, means, whole, known, settings.alpha, draws
        )
        for question in asked
        for contrast in question.contrasts
        if not (question.obstacle or contrast.obstacle)
    }


def _means_with_gaps_filled(image: ImageValues, filled: Array, covered: Array) -> Array:
    """Return each scan's mean (n, 1) over all the places that any image has `covered` (P,).

    A mean over a scan's own part would differ between groups whose images end at other places.
    """
    means = np.nan_to_num(image.mean)
    for row in np.flatnonzero(image.usable):
        if not (own := np.isfinite(image.values[row]))[covered].all():
            means[row] += filled[row, covered].mean() - filled[row, own].mean()
    return means[:, None]


def _of_contrast(
    question: Question,
    image: ImageValues,
    inside: Inside,
    means: Array,
    whole: Field,
    known: Array,
    alpha: float,
    draws: Draws,
) -> ImageEffects:
    rounding = ROUNDING * float(np.abs(whole.values).max()) / question.reach
    estimate, test, field_test = question.estimate(means), None, None
    effect, low, high, p = np.ravel(estimate.each(rounding))
    regions: list[Region] = []
    beyond: list[float] = []
    if question.status == "tested":
        drawn = [part.statistics[:, 0] for part in guarded(question.adjusted(means), draws)]
        test = Test(np.concatenate(drawn) * (abs(effect) > rounding))
        # A mask is zero nearly everywhere, so its surroundings would add nothing.
        field_test = FieldTest(whole, question.adjusted, draws, rounding, narrow=not image.is_mask)
        regions = find_regions(field_test, alpha)
    if field_test and regions:
        adjusted = question.adjusting_for(means - means[image.usable].mean())
        again = replace(field_test, fitted=adjusted.adjusted)
        beyond = [
            float(share_as_large(again.peak.statistics, strongest_within(again, region)))
            if adjusted.status == "tested"
            else 1.0
            for region in regions
        ]
    at_places, lower, *_ = np.where(known, question.estimate(whole.values).each(rounding), np.nan)
    mean = AspectEffect(effect, low, high, p, estimate.effect, test)
    return ImageEffects(
        image, inside, question, mean, field_test, regions, beyond, at_places, at_places - lower
    )
