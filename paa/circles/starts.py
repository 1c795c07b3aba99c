"""Starting centres from which descent reaches the global least-squares circle.

The algebraic residual c·x − cos r has a quadratic sum of squares, whose minimum is an eigenvector.
When that circle fits far better than the next eigenvector's, it is the only start. Otherwise the
true objective is evaluated on a lattice that is uniform in the metric of the quadratic form: it is
dense wherever circles fit well, whatever the size and shape of the cloud.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.introspect import opt_func_info

from paa.arrays import Array
from paa.geometry.descent import angles_to
from paa.geometry.sphere import hemisphere_lattice, normalize

LATTICE_POINTS = 400
NEIGHBOURS = 6
LOWEST_POINTS = 6
LOWEST_IN_SUBSET = 2
# A subset uses the whole set's lattice if a lattice made for the subset would differ from it by a
# stretch of less than this factor.
MOST_DISTORTION = 3.0
# The algebraic fit is the only start if the next best fits this many times worse.
CLEAR_LEAD = 8.0
# Another basin gets a start if its lowest sum of squares is within this factor of the least.
BASIN_MARGIN = 1.25
VALUES_PER_BATCH = 70_000
# Below this variance, single precision no longer resolves the angles.
SINGLE_PRECISION_VARIANCE = 2e-3
# The coefficients of a polynomial for arccos x / √(1 − x) on [0, 1], good to 7e-5.
# Abramowitz and Stegun, 4.4.45.
ARCCOS = (-0.0187293, 0.0742610, -0.2121144, 1.5707288)


def algebraic_circles(columns: Array, great: bool) -> tuple[Array, Array]:
    """Fit circles in closed form to `m` sets of unit vectors, given as columns (m, 3, n).

    Returns three candidates for each set, best first: their approximate mean squared residuals
    (m, 3), and their centres as columns (m, 3, 3), which are not of unit length.

    Small circles divide the algebraic residual by its mean gradient (Taubin's normalisation).
    Without that, the centre of any tight cloud would look like the best centre.
    """
    n = columns.shape[-1]
    moments, axes = np.linalg.eigh(columns @ columns.transpose(0, 2, 1) / n)
    if great:
        return moments, axes
    gradient = np.maximum(moments[:, [1, 0, 0]] + moments[:, [2, 2, 1]], 1e-15)
    whitening = axes / np.sqrt(gradient)[:, None]
    centered = whitening.transpose(0, 2, 1) @ (columns - columns.mean(axis=-1, keepdims=True))
    residuals, centers = np.linalg.eigh(centered @ centered.transpose(0, 2, 1) / n)
    return residuals, whitening @ centers


def starting_centers(
    columns: Array, residuals: Array, centers: Array, great: bool
) -> tuple[Array, Array]:
    """Return the starts of the search: the set that each belongs to (p,), and its centre (p, 3).

    `residuals` and `centers` are what `algebraic_circles` gives for `columns`.
    """
    first = _Algebraic.of(columns, residuals, centers, great)
    sets = np.flatnonzero(first.doubtful)
    candidates = _candidates(first.stretch[sets])
    sums = np.empty((len(sets), LATTICE_POINTS))
    for rows, angles in _lattice_angles(columns[sets], candidates, residuals[sets]):
        sums[rows] = _sums_of_squares(angles, great)
    row, point = np.nonzero(_promising(sums, LOWEST_POINTS))
    owners = np.concatenate([np.arange(len(columns)), sets[row]])
    return owners, np.concatenate([first.center, candidates[row, :, point]])


def subset_starts(columns: Array, subsets: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the starts for small circles in each subset, as `starting_centers` returns them.

    `subsets` (s, n) marks the points of each subset. All subsets share the whole set's lattice. A
    set gets no start where that lattice does not suit the subset, as when an outlier has been left
    out.
    """
    residuals, centers = algebraic_circles(columns, great=False)
    whole = _Algebraic.of(columns, residuals, centers, great=False)
    parts = [
        _Algebraic.of(members, *algebraic_circles(members, great=False), great=False)
        for members in (columns[..., subset] for subset in subsets)
    ]
    suits = np.array([part.doubtful & part.is_like(whole) for part in parts])
    sets = np.flatnonzero(suits.any(axis=0))
    candidates = _candidates(whole.stretch[sets])
    sums = np.empty((len(subsets), len(sets), LATTICE_POINTS))
    for rows, angles in _lattice_angles(columns[sets], candidates, residuals[sets]):
        member = subsets.T.astype(angles.dtype)
        angles -= angles[..., :1].copy()  # Or the difference below would be mostly rounding.
        totals = angles @ member
        squares = np.square(angles, out=angles) @ member - totals**2 / member.sum(axis=0)
        sums[:, rows] = squares.transpose(2, 0, 1)
    for part, suited, subset_sums in zip(parts, suits[:, sets], sums, strict=True):
        row, point = np.nonzero(_promising(subset_sums, LOWEST_IN_SUBSET) & suited[:, None])
        ahead = sets[suited & (part.sse[sets] <= subset_sums.min(axis=1))]
        starts = np.concatenate([part.center[ahead], candidates[row, :, point]])
        yield np.concatenate([ahead, sets[row]]), starts


@dataclass(frozen=True)
class _Algebraic:
    """Each set's algebraic fit, with its `center` and its true sum of squares `sse`.

    `doubtful` marks the sets where another circle may be better. `stretch` (m, 3, 3) maps the even
    lattice to one that is dense where circles fit the set well.
    """

    center: Array
    sse: Array
    doubtful: Array
    stretch: Array

    @classmethod
    def of(cls, columns: Array, residuals: Array, centers: Array, great: bool) -> "_Algebraic":
        center = normalize(centers[:, :, 0])
        sse = _sums_of_squares(angles_to(columns, center), great)
        fit = sse / columns.shape[-1]
        spread = np.maximum(residuals, fit[:, None] / 4 + 1e-30)
        doubtful = residuals[:, 1] < CLEAR_LEAD * fit
        return cls(center, sse, doubtful, centers / np.sqrt(spread)[:, None])

    def is_like(self, other: "_Algebraic") -> Array:
        change = np.linalg.solve(other.stretch, self.stretch)
        squares = np.linalg.eigvalsh(change @ change.swapaxes(1, 2))
        return squares[:, -1] < MOST_DISTORTION**2 * squares[:, 0]


def _candidates(stretch: Array) -> Array:
    """Each set's lattice, as columns (m, 3, points)."""
    candidates = stretch @ _lattice()[0].T
    return candidates / np.sqrt(np.einsum("mig,mig->mg", candidates, candidates))[:, None]


def _lattice_angles(
    columns: Array, candidates: Array, residuals: Array
) -> Iterator[tuple[Array, Array]]:
    """Yield, for a few sets at a time, their numbers and angles (sets, lattice points, n)."""
    batch = max(1, VALUES_PER_BATCH // (columns.shape[-1] * LATTICE_POINTS))
    wide = residuals[:, 1] > SINGLE_PRECISION_VARIANCE / 4
    for chosen, precision in ((wide, np.float32), (~wide, np.float64)):
        sets = np.flatnonzero(chosen)
        # Shrinking by a few rounding errors keeps every cosine inside arccos's domain.
        shrunk = (candidates[sets] * (1 - 4 * np.finfo(precision).eps)).astype(precision)
        points = columns[sets].astype(precision)
        for i in range(0, len(sets), batch):
            cosines = shrunk[i : i + batch].transpose(0, 2, 1) @ points[i : i + batch]
            yield sets[i : i + batch], _arccos(cosines)


def _arccos(cosines: Array) -> Array:
    """arccos, or a polynomial that ranks the starts as well where NumPy's is not vectorised."""
    if cosines.dtype != np.float32 or _arccos_is_vectorised():
        return np.arccos(cosines, out=cosines)
    size = np.abs(cosines)
    angles = size * ARCCOS[0]
    for coefficient in ARCCOS[1:-1]:
        angles += coefficient
        angles *= size
    angles += ARCCOS[-1]
    angles *= np.sqrt(np.subtract(1, size, out=size), out=size)
    # For a negative cosine it is π less that.
    angles -= np.multiply(cosines < 0, np.float32(np.pi), out=size)
    return np.abs(angles, out=angles)


@cache
def _arccos_is_vectorised() -> bool:
    loops = opt_func_info("^arccos$").get("arccos", {})
    return not loops.get("ff", {}).get("current", "baseline").startswith("baseline")


def _sums_of_squares(angles: Array, great: bool) -> Array:
    """Sum the squared residuals over the last axis of `angles`, which is overwritten."""
    n = angles.shape[-1]
    angles -= np.pi / 2 if great else np.einsum("...n->...", angles)[..., None] / n
    return np.einsum("...n,...n->...", angles, angles)


def _promising(sums: Array, count: int) -> Array:
    """Mark the `count` lowest lattice points, and the lowest of each nearly as low basin."""
    lowest = np.partition(sums, (0, count - 1), axis=1)
    floors = sums <= sums[:, _lattice()[1]].min(axis=1)
    near = sums <= BASIN_MARGIN * lowest[:, :1]
    return (sums <= lowest[:, count - 1, None]) | (floors & near)


@cache
def _lattice() -> tuple[Array, Array]:
    """The lattice, and each point's neighbours (NEIGHBOURS, points); c and −c are one circle."""
    lattice = hemisphere_lattice(LATTICE_POINTS)
    return lattice, np.argsort(-np.abs(lattice @ lattice.T), axis=0)[1 : NEIGHBOURS + 1]
