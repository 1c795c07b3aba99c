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
            statistic = float(statistics[vertices[patches.centres]].max())
            p = float(share_as_large(test.statistics, statistic))
            peak, effect, low, high = _peak(estimate, vertices, sign, errors_allowed)
            where, area = place_in_words(mean.mesh, peak), float(mean.areas[vertices].sum())
            regions.append(Region(vertices, peak, where, area, effect, low, high, statistic, p))
        claimed |= vertices
    return regions


def _peak(
    estimate: Estimate, vertices: Array, sign: float, errors_allowed: float
) -> tuple[int, float, float, float]:
    """Return the vertex of a region's largest effect, and that effect with its limits."""
    inside = estimate.columns(vertices)
    depths = sign * inside.effect
    best = depths.argmax()
    # The largest of many noisy values is too large. Adding as much noise again shows by how much.
    weights = np.random.default_rng(0).normal(size=(BIAS_DRAWS, len(inside.influence)))
    noise = np.vstack([weights, -weights]) @ inside.influence
    bias = np.max(depths + noise, axis=1).mean() - depths[best]
    margin = errors_allowed * inside.standard_errors()[best]
    # The region's test is on patches, which are less noisy than a vertex, and has ruled out zero.
    least, most = max(depths[best] - margin, 0.0), depths[best] + margin
    low, high = sorted([sign * least, sign * most])
    effect = sign * max(depths[best] - bias, least)
    return int(np.flatnonzero(vertices)[best]), float(effect), float(low), float(high)
