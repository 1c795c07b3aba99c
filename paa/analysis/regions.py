"""The regions of a field: connected places where an effect stands out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paa.analysis.field_test import FieldTest
from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.inference.effects import Estimate, sandwich
from paa.inference.resampling import TIE, share_as_large

# A region reaches as far as its effect is this share of its peak's, and its t squared this large.
EDGE_SHARE, EDGE_STATISTIC = 0.5, 4.0
# The alignment is never perfect, so a large change leaves faint traces elsewhere. A region must be
# at least this share as deep as the organ's deepest.
LEAST_SHARE = 1 / 3
# A peak is the vertex whose effect is largest after so many standard errors are taken off it.
PEAK_ERRORS = 2.0
BIAS_DRAWS = 200
# The SDs of the bumps that a narrow region is matched to, in spacings of the patches. Its
# surroundings lie between so many of those SDs from its centre.
BUMP_WIDTHS, RING = (0.7, 1.0, 1.4, 2.0, 2.8), (2.0, 3.2)


@dataclass(frozen=True, eq=False)
class Region:
    """One region of a field.

    Attributes
    ----------
    vertices : ndarray of shape (V,), bool
        Which of the field's places it covers.
    peak : int
        The place where the effect is largest.
    where : str
        The peak's place, in anatomical words.
    area : float
        Its area, or inside an organ its volume.
    effect, low, high : float
        The effect at the peak, less the bias of picking a peak, and its 95% limits. The limits
        hold for all of the field's places at once. On a boundary, outward is positive.
    statistic : float
        The largest test statistic of its patches.
    p : float
        Its p-value, allowing for the whole of this field and nothing else.
    narrow : bool
        Whether it stands out only from its surroundings. Its effect is then measured from theirs.
    """

    vertices: Array
    peak: int
    where: str
    area: float
    effect: float
    low: float
    high: float
    statistic: float
    p: float
    narrow: bool = False


def find_regions(test: FieldTest, alpha: float, realigned: Array | None = None) -> list[Region]:
    """Return the regions with a p-value of at most `alpha`, the deepest first.

    They are drawn on the `realigned` values, if the scans were aligned again after the test.
    """
    if test.peak.p > alpha:
        return []
    shown = (
        test if realigned is None else replace(test, field=replace(test.field, values=realigned))
    )
    search = _Search(test, sandwich(test.fitted(shown.field.values)), alpha)
    before = test.statistics[0]
    statistics = np.minimum(shown.statistics[0], before.max())
    # Aligning on a part adds noise. The patch that passed the test need only still stand out.
    if statistics[before.argmax()] >= EDGE_STATISTIC:
        statistics[before.argmax()] = before.max()
    regions = list(search.broad_regions(statistics))
    for scale, narrow_statistics in zip(test.scales[1:], test.statistics[1:], strict=True):
        regions += search.narrow_regions(scale.contrasts, narrow_statistics)
    regions.sort(key=lambda region: -abs(region.effect))
    return [r for r in regions if not r.narrow or abs(r.effect / regions[0].effect) >= LEAST_SHARE]


def strongest_within(test: FieldTest, region: Region) -> float:
    """Return the largest statistic of `test` in a region, which may be from another test."""
    patches = test.field.sites.patches
    shares = patches.average(region.vertices.astype(float))
    return float(
        test.statistics[:, region.vertices[patches.centres] | (shares == shares.max())].max()
    )


class _Search:
    """The search for regions in the `estimate` of an effect at each place. No two of them touch."""

    def __init__(self, test: FieldTest, estimate: Estimate, alpha: float) -> None:
        self.test, self.estimate, self.alpha = test, estimate, alpha
        self.patches = test.field.sites.patches
        self.effects = self.patches.average(estimate.effect)
        self.claimed = np.zeros(len(estimate.effect), bool)
        drawn = test.peak.statistics
        # The data's own arrangement, which may recur among the draws, says nothing about the noise.
        self.errors_allowed = np.sqrt(np.quantile(drawn[np.abs(drawn / drawn[0] - 1) > TIE], 0.95))

    def broad_regions(self, statistics: Array) -> Iterator[Region]:
        """Yield the regions of patches that stand out as they are, by their `statistics` (K,)."""
        patches, effects = self.patches, self.effects
        smooth, credible = patches.spread(effects), patches.spread(statistics) >= EDGE_STATISTIC
        surely = self._surely(effects, statistics)
        for seed in self._seeds(effects, statistics):
            centre, sign = patches.centres[seed], np.sign(effects[seed])
            if self.claimed[centre]:
                continue
            deep = sign * smooth >= EDGE_SHARE * abs(smooth[centre])
            places = patches.connected(centre, deep & credible)
            # A seed that is joined to a deeper region is on that region's slope.
            if not np.any(places & self.claimed):
                inside = places[patches.centres]
                alike = sign * self.narrow_effects[:, inside] > 0
                narrow = np.max(self.test.statistics[1:, inside] * alike, initial=0)
                statistic = max(statistics[inside].max(), narrow)
                yield self._region(self.estimate, places, sign, statistic, surely[inside].max())
            self.claimed |= places

    def narrow_regions(self, contrasts: Array, statistics: Array) -> Iterator[Region]:
        """Yield further regions, of patches that stand out in these `contrasts` (K, K)."""
        patches, responses = self.patches, self.effects @ contrasts
        surely = self._surely(responses, statistics)
        for seed in self._seeds(responses, statistics):
            sign = np.sign(responses[seed])
            width = self._width(seed, contrasts, sign * responses)
            apart = np.linalg.norm(patches.points - patches.places[seed], axis=1) / width
            within, ring = apart <= RING[0], (apart > RING[0]) & (apart <= RING[1])
            # Beside a dent, the boundary stands out from its surroundings the other way.
            near = patches.distances[seed] <= RING[1] * max(width, patches.spacing)
            is_rim = np.max(-sign * responses[near]) > abs(responses[seed])
            is_on_slope = self.claimed[within | ring].any()
            if is_rim or is_on_slope or not ring.any():
                continue
            estimate = self.estimate.less_mean(self.test.field.sites.sizes * ring)
            if sign * patches.average(estimate.effect)[seed] <= 0:
                continue
            centre = patches.centres[seed]
            places = patches.connected(centre, within & (sign * estimate.effect > 0))
            inside = places[patches.centres] & (sign * responses > 0)
            self.claimed |= places
            statistic, at_least = statistics[inside].max(), surely[inside].max()
            yield replace(self._region(estimate, places, sign, statistic, at_least), narrow=True)

    @cached_property
    def narrow_effects(self) -> Array:
        """The effect in each patch at each scale but the first, (scales − 1, K)."""
        return np.array([self.effects @ scale.contrasts for scale in self.test.scales])[1:]

    def _seeds(self, effects: Array, statistics: Array) -> Array:
        """Return the patches that pass the test and are not faint, the deepest first."""
        seeds = np.flatnonzero(share_as_large(self.test.peak.statistics, statistics) <= self.alpha)
        depths = np.abs(effects[seeds])
        return seeds[np.argsort(-depths)][: np.sum(depths >= LEAST_SHARE * depths.max(initial=0))]

    def _surely(self, effects: Array, statistics: Array) -> Array:
        """Return how large each patch's effect is at least."""
        margins = self.errors_allowed / np.sqrt(statistics + 1e-100)
        return np.abs(effects) * np.maximum(1 - margins, 0)

    def _width(self, seed: int, contrasts: Array, responses: Array) -> float:
        """Return the SD of the bump on `seed` that best explains the `responses` (K,)."""
        widths = self.patches.spacing * np.array(BUMP_WIDTHS)
        bumps = np.vstack(
            [self.patches.bumps(width, self.patches.centres[[seed]]) for width in widths]
        )
        return float(widths[np.argmax(normalize(bumps @ contrasts) @ responses)])

    def _region(
        self, estimate: Estimate, places: Array, sign: float, statistic: float, at_least: float
    ) -> Region:
        peak, effect, low, high = _peak(estimate, places, sign, self.errors_allowed, at_least)
        # Patches blur a narrow change, so its edge is drawn on the effect at each place.
        places = places & (sign * estimate.effect >= EDGE_SHARE * abs(effect))
        places[peak] = True
        sites, p = self.test.field.sites, share_as_large(self.test.peak.statistics, statistic)
        where, area = sites.where(peak), float(sites.sizes[places].sum())
        return Region(places, peak, where, area, effect, low, high, float(statistic), float(p))


def _peak(
    estimate: Estimate, vertices: Array, sign: float, errors_allowed: float, at_least: float
) -> tuple[int, float, float, float]:
    """Return the vertex where a region is most surely deep, and the effect there with its limits.

    The interval reaches `errors_allowed` standard errors to each side, but the region's patches
    have already shown that its depth is `at_least` so much.
    """
    inside = estimate.columns(vertices)
    depths, errors = sign * inside.effect, inside.standard_errors()
    # The largest of many noisy values is too large. Adding as much noise again shows by how much.
    weights = np.random.default_rng(0).normal(size=(BIAS_DRAWS, len(inside.influence)))
    redrawn = depths + np.vstack([0 * weights[0], weights, -weights]) @ inside.influence
    best = np.argmax(redrawn - PEAK_ERRORS * errors, axis=1)
    peak, peaks = best[0], redrawn[np.arange(len(best)), best]
    least = max(depths[peak] - errors_allowed * errors[peak], at_least)
    most = max(depths[peak] + errors_allowed * errors[peak], least)
    depth = np.clip(2 * peaks[0] - peaks[1:].mean(), least, most)
    low, high = sorted([sign * least, sign * most])
    return int(np.flatnonzero(vertices)[peak]), float(sign * depth), float(low), float(high)
