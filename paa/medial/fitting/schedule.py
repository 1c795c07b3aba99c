"""Fitting a model to one organ: how it starts, and how stiff it is in each round."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.deform import FOR_SOLIDS, Deformation, Weights
from paa.medial.fitting.frame import Frame, model_frame, organ_frame, principal_frame
from paa.medial.fitting.registration import placements
from paa.medial.fitting.shell import (
    CUP_GRID,
    Cavity,
    assumed_cavity,
    cup,
    cup_axes,
    find_cavity,
    usual_cup_axes,
)
from paa.medial.fitting.target import FitTarget, sample_boundary
from paa.medial.grid import Grid, RectangularGrid
from paa.medial.implied.surface import (
    PREVIEW_RESOLUTION,
    implied_surface,
    is_cup,
    tips_in_grid_order,
)
from paa.medial.spokes import SIDES, Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.overlap import dice
from paa.surfaces.pose_search import unusual_degrees
from paa.surfaces.voxels import VoxelMask, voxelise

DEFAULT_GRID = RectangularGrid(5, 9)
MAX_ATOMS = 200
# The number of boundary points that a fit from a template or a cup uses.
TEMPLATE_POINTS = 3000
# A fit is poor below this Dice, and other starts are then tried. A wall is thin for its size, so
# the same distance from its boundary costs it more: it gets a warning only below the second.
POOR_DICE, POOR_SHELL_DICE = 0.82, 0.75
# Another start replaces a poor fit if it lowers 1 − Dice to this share; or to the second share, if
# it is turned.
CLEARLY_LESS, CLEARLY_LESS_IF_TURNED = 0.9, 0.5


class TemplateFit(NamedTuple):
    """An organ's `spokes`, and how far the template had to be turned: 0 if no more than usual."""

    spokes: Spokes
    turned_degrees: float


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
    return _fit_round(cavity, mask, frame, boundary, usual_axes, grid)


def fit_from_template(
    mask: VoxelMask, template: Spokes, grid: RectangularGrid, shells: bool = True
) -> Spokes:
    """Return the spokes of `fit_in_any_pose`."""
    return fit_in_any_pose(mask, template, grid, shells).spokes


def fit_in_any_pose(
    mask: VoxelMask, template: Spokes, grid: RectangularGrid, shells: bool = True
) -> TemplateFit:
    """Return the model of one organ, numbered as `template` is. Both are in world coordinates.

    The scanner's pose is kept unless another clearly fits better. After a poor fit, other starts
    are tried.

    Shells differ too much in thickness for one start to serve all. So each starts from a cup of
    its own, which takes only its orientation from the template. With `shells` false, a
    template that is a cup is treated like any other.
    """
    is_shell = shells and is_cup(template)
    fits = (_fits_of_shell if is_shell else _fits_of_solid)(mask, template, grid)
    first = next(fits)
    first_dice = overlap(mask, first.spokes, grid)
    if first_dice >= POOR_DICE:
        return first
    best, least = first, 1 - first_dice
    for fit in fits:
        handicap = CLEARLY_LESS_IF_TURNED if fit.turned_degrees else CLEARLY_LESS
        if (miss := (1 - overlap(mask, fit.spokes, grid)) / handicap) < least:
            best, least = fit, miss
    return best


def _fits_of_solid(
    mask: VoxelMask, template: Spokes, grid: RectangularGrid
) -> Iterator[TemplateFit]:
    """The fits from the template in each pose, with the likeliest first."""
    frame = principal_frame(*mask.moments())
    boundary = sample_boundary(mask, frame, TEMPLATE_POINTS)
    surface = implied_surface(template, 10, grid)
    template_frame = principal_frame(*surface.moments())
    radius = (3 * surface.volume / (4 * np.pi)) ** (1 / 3)
    vertices, points = (
        (part - template_frame.centre) @ template_frame.axes.T / radius
        for part in (surface.vertices, tips_and_hubs(template, grid))
    )
    for placement in placements(
        Mesh(vertices, surface.faces), boundary, template_frame.axes, frame.axes
    ):
        spokes = _deform(mask, frame, boundary, grid, placement(points), FROM_TEMPLATE)
        turn = template_frame.axes.T @ placement.turn @ frame.axes
        spreads = vertices.std(axis=0)
        yield TemplateFit(spokes, unusual_degrees(turn, spreads.max() / spreads.min()))


def _fits_of_shell(
    mask: VoxelMask, template: Spokes, grid: RectangularGrid
) -> Iterator[TemplateFit]:
    """The fits from a cup in the cavity, from the template, and from a cup that lies as usual."""
    usual_axes = model_frame(template, grid.columns).axes
    frame = principal_frame(*mask.moments())
    boundary = sample_boundary(mask, frame, TEMPLATE_POINTS)

    def from_cup(cavity: Cavity) -> TemplateFit:
        turn = usual_axes.T @ cup_axes(cavity, usual_axes)
        spokes = _fit_round(cavity, mask, frame, boundary, usual_axes, grid)
        return TemplateFit(spokes, unusual_degrees(turn))

    if cavity := find_cavity(mask, frame, boundary, -usual_axes[2]):
        yield from_cup(cavity)
    yield next(_fits_of_solid(mask, template, grid))
    # A gap in the wall can hide the cavity, or be taken for its opening.
    if assumed := assumed_cavity(mask, frame, boundary, -usual_axes[2]):
        yield from_cup(assumed)


def _fit_round(
    cavity: Cavity,
    mask: VoxelMask,
    frame: Frame,
    boundary: FitTarget,
    usual_axes: Array,
    grid: RectangularGrid,
) -> Spokes:
    """The model of a wall, from a cup round its `cavity`."""
    points = cup(mask, cavity, cup_axes(cavity, usual_axes), grid)
    start = (points - frame.centre) @ frame.axes.T / boundary.size
    return _deform(mask, frame, boundary, grid, start, FROM_CUP)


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
    boundary: FitTarget,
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


def overlap(mask: VoxelMask, model: Spokes, grid: Grid) -> float:
    """Return the Dice overlap of a model with its mask, quickly, from a coarse surface."""
    surface = implied_surface(model, PREVIEW_RESOLUTION, grid)
    return dice(mask, voxelise(surface, mask.image_shape, mask.affine))
