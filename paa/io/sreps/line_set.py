"""Spokes as VTK lines from hub to tip, in a .vtk or a single .vtp file."""

import numpy as np

from paa.arrays import Array
from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.slicer_mark import LPS_TO_RAS
from paa.io.sreps.layouts import Block, from_blocks, hubs_and_lengths, radial_grid
from paa.io.sreps.valid_spokes import refuse, require_finite, valid_spokes
from paa.io.text import PathLike
from paa.io.vtk.legacy import read_legacy_lines
from paa.io.vtk.vtp import VtpFile, vtp_text
from paa.medial.grid import Grid, RectangularGrid
from paa.medial.spokes import SIDES, Spokes


def read_vtk(path: PathLike) -> Spokes:
    """Read a legacy file whose lines are all up spokes, then all down spokes, then the crest."""
    points, connectivity, offsets = read_legacy_lines(path)
    return _in_blocks(points[_line_ends(points, connectivity, offsets, path)], path)


def read_vtp(path: PathLike) -> Spokes:
    """Read a file that `write_vtp` labelled, or one whose lines are in the order of `read_vtk`."""
    file = VtpFile(path)
    labelled = file.has("atom") and file.has("spoke")
    if file.has("spokeDirection") and not labelled:
        raise PaaError(f"{path} holds one side of an s-rep. Give the header.xml that names it.")
    points = file.points * (LPS_TO_RAS if file.is_lps else 1.0)
    ends = _line_ends(points, *file.lines(), path)
    if not labelled:
        return _in_blocks(points[ends], path)
    labels = np.hstack([file.point_array(name, 1) for name in ("atom", "spoke")])[ends[:, 0]]
    valid = (labels >= 0) & (labels < [2**31, len(SIDES)]) & (labels == np.floor(labels))
    if not valid.all() or len(np.unique(labels, axis=0)) < len(labels):
        raise PaaError(f"{path}: the arrays atom and spoke are damaged. Write the model again.")
    # Spokes are taken from the lines and not from the arrays, which Slicer does not transform.
    atom, side = labels.astype(int).T
    hub, direction, length = _block(points[ends])
    return valid_spokes(Spokes(atom, np.array(SIDES)[side], direction, hub, length), path)


def write_vtp(path: PathLike, spokes: Spokes) -> None:
    """Write any set of spokes as labelled lines, which Slicer and ParaView can show."""
    hub, length = hubs_and_lengths(spokes, path)
    points = np.stack([hub, hub + length[:, None] * spokes.direction], axis=1).reshape(-1, 3)
    arrays = {
        "atom": spokes.atom,
        "spoke": np.array([SIDES.index(side) for side in spokes.side.tolist()]),
        "spokeDirection": spokes.direction,
        "spokeLength": length,
    }
    at_both_ends = {name: values.repeat(2, axis=0) for name, values in arrays.items()}
    write_text(path, vtp_text(points, at_both_ends, np.arange(len(points)).reshape(-1, 2)))


def _line_ends(points: Array, connectivity: Array, offsets: Array, path: PathLike) -> Array:
    """Return the numbers of each line's two points, (lines, 2), if all lines are spokes."""
    pairs = 2 * np.arange(1, len(offsets) + 1)
    if not len(offsets) or len(connectivity) != pairs[-1] or (offsets != pairs).any():
        raise PaaError(
            f"{path} is not a set of spokes: that needs a line of two points, hub and tip, for "
            "each. A surface mesh is no model; fit one to it with `paa fit`."
        )
    require_finite(points, lambda index: f"{path}, point {index}", "position")
    absent = ~np.isin(connectivity, np.arange(len(points)))
    refuse(absent, lambda index: f"{path}, cell {index // 2}", "no such point. Export it again.")
    return connectivity.astype(int).reshape(-1, 2)


def _block(lines: Array) -> Block:
    return Block.from_vectors(lines[:, 0], lines[:, 1] - lines[:, 0])


def _in_blocks(lines: Array, path: PathLike) -> Spokes:
    """Split unlabelled `lines` (n, 2, 3) into up, down and crest spokes, and find their grid.

    The down spokes start where the hubs of the up spokes come a second time.
    """
    hub = lines[:, 0]
    near = 1e-5 * np.ptp(hub, axis=0).max()
    restarts = np.flatnonzero(np.abs(hub[: len(hub) // 2 + 1] - hub[0]).max(axis=1) <= near)
    for count in restarts[restarts >= 4][:8].tolist():
        if np.abs(hub[:count] - hub[count : 2 * count]).max() <= near:
            blocks = [_block(part) for part in np.split(lines, [count, 2 * count])]
            if grid := _grid(blocks[0].hub, blocks[2].hub):
                return from_blocks(blocks, grid, path)
            if (radial := _from_rings(blocks)) and (grid := _grid(radial[0].hub, radial[2].hub)):
                return from_blocks(radial, grid, path)
    raise PaaError(
        f"{path}: its {len(hub)} lines are not up spokes, then down spokes from the same hubs, "
        "then the crest of a radial or rectangular grid. Give a spoke table instead."
    )


def _from_rings(blocks: list[Block]) -> list[Block] | None:
    """Put into radial order blocks that store the spine once, and then one ring after another.

    A ring either runs right round the sheet, or down one side and then down the other. The reading
    that puts neighbours closer together is taken. Returns None if the counts fit no such layout.
    """
    lines = len(blocks[2].hub)
    steps, rest = divmod(len(blocks[0].hub) - lines // 2 - 1, max(lines, 1))
    if lines < 4 or lines % 2 or steps < 1 or rest:
        return None
    line, half = np.arange(lines), lines // 2
    spine = np.minimum(line, lines - line)

    def by_line(ring: Array) -> Array:
        return np.column_stack([spine, half + 1 + ring[:, None] + lines * np.arange(steps)])

    def roughness(ring: Array) -> float:
        return float(np.sum(np.diff(blocks[0].hub[by_line(ring)], axis=1) ** 2))

    ring = min(line, np.where(line <= half, line, half + spine), key=roughness)
    orders = by_line(ring).ravel(), by_line(ring).ravel(), ring
    return [
        Block(*(part[order] for part in block)) for block, order in zip(blocks, orders, strict=True)
    ]


def _grid(sheet: Array, crest: Array) -> Grid | None:
    """Return the grid for the hubs of `sheet` and `crest`, or None if their counts fit none.

    If several fit, it is the one whose rim lies nearest to the crest's hubs.
    """
    rims: dict[Grid, Array] = {}
    if radial := radial_grid(len(sheet), len(crest)):
        rims[radial] = sheet[radial.steps :: radial.steps + 1]
    for rows in range(2, len(crest) // 2 + 1):
        grid = RectangularGrid(rows, len(crest) // 2 + 2 - rows)
        if grid.rows * grid.columns == len(sheet) and len(crest) % 2 == 0:
            rims[grid] = sheet[grid.crest_atoms]
    return min(rims, key=lambda grid: float(np.sum((rims[grid] - crest) ** 2)), default=None)
