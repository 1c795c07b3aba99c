"""Writing a closed surface as a mask."""

from pathlib import Path

import numpy as np

from paa.errors import PaaError
from paa.io.masks.nifti import write_nifti_mask
from paa.io.text import PathLike
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import voxelise

MARGIN_VOXELS = 3


def write_organ(path: PathLike, surface: Mesh, voxel_mm: float = 1.0) -> None:
    """Write what a closed surface encloses as a NIfTI mask, on a grid that just holds it.

    Parameters
    ----------
    path : path-like
        A name that ends in .nii or .nii.gz.
    surface : Mesh
        In RAS millimetres, such as one of `Study.random_organs`.
    voxel_mm : float
        The side of a voxel.
    """
    if not Path(path).name.lower().endswith((".nii", ".nii.gz")) or voxel_mm <= 0:
        raise PaaError(f"{path}: end the name in .nii.gz or .nii, and give a voxel size above 0.")
    affine = np.diag([voxel_mm, voxel_mm, voxel_mm, 1.0])
    affine[:3, 3] = surface.vertices.min(axis=0) - MARGIN_VOXELS * voxel_mm
    shape = (np.ptp(surface.vertices, axis=0) / voxel_mm).astype(int) + 2 * MARGIN_VOXELS + 2
    inside, voxels = voxelise(surface, tuple(shape), affine), np.zeros(shape, bool)
    voxels[inside.box] = inside.voxels
    write_nifti_mask(Path(path), voxels, affine)
