"""Looking for a dent or a bulge in one organ, given how usual organs vary.

Usual organs vary most in broad patterns, so a narrow dent can have a small z-score and still be
unlike any of them. Each of many Gaussian bumps is therefore fitted to a scan by generalised least
squares, with the usual patients' covariance. In signal processing, that is a matched filter.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paa.analysis.field_test import EXTENTS, HALF_HEIGHT_WIDTH, POWER, Detectable
from paa.arrays import Array
from paa.inference.normative import Regression
from paa.models.groups import equal_group_weights
from paa.surfaces.fields import Field

# The SDs of the bumps, in spacings of the patches. The narrowest comes first.
WIDTHS = (0.7, 1.2, 2.0)
# Patients are fewer than patches, so a smooth covariance makes up this share of theirs. It is a sum
# of Gaussians, each with its share of the variance and its SD in spacings, and some white noise.
SMOOTH_SHARE = 0.07
SMOOTH_PARTS, WHITE_SHARE = ((0.02, 0.7), (0.2, 1.5), (0.8, 3.0)), 0.003
# An SD below this, in millimetres or log volume, is rounding error.
LEAST_SD = 1e-4
# A scan's z-scores are divided by this power of its roughness. That counts as at least so much, or
# a scan that equals the usual ones would have its rounding errors magnified.
ROUGHNESS_POWER, LEAST_ROUGHNESS = 0.75, 0.05
# The usual patients are left out in so many parts, to see how strong their own bumps are.
FOLDS = 10
# A detectable depth is found by adding so many dents to usual scans, in so many steps of bisection.
DENTS_TRIED, HALVINGS = 240, 8


class Bump(NamedTuple):
    """The bump that stands out most in a scan.

    `centre` is its vertex, `sd` its SD and `height` its signed height. Its `strength` is a multiple
    of the `usual_peak`.
    """

    centre: int
    sd: float
    height: float
    strength: float


@dataclass(frozen=True, eq=False)
class _Filters:
    """The `weights` (K, bumps) that give each bump's z-score, and the `errors` of their heights."""

    regression: Regression
    weights: Array
    errors: Array

    def scores(self, design: Array, outcomes: Array) -> Array:
        """Return the z-scores (m, bumps) of new rows."""
        residuals = self.regression.departure(design, outcomes).residual
        return residuals @ self.weights / np.sqrt(1 + self.regression.leverage(design))[:, None]


class BumpSearch:
    """The search for bumps on one organ.

    Parameters
    ----------
    shapes : Field
        The shape of the `n` usual scans.
    design : ndarray of shape (n, p)
        What they are expected to vary with, and a constant.
    units : ndarray of shape (n,)
        Their patients, or clusters.

    Attributes
    ----------
    strengths : ndarray of shape (n,)
        The strength of each usual scan's strongest bump, by filters that never saw its unit.
    """

    def __init__(self, shapes: Field, design: Array, units: Array) -> None:
        self._shapes, self._design, self._units = shapes, design, units
        self._patches = patches = shapes.sites.patches
        self._outcomes, spacing = shapes.in_patches, patches.spacing
        self._bumps = np.vstack(
            [patches.bumps(width * spacing, patches.centres) for width in WIDTHS]
        ).T
        self._smooth = WHITE_SHARE * np.eye(len(patches.centres)) + sum(
            share * np.exp(-0.5 * (patches.distances / (width * spacing)) ** 2)
            for share, width in SMOOTH_PARTS
        )
        self._folds = np.unique(units, return_inverse=True)[1] % FOLDS
        self._of_all = self._filters(np.ones(len(units), bool))
        self._without = [self._filters(self._folds != f) for f in range(self._folds.max() + 1)]
        self._z = np.empty((len(units), self._bumps.shape[1]))
        for fold, filters in enumerate(self._without):
            rows = self._folds == fold
            self._z[rows] = filters.scores(design[rows], self._outcomes[rows])
        peaks = _peaks(self._z)
        self._usual = usual_peak(peaks)
        self.strengths = peaks / self._usual

    def strongest(self, design: Array, shape: Array, unit: str) -> Bump:
        """Return the strongest bump in one scan's `shape` (1, V). A usual `unit` is left out."""
        folds = self._folds[self._units == unit]
        filters = self._without[folds[0]] if len(folds) else self._of_all
        outcomes = self._patches.average(shape)
        z = filters.scores(design, outcomes)
        best = int(np.abs(z).argmax())
        width, patch = divmod(best, len(self._patches.centres))
        residual = filters.regression.departure(design, outcomes).residual[0]
        return Bump(
            centre=int(self._patches.centres[patch]),
            sd=WIDTHS[width] * self._patches.spacing,
            height=float(residual @ filters.weights[:, best] * filters.errors[best]),
            strength=float(_peaks(z)[0] / self._usual),
        )

    def detectable(self, threshold: float) -> dict[str, Detectable]:
        """Return how deep a dent at a random place must be, to be so strong in `POWER` of scans."""
        z, result = self._z[np.arange(DENTS_TRIED) * len(self._z) // DENTS_TRIED], {}
        for extent, spacings in EXTENTS.items():
            sd = spacings * self._patches.spacing
            responses = self._shapes.random_bumps(sd, DENTS_TRIED) @ self._of_all.weights
            # A dent is sought that is at most as deep as ten times its SD.
            low, high, depth = sd / 100, 10 * sd, np.inf
            for _ in range(HALVINGS if np.isfinite(threshold) else 0):
                middle = np.sqrt(low * high)
                if np.mean(_peaks(z - middle * responses) > threshold * self._usual) >= POWER:
                    high = depth = middle
                else:
                    low = middle
            result[extent] = Detectable(HALF_HEIGHT_WIDTH * sd, float(depth))
        return result

    def _filters(self, rows: Array) -> _Filters:
        design, outcomes, units = self._design[rows], self._outcomes[rows], self._units[rows]
        regression = Regression.fit(design, outcomes, units)
        residuals = regression.departure(design, outcomes).residual
        observed = residuals.T * equal_group_weights(units) @ residuals
        sd = np.maximum(np.sqrt(np.diag(observed)), LEAST_SD)
        covariance = (1 - SMOOTH_SHARE) * observed + SMOOTH_SHARE * self._smooth * np.outer(sd, sd)
        weights = np.linalg.solve(covariance, self._bumps)
        errors = 1 / np.sqrt(np.sum(weights * self._bumps, axis=0))
        return _Filters(regression, (weights * errors).astype(np.float32), errors)


def usual_peak(peaks: Array) -> float:
    """Return a peak that most usual scans stay under, by which two kinds of peak are compared."""
    return max(float(np.quantile(peaks, 0.8)), 1.0)


def _peaks(z: Array) -> Array:
    """Return how far each row's strongest bump stands out, from the z-scores (m, bumps).

    A rough boundary has large z-scores all over, and is not unusual at any one place for that.
    Its roughness is the median size of those of the narrowest bumps.
    """
    roughness = np.median(np.abs(z[:, : z.shape[1] // len(WIDTHS)]), axis=1)
    return np.abs(z).max(axis=1) / np.maximum(roughness, LEAST_ROUGHNESS) ** ROUGHNESS_POWER
