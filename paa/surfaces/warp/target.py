"""An organ's boundary as the points and normals that a warp is drawn to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from paa.arrays import Array
from paa.errors import PaaError
from paa.surfaces.level_field import LevelField
from paa.surfaces.pose_search import Cloud, unit
from paa.surfaces.voxels import VoxelMask

POINTS = 12_000
# A boundary that crosses fewer of the lattice's edges than this has no shape to speak of.
FEWEST_CROSSINGS = 24
# Normals are the field's slope over this many cells each way, which evens out the voxels' steps.
SLOPE_CELLS = 1.0


@dataclass(frozen=True, eq=False)
class Target:
    """A `mask`, with an even `cloud` of points on its boundary, whose `area` is in mm²."""

    mask: VoxelMask
    cloud: Cloud
    area: float

    @classmethod
    def of(cls, mask: VoxelMask) -> "Target":
        """Return the target whose points lie where the mask's `LevelField` is zero."""
        points, normals, areas = boundary_points(mask)
        return cls(mask, Cloud.drawn(points, normals, areas, POINTS), float(areas.sum()))


def in_fixed_order(masks: Sequence[VoxelMask]) -> list[VoxelMask]:
    """Return the masks from small to large, so that no tie or rounding follows the given order."""
    return sorted(masks, key=lambda mask: (mask.volume, *mask.affine.flat, mask.voxels.tobytes()))


def boundary_points(mask: VoxelMask, most: int = 3 * POINTS) -> tuple[Array, Array, Array]:
    """Return up to about `most` points on the boundary, their normals, and the area of each."""
    field = LevelField.of(mask)
    values, inside = np.ascontiguousarray(field.values), np.ascontiguousarray(field.values > 0)
    crossings, axes = [], []
    for axis, stride in enumerate(inside.strides):
        before = np.flatnonzero(inside.ravel()[:-stride] != inside.ravel()[stride:])
        here, there = values.ravel()[before], values.ravel()[before + stride]
        index = np.transpose(np.unravel_index(before, inside.shape))
        crossings.append(index + np.outer(here / (here - there), np.eye(3)[axis]))
        axes.append(np.full(len(index), axis))
    index = np.concatenate(crossings)
    if len(index) < FEWEST_CROSSINGS:
        raise PaaError("the label is too thin or scattered to be a solid organ. Check masks.label.")
    # Multiples of an irrational number give an even sample that follows no row of voxels.
    kept = np.arange(len(index)) * np.sqrt(2) % 1 < most / len(index)
    index, crossed = index[kept], np.concatenate(axes)[kept]
    ahead, behind = (
        ndimage.map_coordinates(values, (index + step[:, None]).transpose(2, 0, 1), float, order=1)
        for step in (SLOPE_CELLS * np.eye(3), -SLOPE_CELLS * np.eye(3))
    )
    normals = unit((behind - ahead).T @ field.to_cells[:3, :3])
    to_world = np.linalg.inv(field.to_cells)
    # Each crossing stands for one face of a cell, seen along the normal.
    faces = np.linalg.det(to_world) * field.to_cells[:3, :3]
    areas = np.abs(np.sum(normals * faces[crossed], axis=1)) / kept.mean()
    return index @ to_world[:3, :3].T + to_world[:3, 3], normals, areas
