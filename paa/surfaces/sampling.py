"""The values that an image has within an organ, at any points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from paa.arrays import Array
from paa.surfaces.voxels import VoxelMask

# A larger box is thinned out first, which bounds the time that a fine image of a large organ takes.
MOST_VOXELS = 1_000_000
# The SD of the average about each place, in steps between places. It lets no voxel go unseen.
BLUR = 0.7


@dataclass(frozen=True, eq=False)
class OrganImage:
    """An image in which each voxel outside the organ has the value of the nearest one inside.

    What surrounds an organ therefore never leaks into its values. If it did, a place near the
    boundary would depend on the organ's shape, and a difference of shape would pass for one of the
    image. `missing` marks the voxels that have no value.
    """

    values: Array
    missing: Array
    affine: Array

    @classmethod
    def of(cls, values: Array, affine: Array, organ: VoxelMask, step: float) -> "OrganImage":
        """Prepare an image for places `step` mm apart. It is averaged over about that much."""
        spacing = np.linalg.norm(affine[:3, :3], axis=0)
        if values.size > MOST_VOXELS:
            strides = np.maximum(step / 2 // spacing, 1).astype(int)
            values = values[*(slice(None, None, stride) for stride in strides)]
            affine, spacing = affine @ np.diag([*strides, 1]), spacing * strides
        missing = ~np.isfinite(values)
        used = resampled(organ, values.shape, affine) & ~missing
        used = used if used.any() else ~missing
        values = np.where(used, values, 0).astype(float)
        if (blur := BLUR * step / spacing).max() > 0.3:
            total, weight = (ndimage.gaussian_filter(v, blur) for v in (values, used.astype(float)))
            values = total / np.where(used, weight, 1)
        nearest = ndimage.distance_transform_edt(~used, spacing, False, True)
        return cls(values[*nearest], missing, affine)

    def at(self, points: Array, anywhere: bool = False) -> Array:
        """Return the values at `points` (k, 3), with NaN where the image does not reach.

        With `anywhere`, such a point takes the nearest value.
        """
        index = ((points - self.affine[:3, 3]) @ np.linalg.inv(self.affine[:3, :3]).T).T
        values = ndimage.map_coordinates(self.values, index, order=1, mode="nearest")
        gaps = ndimage.map_coordinates(
            self.missing, index, order=0, mode="grid-constant", cval=True
        )
        return np.where(gaps & (not anywhere), np.nan, values)


def resampled(mask: VoxelMask, shape: Sequence[int], affine: Array) -> Array:
    """Return which voxels of another grid have their centres in `mask`."""
    to_mask = np.linalg.inv(mask.affine) @ affine
    offset = to_mask[:3, 3] - mask.corner
    return ndimage.affine_transform(
        mask.voxels, to_mask[:3, :3], offset, tuple(shape), order=0, mode="grid-constant"
    )


def voxel_centres(mask: VoxelMask, most: int = 30_000) -> Array:
    """Return the positions (k, 3) of a mask's voxels, or of an even sample of about `most`."""
    flat = np.flatnonzero(mask.voxels)
    # Multiples of an irrational number give an even sample that follows no row of voxels.
    flat = flat[np.arange(len(flat)) * np.sqrt(2) % 1 < most / len(flat)]
    return mask.to_world(np.transpose(np.unravel_index(flat, mask.voxels.shape)))
