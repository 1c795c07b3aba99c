"""Simulated organs with known geometry."""

import nibabel
import numpy as np
from scipy.spatial.transform import Rotation

RADII = np.array([9.0, 22.0, 5.0])


def lattice(shape=(36, 56, 24), spacing=(1.0, 1.0, 1.0), degrees=(0, 0, 0)):
    """The world position of every voxel of an image centred on the origin, and its affine."""
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_rotvec(degrees, degrees=True).as_matrix() * spacing
    affine[:3, 3] = -affine[:3, :3] @ (np.array(shape) - 1) / 2
    return nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1)), affine


def ellipsoid(points, radii=RADII):
    return np.sum((points / radii) ** 2, axis=-1) <= 1


def banana(points):
    """Bent to the right and upward, and thicker in front: it has no symmetry."""
    x, y, z = np.moveaxis(points, -1, 0)
    along = y / RADII[1]
    girth = np.exp(0.25 * along)
    straight = [(x - 8 * along**2 + 3) / girth, y, (z - 3 * along**2) / girth]
    return ellipsoid(np.stack(straight, axis=-1))


def save(path, voxels, affine=None):
    voxels = voxels.astype(np.uint8) if voxels.dtype == bool else voxels
    nibabel.Nifti1Image(voxels, np.eye(4) if affine is None else affine).to_filename(path)
    return path


def places(spokes):
    return np.vstack([spokes.hub, spokes.tip])
