"""The other ways in which the same spokes could have been numbered."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from paa.arrays import Array
from paa.medial.grid import (
    RadialGrid,
    RectangularGrid,
    atom_ranks,
    infer_grid,
    radial_grids,
    rectangular_grids,
)
from paa.medial.spokes import Spokes

EXCHANGED = {"up": "down", "down": "up", "crest": "crest"}


@dataclass(frozen=True, eq=False)
class Renumbering:
    """A permutation of a model's spokes, in which spoke k takes the values of spoke `source[k]`.

    `fault` describes the misnumbering that it mends.
    """

    fault: str
    source: Array

    def apply(self, spokes: Spokes) -> Spokes:
        """Return `spokes` renumbered. Whole spokes move, and no coordinate changes."""
        return replace(spokes.take(self.source), atom=spokes.atom, side=spokes.side)


def renumberings(model: Spokes) -> list[Renumbering]:
    """List each symmetry of the model's grid, with and without up and down exchanged.

    The first is the identity.
    """
    rank, sides = atom_ranks(model), model.side.tolist()
    position = {label: k for k, label in enumerate(zip(rank.tolist(), sides, strict=True))}
    found: dict[tuple[int, ...], Renumbering] = {}
    for (fault, atoms), exchange in product(_atom_orders(model), (False, True)):
        new_sides = [EXCHANGED[side] for side in sides] if exchange else sides
        labels = zip(atoms[rank].tolist(), new_sides, strict=True)
        source = tuple(position.get(label, -1) for label in labels)
        if -1 not in source:
            faults = [fault, "up and down spokes exchanged" if exchange else ""]
            found.setdefault(source, Renumbering(", ".join(filter(None, faults)), np.array(source)))
    return list(found.values())


def _atom_orders(model: Spokes) -> Iterator[tuple[str, Array]]:
    """Yield each symmetry of the grid, as its description and a permutation of the atoms."""
    count = len(np.unique(model.atom))
    yield "", np.arange(count)
    if (model.side == "crest").any():
        grids = [infer_grid(model)]
    else:
        # Without a crest the labels fit several grids. The symmetries of a wrong one match nothing.
        grids = [*rectangular_grids(count), *radial_grids(count)]
    for grid in grids:
        if isinstance(grid, RectangularGrid):
            yield from _rectangular_orders(grid)
        elif isinstance(grid, RadialGrid):
            yield from ((fault, atoms[:count]) for fault, atoms in _radial_orders(grid))
    yield "atoms in reverse order", np.arange(count)[::-1]


def _rectangular_orders(grid: RectangularGrid) -> Iterator[tuple[str, Array]]:
    atoms = grid.atoms
    yield "rows of the grid reversed", atoms[::-1].ravel()
    yield "columns of the grid reversed", atoms[:, ::-1].ravel()
    yield "rows and columns of the grid reversed", atoms[::-1, ::-1].ravel()
    if grid.rows == grid.columns:
        for turned in (atoms, atoms[::-1], atoms[:, ::-1], atoms[::-1, ::-1]):
            yield "rows and columns of the grid exchanged", turned.T.ravel()


def _radial_orders(grid: RadialGrid) -> Iterator[tuple[str, Array]]:
    by_line = np.column_stack([grid.atoms, grid.crest_atoms])
    line, half = np.arange(grid.lines), grid.lines // 2
    for fault, source in (
        ("grid reversed from end to end", half - line),
        ("grid reversed from side to side", -line),
        ("grid reversed from end to end and from side to side", half + line),
    ):
        atoms = np.empty(by_line.max() + 1, int)
        atoms[by_line] = by_line[source % grid.lines]
        yield fault, atoms
