"""Fitting a model to one organ: how it starts, and how stiff it is in each round."""

import re
from dataclasses import dataclass, field

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.boundary import Boundary, sample_boundary
from paa.medial.fitting.deform import FOR_SOLIDS, Deformation, Weights
from paa.medial.fitting.frame import Frame, model_frame, organ_frame, principal_frame
from paa.medial.fitting.quality import overlap
from paa.medial.fitting.registration import register
from paa.medial.fitting.shell import CUP_GRID, Cavity, cup, cup_axes, find_cavity, usual_cup_axes
from paa.medial.grid import RectangularGrid
from paa.medial.mesh import Mesh
from paa.medial.spokes import SIDES, Spokes
from paa.medial.surface import implied_surface, is_cup, tips_in_grid_order
from paa.medial.voxels import VoxelMask

DEFAULT_GRID = RectangularGrid(5, 9)
MAX_ATOMS = 200
# The number of boundary points that a fit from a template or a cup uses.
TEMPLATE_POINTS = 3000


@dataclass(frozen=True, eq=False)
class Schedule:
    """The rounds of a fit. Stored studies fit new scans by these, so the numbers must stay.

    Attributes
    ----------
    bending : ndarray
        The weight of the surface's roughness in each round. The surface starts stiff, so that it
        finds the overall bend before any detail.
    reach : tuple of float
        The longest move in the first and in the last round. The linearised terms hold only nearby,
        and with longer moves the surface would swing to and fro round a cleft.
    supple : dict
        The firmness of `supple_rounds` further rounds, by the Dice reached so far. There are none
        where it is 1.
    mending_rounds : int
        The most rounds that are added while any spoke crosses others or starts outside the organ.
    weights : Weights
        How much each aim of the fit counts.
    """

    bending: Array
    reach: tuple[float, float]
    supple: dict[float, float] = field(default_factory=dict)
    supple_rounds: int = 5
    mending_rounds: int = 12
    weights: Weights = FOR_SOLIDS


FROM_ELLIPSOID = Schedule(np.append(np.geomspace(0.1, 0.0007, 14), [0.0007] * 6), (0.3, 0.05))
# A registered template starts near its goal, so it needs fewer rounds.
FROM_TEMPLATE = Schedule(
    np.append(np.geomspace(0.05, 0.0005, 7), [0.0005] * 2), (0.4, 0.08), {0.83: 0.1, 0.9: 1.0}
)
# A cup starts nearer still. A thin wall must be followed closely, its spokes converge in the
# cavity, and its bottom may span a hole: so all but the distance to the boundary counts for less.
FROM_CUP = Schedule(
    np.geomspace(0.003, 0.00002, 9),
    (0.3, 0.08),
    {0.8: 0.25, 0.85: 1.0},
    supple_rounds=10,
    mending_rounds=3,
    weights=Weights(
        on_boundary=0.2, normal=0.008, uncrossed=0.02, inside=0.01, near_start=0.002, damping=0.005
    ),
)


def parse_grid(text: str | None) -> RectangularGrid:
    """Return the grid that text such as "5x9" names; the default for None."""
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
    """Fit a skeletal model to a solid organ, starting from a bent ellipsoid.

    Parameters
    ----------
    mask : VoxelMask
        The organ, in one piece.
    frame : Frame
        The organ's centre and axes. Columns of atoms are counted along its long axis, and the up
        spokes point along its up axis.
    grid : RectangularGrid
        The rows and columns of atoms.

    Returns
    -------
    Spokes
        The model, in the mask's world coordinates and millimetres.
    """
    boundary = sample_boundary(mask, frame)
    return _deform(mask, frame, boundary, grid, None, FROM_ELLIPSOID)


def fit_alone(
    mask: VoxelMask, grid: RectangularGrid | None, axes: str | None, shells: bool
) -> tuple[Spokes, Frame, RectangularGrid]:
    """Return the model of an organ that has no template, with the frame and the grid it was given.

    If `shells` is true and the organ is hollow, a cup is tried too, and kept if it fits better.
    """
    frame, solid_grid = organ_frame(*mask.moments(), axes), grid or DEFAULT_GRID
    solid, cup_grid = fit_spokes(mask, frame, solid_grid), grid or CUP_GRID
    cavity = cavity_of(mask) if shells else None
    if cavity and cavity.makes_a_shell:
        shell = fit_cup(mask, usual_cup_axes([cavity.opening], axes), cup_grid)
        if shell and overlap(mask, shell, cup_grid) > overlap(mask, solid, solid_grid):
            return shell, model_frame(shell, cup_grid.columns), cup_grid
    return solid, frame, solid_grid


def cavity_of(mask: VoxelMask) -> Cavity | None:
    """Return the hollow that the organ mostly encloses, if it has one."""
    frame = principal_frame(*mask.moments())
    return find_cavity(mask, frame, sample_boundary(mask, frame, TEMPLATE_POINTS))


def fit_cup(mask: VoxelMask, usual_axes: Array, grid: RectangularGrid) -> Spokes | None:
    """Return the model of a shell, or None if the organ has no cavity.

    The cup is numbered as one that lies along `usual_axes` (3, 3) would be.
    """
    frame = principal_frame(*mask.moments())
    boundary = sample_boundary(mask, frame, TEMPLATE_POINTS)
    if (cavity := find_cavity(mask, frame, boundary, -usual_axes[2])) is None:
        return None
    points = cup(mask, cavity, cup_axes(cavity, usual_axes), grid)
    start = (points - frame.centre) @ frame.axes.T / boundary.size
    return _deform(mask, frame, boundary, grid, start, FROM_CUP)


def fit_from_template(
    mask: VoxelMask, template: Spokes, grid: RectangularGrid, shells: bool = True
) -> Spokes:
    """Return the model of one organ, numbered as `template` is. Both are in world coordinates.

    Shells differ too much in thickness for one start to serve all. So each starts from a cup of
    its own, which takes only its orientation from the template. With `shells` false, a
    template that is a cup is treated like any other.
    """
    if shells and is_cup(template):
        usual_axes = model_frame(template, grid.columns).axes
        if shell := fit_cup(mask, usual_axes, grid):
            return shell
    frame = principal_frame(*mask.moments())
    boundary = sample_boundary(mask, frame, TEMPLATE_POINTS)
    surface = implied_surface(template, 10, grid)
    template_frame = principal_frame(*surface.moments())
    radius = (3 * surface.volume / (4 * np.pi)) ** (1 / 3)
    vertices, points = (
        (part - template_frame.centre) @ template_frame.axes.T / radius
        for part in (surface.vertices, tips_and_hubs(template, grid))
    )
    placement = register(
        Mesh(vertices, surface.faces), boundary, template_frame.axes @ frame.axes.T
    )
    return _deform(mask, frame, boundary, grid, placement(points), FROM_TEMPLATE)


def tips_and_hubs(model: Spokes, grid: RectangularGrid) -> Array:
    """Return a model's tips in grid order, then its hubs: the unknowns of a `Deformation`."""
    assert model.hub is not None
    return np.vstack([tips_in_grid_order(model, grid), model.hub[model.side == "up"]])


def spokes_of(points: Array, grid: RectangularGrid) -> Spokes:
    """Return the model whose `tips_and_hubs` are `points`."""
    count, atom = grid.atoms.size, grid.spoke_atoms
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
    schedule: Schedule,
) -> Spokes:
    """Run the rounds, then more for a poor fit, then more while any spoke crosses or is outside."""
    model = Deformation(boundary, grid, start, schedule.weights)

    def spokes() -> Spokes:
        points = np.vstack([model.tips, model.hubs])
        return spokes_of(frame.centre + boundary.size * points @ frame.axes, grid)

    caution = np.ones(grid.atoms.size)
    reaches = np.geomspace(*schedule.reach, len(schedule.bending))
    for bending, reach in zip(schedule.bending, reaches, strict=True):
        model.step(bending, reach, caution)
    firmness = 1.0
    if supple := schedule.supple:
        firmness = float(np.interp(overlap(mask, spokes(), grid), [*supple], [*supple.values()]))
    for _ in range(schedule.supple_rounds if firmness < 1 else 0):
        model.step(schedule.bending[-1], reaches[-1], caution, firmness)
    for _ in range(schedule.mending_rounds):
        current = spokes()
        assert current.hub is not None
        faulty = crossing_spokes(current, grid) | ~mask.contains(current.hub)
        if not faulty.any():
            break
        caution[current.atom[faulty]] *= 2
        model.step(schedule.bending[-1], reaches[-1], caution, firmness)
    return spokes()
