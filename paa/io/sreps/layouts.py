"""Converting between Slicer's order of spokes and ours.

Slicer stores three blocks: all up spokes, all down spokes, and the crest. In its radial layout,
lines of atoms run from the spine (the long middle axis of the medial sheet) out to the crest. Two
lines start at each inner atom of the spine, so Slicer stores those atoms twice. We store them once.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.sreps.valid_spokes import MAX_MAGNITUDE, valid_spokes
from paa.io.text import PathLike
from paa.medial.grid import Grid, RadialGrid, RectangularGrid, atom_ranks, infer_grid
from paa.medial.spokes import SIDES, Spokes

# The two copies of a spine atom lie within this share of a step of each other.
SPINE_TOLERANCE = 0.1


class Block(NamedTuple):
    """The spokes of one side: hubs (n, 3), unit directions (n, 3) and lengths (n,)."""

    hub: Array
    direction: Array
    length: Array

    @classmethod
    def from_vectors(cls, hub: Array, vector: Array) -> "Block":
        """Make a block from hubs and hub-to-tip vectors (n, 3). `valid_spokes` checks it later."""
        vector = np.where(np.abs(vector) < MAX_MAGNITUDE, vector, np.nan)
        return cls(hub, normalize(vector), np.linalg.norm(vector, axis=-1))


def radial_grid(points: int, lines: int) -> RadialGrid | None:
    """Return the grid of `lines` for which Slicer stores `points` up spokes, if there is one."""
    if lines < 4 or lines % 2 or points % lines or points < 2 * lines:
        return None
    return RadialGrid(lines, points // lines - 1)


def from_blocks(blocks: list[Block], grid: Grid, path: PathLike) -> Spokes:
    """Return the model whose up, down and crest `blocks` are stored in the order of `grid`."""
    stored = _numbered(blocks, grid, path)
    if isinstance(grid, RectangularGrid):
        return stored
    merged = single_spine(stored)
    if merged is stored:
        raise PaaError(
            f"{path}: the spokes are not in Slicer's radial order, in which lines l and "
            f"{grid.lines} − l start at the same hub. Export the model again, or as a spoke table."
        )
    return merged


def _numbered(blocks: list[Block], grid: Grid, path: PathLike) -> Spokes:
    """Give each stored hub an atom number. Only a radial grid's crest has atoms of its own."""
    sheet = np.arange(grid.atoms.size)
    is_radial = isinstance(grid, RadialGrid)
    crest = len(sheet) + np.arange(len(grid.crest_atoms)) if is_radial else grid.crest_atoms
    hub, direction, length = (np.concatenate(part) for part in zip(*blocks, strict=True))
    side = np.repeat(SIDES, [len(sheet), len(sheet), len(crest)])
    return valid_spokes(Spokes(np.r_[sheet, sheet, crest], side, direction, hub, length), path)


def single_spine(spokes: Spokes) -> Spokes:
    """Merge the two copies of each spine atom in a radial model into their mean.

    A model that does not list its spine twice is returned as it is.
    """
    on_crest = spokes.side == "crest"
    lines = int(on_crest.sum())
    points = (len(on_crest) - lines) // 2
    grid = radial_grid(points, lines)
    sides = ["up", "down"] * points + ["crest"] * lines
    if grid is None or spokes.side.tolist() != sides:
        return spokes
    rank = atom_ranks(spokes)
    if not np.array_equal(rank, np.r_[np.arange(2 * points) // 2, points + np.arange(lines)]):
        return spokes
    atom = np.r_[grid.atoms.ravel(), grid.crest_atoms][rank]
    label = 2 * atom + (spokes.side == "down")
    first = np.unique(label, return_index=True)[1]
    last = len(label) - 1 - np.unique(label[::-1], return_index=True)[1]
    place = spokes.direction if spokes.hub is None else spokes.hub
    along_lines = np.diff(place[: 2 * points].reshape(lines, -1, 2, 3), axis=1)
    step = np.linalg.norm(along_lines, axis=-1).mean()
    if np.linalg.norm(place[first] - place[last], axis=-1).max() > SPINE_TOLERANCE * step:
        return spokes

    def mean(values: Array | None) -> Any:
        return None if values is None else (values[first] + values[last]) / 2

    one, other = spokes.direction[first], spokes.direction[last]
    if (np.sum(one * other, axis=-1) <= 0).any():
        return spokes
    direction = np.where((one == other).all(axis=-1)[:, None], one, normalize(one + other))
    return Spokes(atom[first], spokes.side[first], direction, mean(spokes.hub), mean(spokes.length))


def to_blocks(spokes: Spokes, path: PathLike) -> tuple[list[Block], Grid]:
    """Return a model's blocks in Slicer's order, and its grid. `path` is for messages."""
    hub, length = hubs_and_lengths(spokes, path)
    grid = infer_grid(spokes)
    ranked = replace(spokes, atom=atom_ranks(spokes))
    position = {label: index for index, label in enumerate(ranked.labels)}
    order = [] if grid is None else [grid.atoms.ravel(), grid.atoms.ravel(), grid.crest_atoms]
    wanted = [
        [(a, side) for a in atoms.tolist()] for side, atoms in zip(SIDES, order, strict=False)
    ]
    if grid is None or {label for block in wanted for label in block} != set(position):
        raise PaaError(
            f"{path}: this format needs one whole grid with up, down and crest spokes, which the "
            "model is not. Write .vtp or .tsv instead."
        )
    indices = [[position[label] for label in block] for block in wanted]
    return [Block(hub[i], spokes.direction[i], length[i]) for i in indices], grid


def hubs_and_lengths(spokes: Spokes, path: PathLike) -> tuple[Array, Array]:
    """Return a model's hubs and lengths, or refuse to write it to `path` if it lacks them."""
    if spokes.hub is None or spokes.length is None:
        raise PaaError(f"{path}: the model lacks hubs or lengths, which this needs. Write .tsv.")
    return spokes.hub, spokes.length
