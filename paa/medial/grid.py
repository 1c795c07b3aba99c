"""How atoms are arranged on the medial sheet, worked out from the spokes alone."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes


@dataclass(frozen=True)
class RectangularGrid:
    """Atoms in rows and columns. Atom i · columns + j is in row i and column j.

    Every atom has an up and a down spoke, and those of the border have a crest spoke too.
    """

    rows: int
    columns: int

    @property
    def atoms(self) -> Array:
        """The atoms' numbers, as an array (rows, columns)."""
        return np.arange(self.rows * self.columns).reshape(self.rows, self.columns)

    @property
    def crest_atoms(self) -> Array:
        """The border's atoms in order: along row 0, down the last column, and back round."""
        a = self.atoms
        return np.concatenate([a[0, :-1], a[:-1, -1], a[-1, :0:-1], a[:0:-1, 0]])

    @property
    def spoke_atoms(self) -> Array:
        """The atom of each spoke in grid order: up spokes, down spokes, then round the crest."""
        return np.concatenate([self.atoms.ravel(), self.atoms.ravel(), self.crest_atoms])


@dataclass(frozen=True)
class RadialGrid:
    """Atoms on `lines` lines, each of which runs from a central spine to the rim in `steps` steps.

    The crest has atoms of its own, which are numbered last.
    Lines l and `lines` − l start at the same spine atom.
    """

    lines: int
    steps: int

    @property
    def atoms(self) -> Array:
        """The atoms' numbers, (lines, steps + 1). Those inside the spine appear twice."""
        spine = self.lines // 2 + 1
        first = np.arange(spine * (self.steps + 1)).reshape(spine, -1)
        rest = first.size + np.arange((self.lines - spine) * self.steps).reshape(-1, self.steps)
        return np.vstack([first, np.column_stack([first[-2:0:-1, 0], rest])])

    @property
    def crest_atoms(self) -> Array:
        """The crest atom of each line."""
        return self.atoms.max() + 1 + np.arange(self.lines)


Grid = RectangularGrid | RadialGrid


def atom_ranks(spokes: Spokes) -> Array:
    """Return each spoke's atom, (m,), renumbered from 0 and without gaps, as grids number them."""
    return np.unique(spokes.atom, return_inverse=True)[1]


def rectangular_grids(count: int) -> list[RectangularGrid]:
    """Return every rectangular grid of `count` atoms with at least two rows and two columns."""
    return [RectangularGrid(r, count // r) for r in range(2, count // 2 + 1) if count % r == 0]


def radial_grids(count: int) -> list[RadialGrid]:
    """Return every radial grid that has `count` atoms, not counting those of the crest."""
    fits = ((lines, *divmod(count - lines // 2 - 1, lines)) for lines in range(4, count, 2))
    return [RadialGrid(lines, steps) for lines, steps, remainder in fits if not remainder]


def infer_grid(spokes: Spokes) -> Grid | None:
    """Return the grid of one model, or None if its atoms form no single medial sheet."""
    rank = atom_ranks(spokes)
    on_crest = spokes.side == "crest"
    sheet, first_spoke = np.unique(rank[~on_crest], return_index=True)
    crest = rank[on_crest]
    count = len(sheet)
    if count == 0 or sheet[-1] != count - 1:
        return None
    if len(crest) and crest.min() >= count:
        steps, remainder = divmod(count - len(crest) // 2 - 1, len(crest))
        radial = steps >= 1 and remainder == 0 and len(crest) % 2 == 0 and len(crest) >= 4
        return RadialGrid(len(crest), steps) if radial else None
    grids = rectangular_grids(count)
    if len(crest):
        grids = [grid for grid in grids if set(grid.crest_atoms) == set(crest)]
    place = (spokes.direction if spokes.hub is None else spokes.hub)[~on_crest][first_spoke]
    return min(grids, key=lambda grid: _roughness(place[grid.atoms]), default=None)


def _roughness(place: Array) -> float:
    """Mean squared step between neighbours, which a wrong row length inflates."""
    steps = [np.diff(place, axis=axis).reshape(-1, 3) for axis in (0, 1)]
    return float(np.mean(np.concatenate(steps) ** 2))
