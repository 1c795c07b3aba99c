"""Whether spokes cross.

Lines in space hardly ever meet exactly. Spokes cross where the cell between four neighbours turns
inside out on the way from the sheet to the boundary: there the flow along the spokes has a
Jacobian of the wrong sign, and two spokes between them do meet.
"""

import numpy as np

from paa.arrays import Array
from paa.medial.grid import RectangularGrid, infer_grid
from paa.medial.spokes import SIDES, Spokes

# Not from 0, where the three spokes of a rim atom meet by design.
SPOKE_FRACTIONS = np.linspace(0.01, 1, 12)


def cell_corners(grid: RectangularGrid) -> Array:
    """Return every corner of every cell between spokes, as an array (3, k).

    A corner is a spoke, then the next and the previous one, anticlockwise seen from outside.
    Spokes are numbered in grid order: up by atom, down by atom, then the crest round the rim.
    """
    a, down = grid.atoms, grid.atoms.size
    sheet = np.stack([a[:-1, :-1], a[:-1, 1:], a[1:, 1:], a[1:, :-1]], axis=-1).reshape(-1, 4)
    place = np.arange(len(grid.crest_atoms))
    edges = np.column_stack([place, np.roll(place, -1)])
    crest, rim = 2 * down + edges, grid.crest_atoms[edges[:, ::-1]]
    above = np.vstack([sheet, np.hstack([crest, rim])])
    below = np.vstack([sheet + down, np.hstack([crest, rim + down])])
    cells = np.vstack([above, below[:, ::-1]])
    return np.array([np.roll(cells, shift, axis=1).ravel() for shift in (0, -1, 1)])


def crossing_spokes(spokes: Spokes, grid: RectangularGrid) -> Array:
    """Return whether each spoke crosses its neighbours, (m,), for one model with a crest."""
    assert spokes.hub is not None and spokes.tip is not None
    up, down, crest = (np.flatnonzero(spokes.side == side) for side in SIDES)
    round_the_rim = crest[np.searchsorted(spokes.atom[crest], grid.crest_atoms)]
    here, ahead, behind = np.concatenate([up, down, round_the_rim])[cell_corners(grid)]
    points = spokes.hub + SPOKE_FRACTIONS[:, None, None] * (spokes.tip - spokes.hub)
    area = np.cross(points[:, ahead] - points[:, here], points[:, behind] - points[:, here])
    jacobian = np.sum(area * spokes.direction[here], axis=-1)
    # In a mirror image every cell runs the other way round.
    folded = (jacobian * np.sign(jacobian.sum()) <= 0).any(axis=0)
    return np.isin(np.arange(len(spokes.atom)), here[folded])


def uncrossed(model: Spokes, usual: Spokes) -> Spokes:
    """Return `model` with the same tips, and with its hubs moved until no spokes cross.

    Far along a mode, the small medial sheet of a round organ would turn inside out. So the hubs
    move, no further than is needed, toward the places that they have in the `usual` model.
    """
    grid = infer_grid(usual)
    tip, hub, usual_tip, usual_hub = model.tip, model.hub, usual.tip, usual.hub
    if tip is None or hub is None or usual_tip is None or usual_hub is None:
        return model
    if not (isinstance(grid, RectangularGrid) and set(SIDES) == set(model.side)):
        return model
    tips, hubs = (np.column_stack([part, np.ones(len(part))]) for part in (usual_tip, usual_hub))
    goal = hubs @ np.linalg.lstsq(tips, tip, rcond=None)[0]
    tried = []
    for share in np.linspace(0, 1, 6):
        moved = hub + share * (goal - hub)
        length = np.linalg.norm(tip - moved, axis=1)
        trial = Spokes(model.atom, model.side, (tip - moved) / length[:, None], moved, length)
        tried.append((crossing_spokes(trial, grid).sum(), trial if share else model))
        if tried[-1][0] == 0:
            break
    return min(tried, key=lambda pair: pair[0])[1]
