"""The test of a field: of all its patches together, and of any one place, broad or narrow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from paa.arrays import Array
from paa.inference.design import Adjusted
from paa.inference.family import Test
from paa.inference.resampling import Draws, guarded
from paa.inference.spread import evened
from paa.surfaces.fields import Field

# Real organs vary most in broad patterns, which drown a narrow change. So each patch is also set
# against its surroundings: a Gaussian mean whose SD is so many times the patches' spacing.
SURROUNDINGS = (0.8,)
# The statistics of those contrasts are multiplied by this, so that they take little of the error
# rate from broad changes.
NARROW_WEIGHT = 0.85
# The SDs of the narrow and the broad change whose detectable depth is given, in spacings.
EXTENTS = {"narrow": 1.0, "broad": 2.0}
POWER = 0.8
# A dent of one size covers other patches in each patient, so a test sees only about these shares
# of it. They were measured on real prostates and hippocampi.
SHARE_SEEN = {"narrow": 0.82, "broad": 0.9}
# Power is averaged over so many places.
PLACES_TRIED = 120
HALF_HEIGHT_WIDTH = 2 * np.sqrt(2 * np.log(2))


class Scale(NamedTuple):
    """The patches seen at one scale.

    `contrasts` (K, K) turns the patches' means into what is tested. `fit` has those contrasts with
    each row divided by its own `spreads`. Their statistics are multiplied by `weight`.
    """

    contrasts: Array
    fit: Adjusted
    spreads: Array
    weight: float


class Detectable(NamedTuple):
    """A bump that is `width` across at half its height, and the `depth` that it needs."""

    width: float
    depth: float


@dataclass(frozen=True, eq=False)
class FieldTest:
    """The test of one field. Each result is computed when it is first needed.

    Attributes
    ----------
    field : Field
    fitted : callable
        Fits the design to outcomes that have a row for each of the field's scans.
    draws : Draws
    rounding : float
        An effect that is nowhere above this counts as none.
    narrow : bool
        Whether each patch is set against its surroundings too.
    """

    field: Field
    fitted: Callable[[Array], Adjusted]
    draws: Draws
    rounding: float = 0.0
    narrow: bool = True

    @cached_property
    def whole(self) -> Test:
        """The test of all patches together."""
        fit = self.scales[0].fit
        if len(fit.y) < fit.y.shape[1]:
            # Sums of squares are the same in any orthonormal basis, and this one is smaller.
            fit = replace(fit, y=np.transpose(np.linalg.qr(fit.y.T, mode="r")))
        together = np.ones(fit.y.shape[1])
        return self._test([part.pooled(together).statistics for part in guarded(fit, self.draws)])

    @cached_property
    def peak(self) -> Test:
        """The test of whether any one patch stands out, at any scale."""
        of_scales = []
        for scale in self.scales:
            weights = scale.weight * self.field.known
            batches = guarded(scale.fit, self.draws)
            of_scales.append(np.concatenate([(b.statistics * weights).max(1) for b in batches]))
        return self._test([np.max(of_scales, axis=0)])

    @cached_property
    def statistics(self) -> Array:
        """The data's statistic (scales, K) in each patch, of which `peak` takes the largest."""
        observed = [next(guarded(s.fit, self.draws)).statistics[0] * s.weight for s in self.scales]
        return np.minimum(np.array(observed) * self.field.known, np.inf if self._is_effect else 0)

    @cached_property
    def scales(self) -> list[Scale]:
        """The patches as they are, and then set against their surroundings."""
        patches, fit = self.field.sites.patches, self._fit
        scales = [Scale(np.eye(len(patches.centres)), *evened(fit), 1.0)]
        for width in SURROUNDINGS if self.narrow else ():
            contrasts = patches.less_surroundings(width * patches.spacing)
            narrow_fit = replace(fit, y=fit.y @ contrasts)
            scales.append(Scale(contrasts, *evened(narrow_fit), NARROW_WEIGHT))
        return scales

    def detectable(self, threshold: float) -> dict[str, Detectable]:
        """Return how deep a bump of each of the `EXTENTS` must be for `POWER`, at a random place.

        `threshold` is the statistic that `peak` must reach. The depth is an effect of one unit of
        the covariate, and is infinite if no effect could be found.
        """
        patches, known, result = self.field.sites.patches, self.field.known, {}
        for extent, spacings in EXTENTS.items():
            width = spacings * patches.spacing
            bumps, signals, needed = self.field.random_bumps(width, PLACES_TRIED), [], []
            for scale in self.scales:
                t_per_depth = bumps @ scale.contrasts * self._t_per_effect(scale) * known
                signals.append(SHARE_SEEN[extent] * t_per_depth.max(axis=1))
                needed.append([np.sqrt(threshold / scale.weight)])
            depth = _depth_for_power(np.array(signals), np.array(needed), self._freedom)
            result[extent] = Detectable(HALF_HEIGHT_WIDTH * width, depth)
        return result

    @cached_property
    def _fit(self) -> Adjusted:
        return self.fitted(self.field.in_patches)

    @property
    def _is_effect(self) -> bool:
        return bool(np.abs(self._fit.slopes[0]).max() > self.rounding)

    @property
    def _freedom(self) -> int:
        """About how many degrees of freedom a standard error has: fewer if a group is small."""
        fit = self._fit
        leverages = np.bincount(np.unique(fit.units, return_inverse=True)[1], fit.effect[:, 0] ** 2)
        return max(round(1 / np.sum(leverages**2)) - 1, 1)

    def _test(self, batches: list[Array]) -> Test:
        return Test(np.concatenate(batches) * self._is_effect)

    def _t_per_effect(self, scale: Scale) -> Array:
        """Return the t statistic (K,) that an effect of one in each contrast would have."""
        fit = scale.fit
        noise = next(guarded(fit, self.draws)).noise[0]
        return (
            fit.effect[:, 0] ** 2
            @ (np.linalg.norm(fit.x) / scale.spreads)
            / np.sqrt(noise + 1e-100)
        )


def _depth_for_power(signals: Array, needed: Array, freedom: int) -> float:
    """Return the depth at which the best scale passes with a chance of `POWER`, over all places.

    `signals` (scales, places) are t statistics for a depth of one, which must reach `needed`.
    """
    if not (np.isfinite(needed).all() and signals.any()):
        return np.inf
    depths = np.median(np.min(needed / signals.clip(1e-100), axis=0)) * np.geomspace(0.5, 8, 200)
    # This is the normal approximation to the noncentral t distribution.
    margins = (depths[:, None, None] * signals - needed) / np.sqrt(1 + needed**2 / (2 * freedom))
    power = ndtr(margins.max(axis=1)).mean(axis=1)
    return float(np.interp(POWER, power, depths, right=np.inf))
