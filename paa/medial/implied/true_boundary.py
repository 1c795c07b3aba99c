"""The boundary that was segmented, sampled at vertices that correspond between scans.

A fitted model is smooth, so it misses part of every dent and bulge. It is used here only to say
which point of one organ matches which point of another. Each vertex of its implied surface is
moved along its normal to the boundary of the segmentation, and measurements are made there.
"""

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.grid import Grid
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.surface import DEFAULT_RESOLUTION, Layout, implied_surface
from paa.medial.implied.thickness import medial_thickness
from paa.medial.implied.tip_spline import sphere_symmetries
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces
from paa.surfaces.voxels import VoxelMask

# Every so-manyth vertex is compared, to tell which way round a surface is numbered.
NUMBERING_STRIDE = 37


def true_boundary(mask: VoxelMask, model: Spokes, grid: Grid) -> Surfaces:
    """Find the boundary of a segmentation at the vertices of the model fitted to it.

    Parameters
    ----------
    mask : VoxelMask
        The organ.
    model : Spokes
        One model, in the mask's world coordinates.
    grid : Grid
        How the model's atoms are arranged.

    Returns
    -------
    Surfaces
        One scan.
    """
    from paa.surfaces.boundary_search import distances_to_boundary

    implied = implied_surface(model, grid=grid)
    normals = normalize(implied.vertex_areas)
    distances, reached = distances_to_boundary(mask, implied, normals)
    boundary = Mesh(implied.vertices + distances[:, None] * normals, implied.faces)
    thickness = medial_thickness(model, grid, implied, normals, distances)
    return Surfaces.of_one(boundary, reached, mask.volume, thickness=thickness)


def implied_boundary(model: Spokes, grid: Layout) -> Surfaces:
    """Return one scan whose boundary is the implied surface, for a model without a segmentation."""
    implied = implied_surface(model, grid=grid)
    if isinstance(grid, FreeSpokes):
        return free_boundary(implied, np.ones(len(implied.vertices), bool), implied.volume, False)
    normals = normalize(implied.vertex_areas)
    thickness = medial_thickness(model, grid, implied, normals, np.zeros(len(normals)))
    reached = np.ones(len(thickness), bool)
    return Surfaces.of_one(implied, reached, implied.volume, False, thickness=thickness)


def free_boundary(
    boundary: Mesh, reached: Array, volume: float, segmented: bool = True
) -> Surfaces:
    """Return one scan of an organ without a medial sheet. Inscribed balls give its thickness."""
    from paa.surfaces.inscribed import inscribed_radii

    thickness = 2 * inscribed_radii(boundary)
    return Surfaces.of_one(boundary, reached, volume, segmented, thickness=thickness)


def numbered_as(scan: Surfaces, model: Spokes, grid: Layout) -> Surfaces:
    """Return one scan's boundary, with its vertices in the order that `model` now implies.

    The checks may renumber a model's spokes after its boundary was found. Each renumbering
    is a symmetry of the grid, and so of the sphere that the vertices are laid out on.
    """
    if isinstance(grid, FreeSpokes):
        return scan
    implied = implied_surface(model, grid=grid)
    orders = sphere_symmetries(DEFAULT_RESOLUTION)
    some = slice(None, None, NUMBERING_STRIDE)
    gaps = scan.vertices[0, orders[:, some]] - implied.vertices[some]
    return scan.renumbered(orders[np.sum(gaps**2, axis=(1, 2)).argmin()], implied.faces)
