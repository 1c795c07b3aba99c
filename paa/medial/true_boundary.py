"""The boundary that was segmented, sampled at vertices that correspond between scans.

A fitted model is smooth, so it misses part of every dent and bulge. It is used here only to say
which point of one organ matches which point of another. Each vertex of its implied surface is
moved along its normal to the boundary of the segmentation, and measurements are made there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.grid import Grid
from paa.medial.mesh import Mesh, sphere_mesh, sphere_symmetries
from paa.medial.spokes import Spokes
from paa.medial.surface import DEFAULT_RESOLUTION, implied_surface
from paa.medial.thickness import medial_thickness
from paa.medial.voxels import VoxelMask

# The attributes of `Surfaces` that have a row for each scan.
SCAN_ARRAYS = ("vertices", "reached", "thickness", "volume", "segmented")
# Every so-manyth vertex is compared, to tell which way round a surface is numbered.
NUMBERING_STRIDE = 37


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The boundaries of one organ in `n` scans, each with the same `V` = 4,098 vertices.

    Attributes
    ----------
    vertices : ndarray of shape (n, V, 3), float32
        Positions in RAS millimetres, in the order of `implied_surface`. Vertex `v` is the same
        place on the organ in every scan.
    faces : ndarray of shape (F, 3)
        The triangles that all scans share. They run anticlockwise seen from outside.
    reached : ndarray of shape (n, V), bool
        False where a vertex found no boundary, and so follows its neighbours, or lies where the
        edge of the image cuts the organ. True throughout a scan that is not `segmented`.
    thickness : ndarray of shape (n, V), float32
        The organ's thickness in millimetres: the diameter of the ball that touches the boundary at
        the vertex and at its opposite across the medial sheet. For a shell it is the wall's.
    volume : ndarray of shape (n,)
        The segmentation's own volume, in cubic millimetres.
    segmented : ndarray of shape (n,), bool
        False for a scan that has no segmentation, such as a model file. Its implied surface
        stands in for the boundary, and gives its volume.
    """

    vertices: Array
    faces: Array
    reached: Array
    thickness: Array
    volume: Array
    segmented: Array

    def __len__(self) -> int:
        return len(self.vertices)

    def take(self, rows: Any) -> "Surfaces":
        """Return the scans at `rows`: a Boolean mask, a slice or an array of positions."""
        return replace(self, **{name: getattr(self, name)[rows] for name in SCAN_ARRAYS})

    def mesh(self, row: int) -> Mesh:
        """Return the boundary of one scan, in double precision."""
        return Mesh(self.vertices[row].astype(float), self.faces)

    @classmethod
    def concatenate(cls, parts: Sequence["Surfaces"]) -> "Surfaces":
        """Return the scans of all `parts`, in order.

        The faces run the way that suits most scans, since a mirror image has them reversed.
        """
        first = parts[0]
        alike = [np.array_equal(part.faces[0], first.faces[0]) for part in parts]
        most_alike = np.average(alike, weights=[len(part) for part in parts]) >= 0.5
        arrays = {name: np.concatenate([getattr(p, name) for p in parts]) for name in SCAN_ARRAYS}
        return cls(faces=first.faces if most_alike else first.faces[:, ::-1], **arrays)

    def numbered_as(self, model: Spokes, grid: Grid) -> "Surfaces":
        """Return this one scan, with its vertices in the order that `model` now implies.

        The checks may renumber a model's spokes after its boundary was found. Each renumbering
        is a symmetry of the grid, and so of the sphere that the vertices are laid out on.
        """
        implied = implied_surface(model, grid=grid)
        orders = sphere_symmetries(DEFAULT_RESOLUTION)
        some = slice(None, None, NUMBERING_STRIDE)
        gaps = self.vertices[0, orders[:, some]] - implied.vertices[some]
        order = orders[np.sum(gaps**2, axis=(1, 2)).argmin()]
        by_vertex = ("vertices", "reached", "thickness")
        arrays = {name: getattr(self, name)[:, order] for name in by_vertex}
        return replace(self, faces=implied.faces, **arrays)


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
    from paa.medial.boundary_search import distances_to_boundary

    implied = implied_surface(model, grid=grid)
    normals = normalize(implied.vertex_areas)
    distances, reached = distances_to_boundary(mask, implied, normals)
    boundary = Mesh(implied.vertices + distances[:, None] * normals, implied.faces)
    thickness = medial_thickness(model, grid, implied, normals, distances)
    return _one_scan(boundary, reached, thickness, mask.volume, segmented=True)


def implied_boundary(model: Spokes, grid: Grid) -> Surfaces:
    """Return one scan whose boundary is the implied surface, for a model without a segmentation."""
    implied = implied_surface(model, grid=grid)
    normals = normalize(implied.vertex_areas)
    thickness = medial_thickness(model, grid, implied, normals, np.zeros(len(normals)))
    return _one_scan(implied, np.ones(len(thickness), bool), thickness, implied.volume, False)


def _one_scan(
    boundary: Mesh, reached: Array, thickness: Array, volume: float, segmented: bool
) -> Surfaces:
    return Surfaces(
        boundary.vertices[None].astype(np.float32),
        boundary.faces,
        reached[None],
        thickness[None].astype(np.float32),
        np.array([volume]),
        np.array([segmented]),
    )


def surface_arrays(surfaces: Surfaces, prefix: str) -> dict[str, Array]:
    """Return the arrays of `surfaces`, named for an archive. Of the faces, one row says enough."""
    arrays = {f"{prefix}.{name}": getattr(surfaces, name) for name in SCAN_ARRAYS}
    return arrays | {f"{prefix}.first_face": surfaces.faces[0]}


def surfaces_from(arrays: dict[str, Array], prefix: str) -> Surfaces | None:
    """Return what `surface_arrays` stored under `prefix`, or None if it stored nothing."""
    if f"{prefix}.vertices" not in arrays:
        return None
    faces = sphere_mesh(DEFAULT_RESOLUTION).faces
    if not np.array_equal(faces[0], arrays[f"{prefix}.first_face"]):
        faces = faces[:, ::-1]
    return Surfaces(faces=faces, **{name: arrays[f"{prefix}.{name}"] for name in SCAN_ARRAYS})
