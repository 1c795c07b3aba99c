"""The part of an image that an organ needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from paa.arrays import Array
from paa.notices import Notice


@dataclass(frozen=True, eq=False)
class ImageBox:
    """Some voxels of an image.

    Attributes
    ----------
    values : ndarray of shape (i, j, k), float32
        It is empty if the image does not reach the organ.
    affine : ndarray of shape (4, 4)
        Takes indices into `values` to RAS millimetres.
    warnings : list of Notice
    unit : str or None
        The unit that the file states.
    """

    values: Array
    affine: Array
    warnings: list[Notice] = field(default_factory=list)
    unit: str | None = None


def box_around(points: Array, shape: Sequence[int], affine: Array) -> tuple[Array, Array]:
    """Return the first and one past the last index of an image's voxels that surround `points`."""
    corners = list(product(*zip(points.min(axis=0), points.max(axis=0), strict=True)))
    index = (corners - affine[:3, 3]) @ np.linalg.inv(affine[:3, :3]).T
    low, high = np.floor(index.min(axis=0)) - 1, np.ceil(index.max(axis=0)) + 2
    return np.clip(low, 0, shape).astype(int), np.clip(high, 0, shape).astype(int)


def moved_to(affine: Array, corner: Array) -> Array:
    """Return the affine of the box whose first voxel is at `corner` of an image."""
    return np.column_stack([affine[:, :3], affine @ [*corner, 1]])
