"""Three sections through a model and its mask, ready to draw."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from paa.arrays import Array
from paa.medial.fitting.frame import Frame, nearest_letter
from paa.medial.grid import RectangularGrid
from paa.medial.mesh import Mesh
from paa.medial.spokes import Spokes
from paa.medial.voxels import VoxelMask

PIXELS = 270
SHADOW_SAMPLES = 24


@dataclass(frozen=True, eq=False)
class View:
    """One plane. Points are (right, up) in shares of the picture's side, which is `width` mm.

    `section` and `shadow` are square Boolean pictures, indexed [right, up], of the mask in the
    plane and of all of it seen through the plane. `outline` (k, 2, 2) is the surface's cut, and
    `spokes` (s, 2, 2) has hubs and tips. `letters` name the directions right and up.
    """

    section: Array
    shadow: Array
    outline: Array
    spokes: Array
    sides: Array
    letters: tuple[str, str]
    width: float


def three_views(
    mask: VoxelMask, spokes: Spokes, surface: Mesh, frame: Frame, grid: RectangularGrid
) -> list[View]:
    """Sections along the sheet, its middle row and its middle column, with those spokes."""
    row, column = np.divmod(spokes.atom, grid.columns)
    shown = [
        ([0, 1, 2], spokes.side != "down"),
        ([0, 2, 1], row == grid.rows // 2),
        ([1, 2, 0], column == grid.columns // 2),
    ]
    return [_view(mask, spokes.take(which), surface, frame.axes[order]) for order, which in shown]


def _view(mask: VoxelMask, spokes: Spokes, surface: Mesh, axes: Array) -> View:
    assert spokes.hub is not None and spokes.tip is not None
    vertices, ends = surface.vertices @ axes.T, np.stack([spokes.hub, spokes.tip], axis=1) @ axes.T
    stride = max(1, round((mask.voxels.size / 50_000) ** (1 / 3)))
    voxels = mask.to_world(stride * np.argwhere(mask.voxels[::stride, ::stride, ::stride]))
    both = np.vstack([vertices, voxels @ axes.T])
    low, high = both.min(axis=0), both.max(axis=0)
    width = 1.2 * float((high - low)[:2].max())
    corner = (low + high)[:2] / 2 - width / 2
    depth = ends[:, 0, 2].mean()

    def cut(depths: Array, pixels: int) -> Array:
        steps = np.array([width / pixels, width / pixels, np.ptp(depths) / max(len(depths) - 1, 1)])
        first = mask.to_index(np.append(corner + steps[:2] / 2, depths[0]) @ axes)
        matrix = np.linalg.solve(mask.affine[:3, :3], axes.T * steps)
        shape = pixels, pixels, len(depths)
        return ndimage.affine_transform(
            mask.voxels, matrix, first, shape, order=0, mode="grid-constant"
        ).max(axis=-1)

    return View(
        section=cut(np.array([depth]), PIXELS),
        shadow=cut(np.linspace(low[2], high[2], SHADOW_SAMPLES), PIXELS // 3),
        outline=(_plane_cut(vertices[surface.faces], depth) - corner) / width,
        spokes=(ends[..., :2] - corner) / width,
        sides=spokes.side,
        letters=(nearest_letter(axes[0]), nearest_letter(axes[1])),
        width=width,
    )


def _plane_cut(triangles: Array, depth: float) -> Array:
    """The segments (k, 2, 2) in which triangles meet the plane z = depth."""
    following = np.roll(triangles, -1, axis=1)
    crossed = (triangles[..., 2] > depth) != (following[..., 2] > depth)
    start, step = triangles[crossed], (following - triangles)[crossed]
    return (start + step * (depth - start[:, 2:]) / step[:, 2:])[:, :2].reshape(-1, 2, 2)
