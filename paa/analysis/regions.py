"""Regions: connected parts of the boundary where an effect stands out from the whole surface."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.inference.effects import Estimate
from paa.inference.family import Test
from paa.inference.resampling import TIE, share_as_large
from paa.medial.anatomy import place_in_words
from paa.medial.mean_surface import MeanSurface

# A region reaches as far as its effect is this share of its peak's, and its t squared this large.
EDGE_SHARE, EDGE_STATISTIC = 0.5, 4.0
# The alignment is never perfect, so a large change leaves faint traces elsewhere. A region must be
# at least this share as deep as the organ's deepest.
LEAST_SHARE = 1 / 3
# A peak is the vertex whose effect is largest after so many standard errors are taken off it.
PEAK_ERRORS = 2.0
BIAS_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Region:
    """One region of an organ's mean boundary.

    Attributes
    ----------
    vertices : ndarray of shape (V,), bool
        Which vertices it covers.
    peak : int
        The vertex where the effect is largest.
    where : str
        The peak's place, in anatomical words.
    area : float
        Its area.
    effect, low, high : float
        The effect at the peak, less the bias of picking a peak, and its 95% limits. The limits
        hold for all places on the surface at once. Outward is positive.
    statistic : float
        The largest test statistic of its patches.
    p : float
        Its p-value, allowing for the whole surface of this organ and nothing else.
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


def find_regions(
    mean: MeanSurface, estimate: Estimate, statistics: Array, test: Test, alpha: float
) -> list[Region]:
    """Return the regions with a p-value of at most `alpha`, the deepest first.

    `estimate` is the effect at each vertex of `mean`, and `statistics` (K,) are t squared in each
    of its patches. `test` has the largest statistic of any patch, in the data and in each draw.
    """
    patches, statistics = mean.patches, np.minimum(statistics, test.statistics[0])
    effects = patches.average(estimate.effect)
    seeds = np.flatnonzero(share_as_large(test.statistics, statistics) <= alpha)
    if not len(seeds):
        return []
    seeds = seeds[np.argsort(-np.abs(effects[seeds]))]
    seeds = seeds[np.abs(effects[seeds]) >= LEAST_SHARE * abs(effects[seeds[0]])]
    smooth, credible = patches.spread(effects), patches.spread(statistics) >= EDGE_STATISTIC
    # The data's own arrangement, which may recur among the draws, says nothing about the noise.
    null = test.statistics[np.abs(test.statistics / test.statistics[0] - 1) > TIE]
    errors_allowed = float(np.sqrt(np.quantile(null, 0.95)))
    surely = np.abs(effects) * np.maximum(1 - errors_allowed / np.sqrt(statistics + 1e-100), 0)
    regions: list[Region] = []
    claimed = np.zeros(len(smooth), bool)
    for seed in seeds:
        centre, sign = patches.centres[seed], np.sign(effects[seed])
        if claimed[centre]:
            continue
        deep = sign * smooth >= EDGE_SHARE * abs(smooth[centre])
        vertices = patches.connected(centre, deep & credible)
        # A seed that is joined to a deeper region is on that region's slope.
        if not np.any(vertices & claimed):
            inside = vertices[patches.centres]
            statistic, at_least = float(statistics[inside].max()), surely[inside].max()
            p = float(share_as_large(test.statistics, statistic))
            peak, effect, low, high = _peak(estimate, vertices, sign, errors_allowed, at_least)
            where, area = place_in_words(mean.mesh, peak), float(mean.areas[vertices].sum())
            regions.append(Region(vertices, peak, where, area, effect, low, high, statistic, p))
        claimed |= vertices
    return regions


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
