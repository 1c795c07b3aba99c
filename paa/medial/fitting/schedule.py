"""From a solid organ to its spokes."""

import re

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.boundary import Boundary, sample_boundary
from paa.medial.fitting.deform import Deformation
from paa.medial.fitting.frame import Frame, principal_frame
from paa.medial.fitting.quality import overlap
from paa.medial.fitting.registration import register
from paa.medial.grid import RectangularGrid
from paa.medial.mesh import Mesh
from paa.medial.spokes import SIDES, Spokes
from paa.medial.surface import implied_surface, tips_in_grid_order
from paa.medial.voxels import VoxelMask

DEFAULT_GRID = RectangularGrid(5, 9)
MAX_ATOMS = 200
# One entry a round. The surface starts stiff, so that it finds the overall bend before any detail.
BENDING = np.append(np.geomspace(0.1, 0.0007, 14), np.full(6, 0.0007))
# The linearised terms hold only nearby, and would swing to and fro round a cleft.
REACH = np.geomspace(0.3, 0.05, len(BENDING))
MAX_MENDING_ROUNDS = 12
# A registered template starts near its goal.
TEMPLATE_BENDING = np.append(np.geomspace(0.05, 0.0005, 7), np.full(2, 0.0005))
TEMPLATE_REACH = np.geomspace(0.4, 0.08, len(TEMPLATE_BENDING))
TEMPLATE_POINTS = 3000
# By Dice: how much less smoothness and normal spokes count, in further rounds for a poor fit.
SUPPLE = {0.83: 0.1, 0.9: 1.0}
SUPPLE_ROUNDS = 5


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
    return _deform(mask, frame, boundary, grid, None, BENDING, REACH)


def fit_from_template(mask: VoxelMask, template: Spokes, grid: RectangularGrid) -> Spokes:
    """The model of one organ, numbered as `template` is. Both are in world coordinates."""
    frame = principal_frame(*mask.moments())
    boundary = sample_boundary(mask, frame, TEMPLATE_POINTS)
    surface = implied_surface(template, 10, grid)
    own, radius = principal_frame(*surface.moments()), (3 * surface.volume / (4 * np.pi)) ** (1 / 3)
    vertices, points = (
        (part - own.centre) @ own.axes.T / radius
        for part in (surface.vertices, tips_and_hubs(template, grid))
    )
    placement = register(Mesh(vertices, surface.faces), boundary, own.axes @ frame.axes.T)
    return _deform(mask, frame, boundary, grid, placement(points), TEMPLATE_BENDING, TEMPLATE_REACH)


def tips_and_hubs(model: Spokes, grid: RectangularGrid) -> Array:
    """The unknowns of a `Deformation`."""
    assert model.hub is not None
    return np.vstack([tips_in_grid_order(model, grid), model.hub[model.side == "up"]])


def spokes_of(points: Array, grid: RectangularGrid) -> Spokes:
    """The inverse of `tips_and_hubs`."""
    count = grid.atoms.size
    atom = np.concatenate([grid.atoms.ravel(), grid.atoms.ravel(), grid.crest_atoms])
    side = np.repeat(SIDES, [count, count, len(grid.crest_atoms)])
    tip, hub = points[:-count], points[-count:][atom]
    length = np.linalg.norm(tip - hub, axis=1)
    return Spokes(atom, side, normalize(tip - hub), hub, length).sorted()


def _deform(
    mask: VoxelMask,
    frame: Frame,
    boundary: Boundary,
    grid: RectangularGrid,
    start: Array | None,
    bendings: Array,
    reaches: Array,
) -> Spokes:
    model = Deformation(boundary, grid, start)

    def spokes() -> Spokes:
        points = np.vstack([model.tips, model.hubs])
        return spokes_of(frame.centre + boundary.size * points @ frame.axes, grid)

    caution = np.ones(grid.atoms.size)
    for bending, reach in zip(bendings, reaches, strict=True):
        model.step(bending, reach, caution)
    firmness = 1.0
    if start is not None:
        firmness = float(np.interp(overlap(mask, spokes(), grid), [*SUPPLE], [*SUPPLE.values()]))
    for _ in range(SUPPLE_ROUNDS if firmness < 1 else 0):
        model.step(bendings[-1], reaches[-1], caution, firmness)
    for _ in range(MAX_MENDING_ROUNDS):
        current = spokes()
        assert current.hub is not None
        faulty = crossing_spokes(current, grid) | ~mask.contains(current.hub)
        if not faulty.any():
            break
        caution[current.atom[faulty]] *= 2
        model.step(bendings[-1], reaches[-1], caution, firmness)
    return spokes()
