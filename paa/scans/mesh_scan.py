"""A scan as a mesh that corresponds to a template: one that is warped onto it, or given so."""

import hashlib

import numpy as np

from paa.errors import PaaError
from paa.io.kinds import is_mesh
from paa.io.meshes.read import read_stored_mesh
from paa.io.text import PathLike, naming_faults
from paa.medial.fitting.frame import principal_frame
from paa.medial.fitting.views import three_views
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.true_boundary import free_boundary
from paa.notices import Notice
from paa.scans.mask_scan import MaskFit, fit_doubts, fit_figures
from paa.surfaces.mesh import Mesh
from paa.surfaces.pieces import piece_volumes
from paa.surfaces.voxels import VoxelMask
from paa.surfaces.warp.fit import Warp


def warp_mask(
    path: PathLike, mask: VoxelMask, warnings: list[Notice], layout: FreeSpokes, warp: Warp
) -> MaskFit:
    """Warp the template of `layout` onto the `mask` that was read from `path` with `warnings`."""
    with naming_faults(path):
        warped = warp.fit(mask)
    mesh = Mesh(warped.vertices, layout.mesh.faces)
    boundary = free_boundary(mesh, warped.reached, mask.volume)
    spokes = layout.spokes_of(mesh.vertices)
    quality = fit_figures(path, mask, mesh, boundary, {"folded_share": warped.folded_share})
    quality["warnings"] = [
        *warnings,
        *fit_doubts(quality, mask.spacing.max(), warped.turned_degrees),
    ]
    views = three_views(mask, spokes, mesh, principal_frame(*mask.moments()), None)
    return MaskFit(spokes, quality, views, boundary)


def given_mesh(
    path: PathLike, mirror: bool, unmarked_space: str | None, layout: FreeSpokes
) -> MaskFit:
    """Take a mesh as it is. It must have the triangles of the template in `layout`."""
    mesh, warnings = read_given(path, mirror, unmarked_space) if is_mesh(path) else (None, [])
    template = layout.mesh
    if mesh is None or triangles_of(mesh) != triangles_of(template):
        raise PaaError(
            f"{path}: it is not a mesh with the triangles of the study's other meshes, which have "
            f"{len(template.vertices):,} vertices and {len(template.faces):,} triangles. Export it "
            "as they were, or set correspondence to warp."
        )
    volume = float(piece_volumes(Mesh(mesh.vertices, template.faces), layout.pieces).sum())
    mesh = Mesh(mesh.vertices, template.faces if volume > 0 else template.faces[:, ::-1])
    if not volume:
        raise PaaError(f"{path}: it is flat, and encloses nothing. Give a closed surface.")
    boundary = free_boundary(mesh, np.ones(len(mesh.vertices), bool), abs(volume))
    quality = {"volume_ml": abs(volume) / 1000, "warnings": warnings}
    return MaskFit(layout.spokes_of(mesh.vertices), quality, [], boundary)


def read_given(
    path: PathLike, mirror: bool, unmarked_space: str | None
) -> tuple[Mesh, list[Notice]]:
    """Read a mesh with its vertices in the file's order, and reflect it if `mirror` says so."""
    stored = read_stored_mesh(path, unmarked_space)
    return Mesh(stored.vertices * [-1 if mirror else 1, 1, 1], stored.faces), stored.warnings


def triangles_of(mesh: Mesh) -> bytes:
    """Return a key that meshes share if they have the same triangles, in any order."""
    faces = np.unique(np.sort(mesh.faces, axis=1).astype(np.int64), axis=0)
    return hashlib.sha256(np.append(faces, len(mesh.vertices)).tobytes()).digest()
