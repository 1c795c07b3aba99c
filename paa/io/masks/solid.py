"""Making an image for an organ that comes without voxels, as a mesh or as contours."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.cleaning import USUAL_MM
from paa.io.masks.image import MaskImage
from paa.io.meshes.read import read_mesh, vertex_pieces
from paa.notices import Notice
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import voxelise

# The number of voxels in a mesh's bounding box. The lattice that a fit uses is far coarser.
BOX_VOXELS = 1_500_000
# The empty margin, as a share of the box. It leaves room for the model and for predictions.
MARGIN = 0.2
MOST_SHELLS = 20


def image_of(voxels: Array, affine: Array, warnings: list[Notice]) -> MaskImage:
    """Return an image of one organ, given as Boolean `voxels`, with an empty margin around it."""
    margin = np.ceil(MARGIN * np.array(voxels.shape)).astype(int) + 1
    whole, placed = np.pad(voxels, margin[:, None].repeat(2, axis=1)), affine.copy()
    placed[:3, 3] -= affine[:3, :3] @ margin
    return MaskImage(
        whole.shape, placed, lambda _: iter(whole.T), warnings=warnings, is_one_organ=True
    )


def open_mesh(path: Path, unmarked_space: str | None) -> MaskImage:
    """Return an image of the solid that the closed surface in `path` encloses."""
    mesh, warnings = read_mesh(path, unmarked_space)
    used = mesh.vertices[np.unique(mesh.faces)]
    size = np.ptp(used, axis=0)
    if size.min() < 1e-3 * size.max():
        raise PaaError("it is flat, and encloses nothing. Give a closed surface.")
    step = (size.prod() / BOX_VOXELS) ** (1 / 3)
    affine = np.diag([step, step, step, 1])
    affine[:3, 3] = used.min(axis=0) - step / 2
    voxels = np.zeros((size // step + 3).astype(int), bool)
    for shell in _shells(mesh):
        solid = voxelise(shell, voxels.shape, affine, either_way=True)
        voxels[*map(slice, solid.corner, solid.corner + solid.voxels.shape)] |= solid.voxels
    if not USUAL_MM[0] < size.max() < USUAL_MM[1]:
        message = f"it is {size.max():.3g} mm long; a mesh is read in millimetres"
        warnings.append(Notice("mesh_unit", message, length_mm=float(size.max())))
    return image_of(voxels, affine, warnings)


def _shells(mesh: Mesh) -> Iterator[Mesh]:
    """Yield the largest connected parts singly, since they may overlap, and then all the rest."""
    edges = mesh.faces[:, [0, 1, 0, 2]].reshape(-1, 2)
    part = vertex_pieces(edges, len(mesh.vertices))[mesh.faces[:, 0]]
    rank = np.minimum(np.argsort(np.argsort(-np.bincount(part)))[part], MOST_SHELLS)
    for shell in np.unique(rank):
        used, faces = np.unique(mesh.faces[rank == shell], return_inverse=True)
        yield Mesh(mesh.vertices[used], faces.reshape(-1, 3))
