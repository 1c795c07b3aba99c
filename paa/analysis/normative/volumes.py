"""Whether a scan's organs have unusual volumes: each by itself, or beside the others."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from paa.analysis.normative.bumps import LEAST_SD
from paa.arrays import Array
from paa.inference.normative import Regression

# Organs are set beside each other only if that leaves so many degrees of freedom.
LEAST_FREEDOM = 6


class Volume(NamedTuple):
    """An organ's volume, and the limits that hold 95% of usual organs, all in millilitres.

    `p` allows for the number of organs. If `out_of_proportion`, it is the p of the volume given
    those of the other organs.
    """

    ml: float
    low: float
    high: float
    p: float
    out_of_proportion: bool = False


def judge_volumes(
    usual: Array, design: Array, units: Array, scan: Array, new: Array
) -> list[Volume]:
    """Set the logarithms (k,) of a `scan`'s volumes in ml against those (n, k) of `usual` scans.

    `design` (n, p) and `new` (1, p) are their covariates, and `units` (n,) the independent units.
    """
    count, freedom = len(scan), len(np.unique(units)) - design.shape[1]
    residual, variance = (
        part[0] for part in Regression.fit(design, usual, units).departure(new, scan)
    )
    sd = np.sqrt(variance).clip(LEAST_SD)
    z, limits = (
        residual / sd,
        np.exp(scan - residual + np.outer(stdtrit(freedom, [0.025, 0.975]), sd)),
    )
    p = np.minimum(2 * count * stdtr(freedom, -np.abs(z)), 1)
    volumes = [Volume(*row) for row in np.transpose([np.exp(scan), *limits, p]).tolist()]
    # Organs that are out of proportion all look so beside the others. The furthest from its usual
    # volume is taken for the cause.
    furthest = int(np.abs(z).argmax())
    if count > 1 and (freedom := freedom - count + 1) >= LEAST_FREEDOM:
        others = np.arange(count) != furthest
        beside = Regression.fit(np.hstack([design, usual[:, others]]), usual[:, ~others], units)
        residual, variance = beside.departure(np.hstack([new, scan[None, others]]), scan[~others])
        t = np.sign(z[furthest]) * residual.item() / max(np.sqrt(variance.item()), LEAST_SD)
        # This second test takes half as much of the error rate as the first.
        if (p_beside := float(4 * count * stdtr(freedom, -t))) < p[furthest]:
            volumes[furthest] = volumes[furthest]._replace(p=p_beside, out_of_proportion=True)
    return volumes
