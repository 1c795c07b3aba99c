"""The model that a fit starts from: a bent ellipsoid with its medial sheet."""

import numpy as np
from numpy.polynomial import polynomial

from paa.arrays import Array
from paa.medial.grid import RectangularGrid
from paa.medial.implied.tip_spline import spline_weights, tip_sites

# A ball's medial sheet is a point. The sheet keeps at least this share of the organ's width.
SMALLEST_SHEET = 0.35


def bent_ellipsoid(inside: Array, grid: RectangularGrid) -> tuple[Array, Array]:
    """Return tips (m, 3) on a bent ellipsoid that matches the points `inside`, and its three radii.

    The first coordinate is the long axis. The ellipsoid is bent along a parabola.
    """
    centre = inside.mean(axis=0)
    along, across = (inside - centre)[:, 0], (inside - centre)[:, 1:]
    centre_line = polynomial.polyfit(along, across, 2)
    straightened = across - polynomial.polyval(along, centre_line).T
    variances, axes = np.linalg.eigh(np.cov(straightened.T))
    # The symmetric root stretches the cross-section without turning it.
    stretch = axes * np.sqrt(5 * variances.clip(1e-6)) @ axes.T
    radii = np.array([np.sqrt(5) * along.std(), *np.diag(stretch)])
    sites = tip_sites(grid)
    x = radii[0] * sites[:, 0]
    section = sites[:, 1:] @ stretch + polynomial.polyval(x, centre_line).T
    return centre + np.column_stack([x, section]), radii


def sheet_weights(grid: RectangularGrid, radii: Array) -> Array:
    """Return the matrix (atoms, m) that takes an ellipsoid's tips to its medial atoms.

    With radii a, b and c, the normal at (ax, by, cz) meets the medial sheet at
    ((a − c²/a) x, (b − c²/b) y, 0). That point is written as the middle between two points of
    the surface, so that the sheet bends with it.
    """
    shrink = np.maximum(1 - (radii[2] / radii[:2]) ** 2, SMALLEST_SHEET)
    flat = tip_sites(grid)[: grid.atoms.size, :2] * shrink
    above = np.column_stack([flat, np.sqrt(1 - np.sum(flat**2, axis=1))])
    return (spline_weights(grid, above) + spline_weights(grid, above * [1, 1, -1])) / 2


def straightened_radii(tips: Array, grid: RectangularGrid) -> Array:
    """Return the three radii that a model with these `tips` would have if it were not bent."""
    along = np.linspace(-1, 1, 11)[:, None, None]
    sides = np.array([[0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])
    sites = along * [1, 0, 0] + np.sqrt(1 - along**2) * sides
    rings = (spline_weights(grid, sites.reshape(-1, 3)) @ tips).reshape(sites.shape)
    length = np.linalg.norm(np.diff(rings.mean(axis=1), axis=0), axis=1).sum()
    across = np.linalg.norm(rings[:, ::2] - rings[:, 1::2], axis=-1).sum(axis=0)
    return np.array([length, *(across / np.sqrt(1 - along**2).sum())]) / 2
