"""A rectangular grid resampled as a radial one, the only kind that a current Slicer opens."""

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.io.sreps.layouts import Block
from paa.medial.grid import RadialGrid, RectangularGrid


def as_radial(blocks: list[Block], grid: RectangularGrid) -> tuple[list[Block], RadialGrid]:
    """Resample the up, down and crest `blocks` of `grid`, and return them with their radial grid.

    Its lines run from the long middle axis to the border, and values are interpolated linearly.
    Where the short side has an odd number of atoms, each line ends on a border atom.
    """
    size = np.array([grid.rows, grid.columns])
    short, long = sorted(size.tolist())
    radial = RadialGrid(len(grid.crest_atoms), max(short // 2, 1))
    border = np.column_stack(np.divmod(grid.crest_atoms, grid.columns))
    # Line 0 ends in the middle of a short side: of row 0, or of column 0, which closes the border.
    upright = grid.rows > grid.columns
    on_border = np.arange(radial.lines) + (short - 1) / 2 * (1 if upright else -1)
    inset = min((short - 1) / 2, (long - 1) / 3)
    from_end = radial.lines / 2 - np.abs(np.arange(radial.lines) - radial.lines / 2)
    spine = np.tile((size - 1) / 2, (radial.lines, 1))
    spine[:, 0 if upright else 1] = inset + (long - 1 - 2 * inset) * from_end / (radial.lines / 2)

    rim_weights = _hat(on_border, radial.lines, closed=True)
    share = np.linspace(0, 1, radial.steps + 1)[:, None]
    places = ((1 - share) * spine[:, None] + share * (rim_weights @ border)[:, None]).reshape(-1, 2)
    by_row, by_column = _hat(places[:, 0], grid.rows), _hat(places[:, 1], grid.columns)
    sheet_weights = (by_row[:, :, None] * by_column[:, None]).reshape(len(places), -1)
    weights = [sheet_weights, sheet_weights, rim_weights]
    return [
        Block(w @ block.hub, normalize(w @ block.direction), w @ block.length)
        for w, block in zip(weights, blocks, strict=True)
    ], radial


def _hat(positions: Array, count: int, closed: bool = False) -> Array:
    """Return the weights (positions, count) of linear interpolation on nodes 0 to count − 1."""
    gap = positions[:, None] - np.arange(count)
    if closed:
        gap = (gap + count / 2) % count - count / 2
    return np.maximum(1 - np.abs(gap), 0)
