"""Simulated raters: a mask as someone with a known bias would have drawn it."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

MARGIN = 4


def drawn_further_out(mask, direction, distance):
    """The mask with its end toward `direction` moved out by `distance` mm, and the rest as it was.

    The last 15% of the organ's length moves in full, and the 15% before that moves less and less.
    """
    direction, voxels = np.array(direction, float), np.pad(mask.voxels, MARGIN)
    index = np.moveaxis(np.indices(voxels.shape), 0, -1)
    along = mask.to_world(index - MARGIN) @ direction
    share = (along - along[voxels].min()) / np.ptp(along[voxels])
    step = np.linalg.solve(mask.affine[:3, :3], distance * direction)
    origins = index - np.clip((share - 0.7) / 0.15, 0, 1)[..., None] * step
    moved = ndimage.map_coordinates(1.0 * voxels, np.moveaxis(origins, -1, 0), order=1) > 0.5
    box = ndimage.find_objects(moved.view(np.uint8))[0]
    corner = mask.corner + [part.start - MARGIN for part in box]
    return replace(mask, voxels=moved[box], corner=corner)
