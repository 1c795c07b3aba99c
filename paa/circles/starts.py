"""Starting centres from which descent reaches the global least-squares circle.

The algebraic residual c·x − cos r has a quadratic sum of squares, whose minimum is an eigenvector.
When that circle fits far better than the next eigenvector's, it is the only start. Otherwise the
true objective is evaluated on a lattice that is uniform in the metric of the quadratic form: it is
dense wherever circles fit well, whatever the size and shape of the cloud.
"""

from functools import cache

import numpy as np

from paa.arrays import Array
from paa.geometry.descent import angles_to
from paa.geometry.sphere import hemisphere_lattice, normalize

LATTICE_POINTS = 400
NEIGHBOURS = 6
LOWEST_POINTS = 6
CLEAR_LEAD = 8.0
BASIN_MARGIN = 1.25
VALUES_PER_BATCH = 70_000
# Below this variance, single precision no longer resolves the angles.
SINGLE_PRECISION_VARIANCE = 2e-3
# arccos x / √(1 − x) on [0, 1], to 2e-8. Abramowitz and Stegun, 4.4.46.
ARCCOS = (
    -0.0012624911,
    0.0066700901,
    -0.0170881256,
    0.0308918810,
    -0.0501743046,
    0.0889789874,
    -0.2145988016,
    1.5707963050,
)


def algebraic_circles(columns: Array, great: bool) -> tuple[Array, Array]:
    """Approximate mean squared residuals (m, 3), ascending, and centres as columns (m, 3, 3).

    Small circles divide the algebraic residual by its mean gradient (Taubin's normalisation);
    without it, the centre of any tight cloud would look like the best centre.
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
    """Which set each start belongs to (p,), and the starts (p, 3)."""
    algebraic = normalize(centers[:, :, 0])
    owners, starts = [np.arange(len(columns))], [algebraic]
    n = columns.shape[-1]
    first_fit = _sums_of_squares(angles_to(columns, algebraic), great) / n
    doubtful = residuals[:, 1] < CLEAR_LEAD * first_fit
    lattice, neighbours = _lattice()
    batch = max(1, VALUES_PER_BATCH // (n * len(lattice)))
    wide = residuals[:, 1] > SINGLE_PRECISION_VARIANCE / 4
    for chosen, precision in ((doubtful & wide, np.float32), (doubtful & ~wide, np.float64)):
        sets = np.flatnonzero(chosen)
        if len(sets) == 0:
            continue
        spread = np.maximum(residuals[sets], first_fit[sets, None] / 4 + 1e-30)
        candidates = (centers[sets] / np.sqrt(spread)[:, None]) @ lattice.T
        candidates /= np.sqrt(np.einsum("mig,mig->mg", candidates, candidates))[:, None]
        # Shrinking by a few rounding errors keeps every cosine inside arccos's domain.
        shrunk = (candidates * (1 - 4 * np.finfo(precision).eps)).astype(precision)
        points = columns[sets].astype(precision)
        sums = np.empty((len(sets), len(lattice)), precision)
        for i in range(0, len(sets), batch):
            cosines = shrunk[i : i + batch].transpose(0, 2, 1) @ points[i : i + batch]
            sums[i : i + batch] = _sums_of_squares(_arccos(cosines), great)
        row, point = np.nonzero(_promising(sums, neighbours))
        owners.append(sets[row])
        starts.append(candidates[row, :, point])
    return np.concatenate(owners), np.concatenate(starts)


def _arccos(cosines: Array) -> Array:
    """In single precision a polynomial is as exact, and on most processors far quicker."""
    if cosines.dtype != np.float32:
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


def _sums_of_squares(angles: Array, great: bool) -> Array:
    """Overwrites `angles` with the residuals."""
    n = angles.shape[-1]
    angles -= np.pi / 2 if great else np.einsum("...n->...", angles)[..., None] / n
    return np.einsum("...n,...n->...", angles, angles)


def _promising(sums: Array, neighbours: Array) -> Array:
    """The lowest lattice points, and the floor of every other basin that is nearly as low."""
    lowest = np.partition(sums, (0, LOWEST_POINTS - 1), axis=1)
    floors = sums <= sums[:, neighbours].min(axis=1)
    near = sums <= BASIN_MARGIN * lowest[:, :1]
    return (sums <= lowest[:, LOWEST_POINTS - 1, None]) | (floors & near)


@cache
def _lattice() -> tuple[Array, Array]:
    """The lattice, and each point's neighbours (NEIGHBOURS, points); c and −c are one circle."""
    lattice = hemisphere_lattice(LATTICE_POINTS)
    return lattice, np.argsort(-np.abs(lattice @ lattice.T), axis=0)[1 : NEIGHBOURS + 1]
