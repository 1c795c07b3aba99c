"""A segmentation as a continuous field, whose zero level is its boundary."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from paa.arrays import Array
from paa.surfaces.voxels import VoxelMask

# The SD of the smoothing, in cells. A line of single cells still stays inside.
SMOOTHING_CELLS = 0.5
# Fine voxels are pooled into cells, of which about this many lie along the organ's radius.
CELLS_PER_RADIUS = 40
# Slices are thick if they are this many times as far apart as the cells within them.
THICK = 1.9
# Distances within a slice are found up to this many cells, so that their squares fit in a byte.
FURTHEST_CELLS = 10
PADDING = 2


@dataclass(frozen=True, eq=False)
class LevelField:
    """`values` on a lattice of cells, positive inside the organ and negative outside.

    `to_cells` is the affine matrix (4, 4) from world millimetres to the lattice's indices.
    """

    values: Array
    to_cells: Array

    @classmethod
    def of(cls, mask: VoxelMask) -> "LevelField":
        """Return the field that is zero where the lightly smoothed mask crosses one half.

        Between thick slices, that level would be a staircase. There the field is instead the
        distance to the outline in each slice, so that outlines are joined by slopes.
        """
        pooled = np.rint(mask.radius / CELLS_PER_RADIUS / mask.spacing).clip(1).astype(int)
        share, first = _pool(mask.voxels, pooled)
        spacing = mask.spacing * pooled
        smoothing = np.full(3, SMOOTHING_CELLS)
        values = share - np.float32(0.5)
        if spacing.max() > THICK * np.median(spacing):
            values = _distances_within_slices(share, spacing)
            smoothing[spacing.argmax()] = 0
        from_cells = mask.affine @ np.diag([*pooled, 1])
        from_cells[:3, 3] = mask.to_world(first)
        return cls(ndimage.gaussian_filter(values, smoothing), np.linalg.inv(from_cells))

    def along(self, starts: Array, directions: Array, distances: Array) -> Array:
        """Return the field (k, d) on k rays, at each of `distances` (d,) or (k, d) along them."""
        turn, shift = self.to_cells[:3, :3], self.to_cells[:3, 3:]
        index = (turn @ starts.T + shift)[..., None] + (turn @ directions.T)[..., None] * distances
        return ndimage.map_coordinates(self.values, index, order=1, cval=self.values[0, 0, 0])


def _pool(voxels: Array, pooled: Array) -> tuple[Array, Array]:
    """The organ's share of each cell of `pooled` (3,) voxels, with empty cells all round.

    Also returns the centre of the first cell, as an index into `voxels`.
    """
    spare = -np.array(voxels.shape) % pooled
    before = PADDING * pooled + spare // 2
    counts = np.pad(voxels, np.column_stack([before, before + spare % 2]))
    for axis, size in enumerate(pooled):
        rows = counts.swapaxes(0, axis)
        parts = (rows[offset::size] for offset in range(1, size))
        counts = sum(parts, rows[::size].astype(np.float32)).swapaxes(0, axis)
    return counts / np.float32(pooled.prod()), (pooled - 1) / 2 - before


def _distances_within_slices(share: Array, spacing: Array) -> Array:
    """The signed distance of each cell from the outline in its slice, in cells and up to a limit.

    The limit is the slices' spacing, or the organ's usual depth if that is less. Otherwise the
    large distances outside a thin wall would outweigh those inside, and wear it away.
    """
    across, inside = int(spacing.argmax()), share > 0.5
    limit = min(spacing[across] / np.median(spacing), FURTHEST_CELLS)
    depth, height = (
        _distance_to(cells, across, int(limit) + 1) - 0.5 for cells in (~inside, inside)
    )
    if inside.any():
        limit = min(limit, np.median(depth[inside]))
    distances = np.where(inside, depth, -height)
    # A cell that the outline passes through says more exactly where it is.
    return np.where((share > 0) & (share < 1), share - 0.5, distances).clip(
        -float(limit), float(limit)
    )


def _distance_to(cells: Array, across: int, furthest: int) -> Array:
    """The distance, up to `furthest`, to the nearest of the Boolean `cells` in the same slice.

    Slices lie across the axis `across`. Over so short a range, this is ten times as quick as
    SciPy's distance transform.
    """
    squares = np.where(cells, np.uint8(0), np.uint8(furthest**2))
    for axis in {0, 1, 2} - {across}:
        given = np.ascontiguousarray(squares.swapaxes(0, axis))
        least = given.copy()
        for shift in range(1, furthest):
            moved = given + np.uint8(shift**2)
            np.minimum(least[shift:], moved[:-shift], out=least[shift:])
            np.minimum(least[:-shift], moved[shift:], out=least[:-shift])
        squares = least.swapaxes(0, axis)
    return np.sqrt(squares, dtype=np.float32)
