"""Three sections through a model and its mask, ready to draw."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.medial.fitting.frame import Frame, nearest_letter
from paa.medial.grid import RectangularGrid
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask

PIXELS = 270
SHADOW_SAMPLES = 24
# The mask's extent is judged from about this many of its box's voxels.
EXTENT_VOXELS = 20_000
# Of spokes with no grid, a view shows this share: those nearest to its plane.
NEAR_SHARE = 1 / 8


@dataclass(frozen=True, eq=False)
class View:
    """One section through a model and its mask.

    Points are (right, up), as shares of the picture's side, which is `width` millimetres.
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
    mask: VoxelMask, spokes: Spokes, surface: Mesh, frame: Frame, grid: RectangularGrid | None
) -> list[View]:
    """Return sections along the medial sheet, its middle row and its middle column.

    `surface` is the implied surface of `spokes`. Each view has the spokes that lie near its plane.
    Spokes with no `grid` are cut through their middle, across each axis of `frame`.
    """
    if grid is None:
        depths = frame.axes[::-1] @ np.asarray(spokes.hub).T
        away = np.abs(depths - np.median(depths, axis=1, keepdims=True))
        near = list(away <= np.quantile(away, NEAR_SHARE, axis=1, keepdims=True))
    else:
        row, column = np.divmod(spokes.atom, grid.columns)
        near = [spokes.side != "down", row == grid.rows // 2, column == grid.columns // 2]
    stride = max(1, round((mask.voxels.size / EXTENT_VOXELS) ** (1 / 3)))
    voxels = mask.to_world(stride * np.argwhere(mask.voxels[::stride, ::stride, ::stride]))
    both = frame.axes @ np.vstack([surface.vertices, voxels]).T
    box = np.array([both.min(axis=1), both.max(axis=1)])
    padded = np.ascontiguousarray(np.pad(mask.voxels, 1))
    return [
        _view(mask, padded, spokes.take(which), surface, frame.axes[order], box[:, order])
        for order, which in zip(([0, 1, 2], [0, 2, 1], [1, 2, 0]), near, strict=True)
    ]


def _view(
    mask: VoxelMask, padded: Array, spokes: Spokes, surface: Mesh, axes: Array, box: Array
) -> View:
    """The view along the last of `axes`.

    `padded` is the mask's voxels with an empty layer all round. `box` (2, 3) has the least and the
    greatest coordinates of the mask and the model on those axes.
    """
    assert spokes.hub is not None and spokes.tip is not None
    ends = np.stack([spokes.hub, spokes.tip], axis=1) @ axes.T
    low, high = box
    width = 1.2 * float((high - low)[:2].max())
    corner = (low + high)[:2] / 2 - width / 2
    depth = ends[:, 0, 2].mean()

    def cut(depths: Array, pixels: int) -> Array:
        """Whether each pixel is in the mask at any of these depths."""
        right, up = corner[:, None] + (np.arange(pixels) + 0.5) * width / pixels
        origin = mask.to_index(np.zeros(3)) + 1.5
        steps = np.linalg.solve(mask.affine[:3, :3], axes.T)
        flat = np.zeros((len(depths), pixels, pixels), np.int32)
        for first, step, size in zip(origin, steps, padded.shape, strict=True):
            rows = (first + step[2] * depths[:, None] + step[0] * right).astype(np.float32)
            index = rows[..., None] + (step[1] * up).astype(np.float32)
            flat = flat * size + index.clip(0, size - 1, out=index).astype(np.int32)
        return padded.ravel().take(flat).max(axis=0)

    return View(
        section=cut(np.array([depth]), PIXELS),
        shadow=cut(np.linspace(low[2], high[2], SHADOW_SAMPLES), PIXELS // 4),
        outline=(_plane_cut(surface.vertices @ axes.T, surface.faces, depth) - corner) / width,
        spokes=(ends[..., :2] - corner) / width,
        sides=spokes.side,
        letters=(nearest_letter(axes[0]), nearest_letter(axes[1])),
        width=width,
    )


def _plane_cut(vertices: Array, faces: Array, depth: float) -> Array:
    """The segments (k, 2, 2) in which a mesh meets the plane z = depth."""
    a, b, c = (vertices[:, 2] > depth)[faces.T]
    triangles = vertices[faces[(a != b) | (b != c)]]
    following = np.roll(triangles, -1, axis=1)
    crossed = (triangles[..., 2] > depth) != (following[..., 2] > depth)
    start, step = triangles[crossed], (following - triangles)[crossed]
    return (start + step * (depth - start[:, 2:]) / step[:, 2:])[:, :2].reshape(-1, 2, 2)
