"""The spline that carries a sphere through the tips of a grid's spokes.

Tips are in *grid order*: the up tips by atom, the down tips by atom, then the crest round the rim.
Each has a fixed site on the unit sphere: up in the north, down in the south and the crest on the
equator. Any point of the surface is therefore a fixed weighted sum of the tips.
"""

from functools import cache
from itertools import product

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.grid import Grid, RadialGrid, RectangularGrid
from paa.surfaces.mesh import Mesh

# 0 keeps a rectangular grid square; 1 makes it a disc, whose corner cells are degenerate.
CORNER_ROUNDING = 0.75
# How far the spine of a radial grid reaches from the pole towards the equator.
SPINE_REACH = 0.55
# Tangents are chords this far either way on the sphere, which smooths over small dents.
TANGENT_STEP = 0.1


@cache
def tip_sites(grid: Grid) -> Array:
    """Return the tips' sites (m, 3). A rectangular grid's columns advance along x, its rows y."""
    sheet, rim = _radial_disc(grid) if isinstance(grid, RadialGrid) else _rectangular_disc(grid)
    polar = np.linalg.norm(sheet, axis=1, keepdims=True) * np.pi / 2
    up = np.hstack([normalize(sheet) * np.sin(polar), np.cos(polar)])
    return np.vstack([up, up * [1, 1, -1], np.pad(normalize(rim), ((0, 0), (0, 1)))])


@cache
def surface_weights(grid: Grid, resolution: int) -> Array:
    """Return the matrix (v, m) that takes tips to the vertices of `sphere_mesh(resolution)`."""
    return _basis(grid, sphere_mesh(resolution).vertices) @ _coefficients(grid)


def spline_weights(grid: Grid, sites: Array) -> Array:
    """Return the matrix (p, m) that takes tips to the surface's points at `sites` (p, 3)."""
    return _basis(grid, sites) @ _coefficients(grid)


@cache
def tangent_weights(grid: Grid) -> tuple[Array, Array]:
    """Return two matrices (m, m) that take the tips to two tangents of the surface at each tip.

    The cross product of the tangents points outward.
    """
    sites = tip_sites(grid)
    first = normalize(np.cross(np.eye(3)[np.abs(sites).argmin(axis=1)], sites))
    along, across = (
        spline_weights(grid, normalize(sites + step))
        - spline_weights(grid, normalize(sites - step))
        for step in (TANGENT_STEP * first, TANGENT_STEP * np.cross(sites, first))
    )
    return along, across


def bending_matrix(grid: Grid) -> Array:
    """Return B (m, m), such that xᵀBx is the roughness of the spline through coordinates x.

    The roughness of any ellipsoid is zero.
    """
    return _coefficients(grid)[:-4]


@cache
def _coefficients(grid: Grid) -> Array:
    """Cubic polyharmonic interpolation with an affine part, solved for each tip in turn."""
    basis = _basis(grid, tip_sites(grid))
    constraints = np.pad(basis[:, -4:].T, ((0, 0), (0, 4)))
    return np.linalg.inv(np.vstack([basis, constraints]))[:, :-4]


def _basis(grid: Grid, points: Array) -> Array:
    # Stretched so that neighbouring sites are about equally far apart in every direction.
    aspect = (grid.columns + 1) / (grid.rows + 1) if isinstance(grid, RectangularGrid) else 1.5
    stretch = np.array([aspect, 1, min(aspect, 1)])
    distance = np.linalg.norm((points[:, None] - tip_sites(grid)) * stretch, axis=-1)
    return np.column_stack([distance**3, points, np.ones(len(points))])


def _rectangular_disc(grid: RectangularGrid) -> tuple[Array, Array]:
    """The atoms' places in the unit disc, and the directions of the crest's sites.

    The outermost atoms leave room for one more step to the disc's rim.
    """
    x, y = np.meshgrid(np.linspace(-1, 1, grid.columns), np.linspace(-1, 1, grid.rows))
    square = np.column_stack([x.ravel(), y.ravel()])
    counts = np.array([grid.columns, grid.rows])
    reach = (counts - 1) / (counts + 1)
    sheet = reach * square * np.sqrt(1 - CORNER_ROUNDING * square[:, ::-1] ** 2 / 2)
    sheet *= min(1, reach.max() / np.linalg.norm(sheet, axis=1).max())
    return sheet, sheet[grid.crest_atoms]


def _radial_disc(grid: RadialGrid) -> tuple[Array, Array]:
    bearing = 2 * np.pi * np.arange(grid.lines) / grid.lines
    rim = np.column_stack([np.cos(bearing), np.sin(bearing)])
    spine = np.column_stack([SPINE_REACH * rim[:, 0], np.zeros(grid.lines)])
    outward = np.arange(grid.steps + 1)[:, None] / (grid.steps + 1)
    sheet = np.empty((grid.atoms.max() + 1, 2))
    sheet[grid.atoms] = spine[:, None] + outward * (rim - spine)[:, None]
    return sheet, rim


@cache
def sphere_mesh(resolution: int) -> Mesh:
    """Return the unit sphere, made from an octahedron whose edges have `resolution` parts."""
    i, j = np.indices((resolution, resolution)).reshape(2, -1)
    cell = np.column_stack([i, j])[:, None]
    upright = cell[i + j < resolution] + [[0, 0], [1, 0], [0, 1]]
    inverted = cell[i + j < resolution - 1] + [[1, 0], [1, 1], [0, 1]]
    flat = np.concatenate([upright, inverted])
    octant = np.dstack([flat, resolution - flat.sum(axis=-1)])
    corners = np.concatenate(
        [(octant * signs)[:, :: np.prod(signs)] for signs in product((1, -1), repeat=3)]
    ).reshape(-1, 3)
    keys = corners @ (2 * resolution + 1) ** np.arange(3)
    _, first, faces = np.unique(keys, return_index=True, return_inverse=True)
    # The sine evens out the triangles, which would otherwise crowd at the six poles.
    mesh = Mesh(normalize(np.sin(corners[first] * np.pi / (2 * resolution))), faces.reshape(-1, 3))
    mesh.vertices.flags.writeable = mesh.faces.flags.writeable = False
    return mesh


@cache
def sphere_symmetries(resolution: int) -> Array:
    """Return the 16 orders (16, v) of `sphere_mesh`'s vertices that keep its equator in place.

    Row 0 is the identity, and row 1 reflects in the equator. The others also reverse or exchange
    the x and y axes.
    """
    vertices = sphere_mesh(resolution).vertices

    def ranking(points: Array) -> Array:
        return np.lexsort(np.rint(points * 1e6).T)

    ranks = np.argsort(ranking(vertices))
    moves = product(([0, 1, 2], [1, 0, 2]), product((1, -1), repeat=3))
    orders = np.array([ranking(vertices[:, axes] * signs)[ranks] for axes, signs in moves])
    orders.flags.writeable = False
    return orders
