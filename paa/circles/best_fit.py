"""Least-squares circles on the sphere. Jung et al. (2011), §2 and §6."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.circles.starts import algebraic_circles, starting_centers, subset_starts
from paa.errors import PaaError
from paa.geometry import sphere
from paa.geometry.descent import angles_to, best_descent
from paa.geometry.points import Points, as_numbers

# Directions closer than this, in radians, are one direction up to rounding.
SAME_DIRECTION = 1e-12
POINTS_PER_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class Circle:
    """Circles on the unit sphere. All attributes share their leading axes.

    Attributes
    ----------
    center : ndarray of shape (..., 3)
        The unit vector at the centre of each circle.
    radius : ndarray of shape (...)
        The angle from the centre to the circle, in radians. It is at most π/2, a great circle.
    sse : ndarray of shape (...)
        The sum of squared geodesic distances from the points to the circle, in rad².
    """

    center: Array
    radius: Array
    sse: Array


def fit_circle(x: ArrayLike, great: bool = False) -> Circle:
    """Fit the circle of least summed squared geodesic distance to points on the sphere.

    The search is for the global optimum, and uses no randomness.

    Parameters
    ----------
    x : array-like of shape (..., n, 3)
        Sets of `n` unit vectors. Each set is fitted separately.
    great : bool, default False
        Whether to fix the radius at π/2.

    Returns
    -------
    Circle
        With the leading axes of `x`. Identical points give a small circle of radius zero. Two
        distinct points, which many circles fit exactly, give the great circle through them.

    Examples
    --------
    >>> turn = np.linspace(0, 3, 10)
    >>> x = np.column_stack([0.6 * np.cos(turn), 0.6 * np.sin(turn), np.full(10, 0.8)])
    >>> print(np.sin(fit_circle(x).radius).round(3))
    0.6
    """
    array = as_numbers("x", x)
    if array.ndim < 2 or array.shape[-1] != 3:
        raise PaaError(f"x must have shape (..., n, 3), not {array.shape}.")
    *leading, n, _ = array.shape
    needed = 2 if great else 3
    if n < needed:
        raise PaaError(f"A circle needs at least {needed} scans on each sphere; there are {n}.")
    sets = Points(spheres=array.reshape(-1, n, 3).swapaxes(0, 1)).spheres
    columns = np.ascontiguousarray(sets.transpose(1, 2, 0))
    center = np.empty((len(columns), 3))
    for block in _blocks(columns):
        center[block] = _best_centers(columns[block], great)
    best = _circles_about(center, columns, great)
    radius, sse = (values.reshape(leading)[()] for values in (best.radius, best.sse))
    return Circle(best.center.reshape(*leading, 3), radius, sse)


def subset_circles(x: Array, subsets: Array) -> list[Circle]:
    """Fit small circles to `x` (m, n, 3) for each of the masks `subsets` (s, n), in one search."""
    columns = np.ascontiguousarray(x.swapaxes(1, 2))
    centers = np.empty((len(subsets), len(x), 3))
    for block in _blocks(columns):
        searches = subset_starts(columns[block], subsets)
        for center, subset, (owner, starts) in zip(centers, subsets, searches, strict=True):
            members = columns[block].compress(subset, axis=-1)
            started = np.isin(np.arange(len(members)), owner)
            if started.any():
                numbers = np.cumsum(started)[owner] - 1
                center[block][started] = best_descent(members[started], numbers, starts, None)
            if not started.all():
                center[block][~started] = _best_centers(members[~started], great=False)
    return [
        _circles_about(center, columns.compress(subset, axis=-1), great=False)
        for center, subset in zip(centers, subsets, strict=True)
    ]


def _blocks(columns: Array) -> list[slice]:
    size = max(1, POINTS_PER_BLOCK // columns.shape[-1])
    return [slice(i, i + size) for i in range(0, len(columns), size)]


def _circles_about(center: Array, columns: Array, great: bool) -> Circle:
    """The circles about the given centres that best fit `columns` (m, 3, n)."""
    distances = angles_to(columns, center)
    radius = np.full(len(columns), np.pi / 2) if great else distances.mean(axis=-1)
    sse = np.sum((distances - radius[:, None]) ** 2, axis=-1)
    # δ(c, r) = δ(−c, π − r). Of a great circle's poles, take the one with a positive main axis.
    main_axis = center[np.arange(len(center)), np.abs(center).argmax(axis=1)]
    flip = np.where(np.abs(radius - np.pi / 2) < 1e-14, main_axis < 0, radius > np.pi / 2)
    center[flip] *= -1
    return Circle(center, np.minimum(radius, np.pi - radius), sse)


def circle_at(x: Array, center: Array, radius: Array) -> Circle:
    """Return the given circles, with the sums of squared residuals of `x` (..., n, 3)."""
    residuals = sphere.distance(x, center[..., None, :]) - radius[..., None]
    return Circle(center, radius, np.sum(residuals**2, axis=-1))


def project_onto_circle(x: Array, center: Array, radius: Array) -> Array:
    """Return the point of the circle that is nearest to each of `x` (..., n, 3).

    This is eq. 3 of Jung et al. (2011). The centre is equally near to the whole circle, and goes to
    an arbitrary point of it.
    """
    pole = center[..., None, :]
    heading = sphere.log(pole, x)
    length = np.linalg.norm(heading, axis=-1, keepdims=True)
    unit = np.where(length > 0, heading / np.maximum(length, sphere.TINY), [1.0, 0.0])
    return sphere.exp(pole, unit * np.asarray(radius)[..., None, None])


def _best_centers(columns: Array, great: bool) -> Array:
    residuals, centers = algebraic_circles(columns, great)
    owner, starts = starting_centers(columns, residuals, centers, great)
    best = best_descent(columns, owner, starts, np.pi / 2 if great else None)
    if not great:
        identical = np.ptp(columns, axis=-1).max(axis=-1) < SAME_DIRECTION
        undetermined = residuals[:, 1] <= 1e-14 * residuals[:, 2]
        if undetermined.any():
            best[undetermined] = _best_centers(columns[undetermined], great=True)
        best[identical] = columns[identical, :, 0]
    return best
