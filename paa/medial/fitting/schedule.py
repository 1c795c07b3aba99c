"""From a solid organ to its spokes."""

import re

import numpy as np

from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.boundary import sample_boundary
from paa.medial.fitting.deform import Deformation
from paa.medial.fitting.frame import Frame
from paa.medial.grid import RectangularGrid
from paa.medial.spokes import SIDES, Spokes
from paa.medial.voxels import VoxelMask

DEFAULT_GRID = RectangularGrid(5, 9)
MAX_ATOMS = 200
# One entry a round. The surface starts stiff, so that it finds the overall bend before any detail.
BENDING = np.append(np.geomspace(0.1, 0.0007, 14), np.full(6, 0.0007))
# The linearised terms hold only nearby, and would swing to and fro round a cleft.
REACH = np.geomspace(0.3, 0.05, len(BENDING))
MAX_MENDING_ROUNDS = 12


def parse_grid(text: str | None) -> RectangularGrid:
    """The grid that text such as "5x9" names; the default for None."""
    if text is None:
        return DEFAULT_GRID
    match = re.fullmatch(r"\s*(\d{1,4})\s*[xX×]\s*(\d{1,4})\s*", str(text))
    rows, columns = map(int, match.groups()) if match else (0, 0)
    if min(rows, columns) < 3 or rows * columns > MAX_ATOMS:
        raise PaaError(
            f"masks.grid is {text!r}. Give rows and columns, such as 5x9: "
            f"at least 3 of each and at most {MAX_ATOMS} atoms."
        )
    return RectangularGrid(rows, columns)


def fit_spokes(mask: VoxelMask, frame: Frame, grid: RectangularGrid = DEFAULT_GRID) -> Spokes:
    """The model of one organ, in world coordinates. Columns advance along the frame's long axis."""
    boundary = sample_boundary(mask, frame)
    model = Deformation(boundary, grid)

    def spokes() -> Spokes:
        hub, tip = (
            frame.centre + boundary.size * points @ frame.axes
            for points in (model.hubs[model.atom], model.tips)
        )
        side = np.repeat(SIDES, [grid.atoms.size, grid.atoms.size, len(grid.crest_atoms)])
        length = np.linalg.norm(tip - hub, axis=1)
        return Spokes(model.atom, side, normalize(tip - hub), hub, length).sorted()

    caution = np.ones(grid.atoms.size)
    for bending, reach in zip(BENDING, REACH, strict=True):
        model.step(bending, reach, caution)
    for _ in range(MAX_MENDING_ROUNDS):
        current = spokes()
        assert current.hub is not None
        faulty = crossing_spokes(current, grid) | ~mask.contains(current.hub)
        if not faulty.any():
            break
        caution[current.atom[faulty]] *= 2
        model.step(BENDING[-1], REACH[-1], caution)
    return spokes()
