"""A study's template: the mean of a few of its organs, fitted so that they correspond."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.medial.fitting.frame import template_frame
from paa.medial.fitting.schedule import (
    DEFAULT_GRID,
    MAX_ATOMS,
    cavity_of,
    fit_cup,
    fit_from_template,
    fit_spokes,
    overlap,
    spokes_of,
    tips_and_hubs,
)
from paa.medial.fitting.shell import CUP_GRID, usual_cup_axes
from paa.medial.fitting.start import bent_ellipsoid
from paa.medial.fitting.target import sample_boundary
from paa.medial.grid import RectangularGrid, infer_grid
from paa.medial.implied.surface import PREVIEW_RESOLUTION, implied_surface
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import commonest_pose
from paa.surfaces.procrustes import match
from paa.surfaces.voxels import VoxelMask, voxelise

# A mask has no say if it is this many times as far from the others as is usual.
UNUSUAL = 3.0
# An organ this many times as long as wide, along its bends, gets more columns.
SLENDER = 3.0
SLENDER_GRID = RectangularGrid(5, 13)
# If a bent ellipsoid reaches this Dice on the mean shape, it gives a more regular sheet.
SIMPLE_DICE = 0.97
# A bend can make the thin direction look wide. Past this ratio the two are exchanged.
CROSSWISE = 1.15
ROUNDS = 2
# Models lie opposite ways if they are turned from each other by more than this.
OPPOSITE_DEGREES = 100.0
# If the most typical mask fits with less than this Dice, the organ is hard to fit, and the result
# depends on the first model. Then this many masks' models compete, each fitted to as many others.
HARD_DICE = 0.88
CANDIDATES = 4


def build_template(
    masks: Sequence[VoxelMask], grid: RectangularGrid | None = None, axes: str | None = None
) -> Spokes:
    """Return the mean model of `masks`, in their usual pose and about the origin.

    `grid` and `axes` are chosen to suit the organ unless they are given. If most of the masks are
    walls round a cavity, the template is a cup.
    """
    usual = _usual(masks)
    if (cup := _cup_template(usual, grid or CUP_GRID, axes)) is not None:
        return cup
    template = _first_model(usual, grid, axes)
    grid = grid or grid_of(template)
    for _ in range(ROUNDS):
        template = _mean_model(usual, template, grid)
        solid = _solid(implied_surface(template, PREVIEW_RESOLUTION, grid))
        afresh = _fit_straightened(solid, grid, axes)
        if overlap(solid, afresh, grid) > SIMPLE_DICE:
            return afresh
    return template


def grid_of(template: Spokes) -> RectangularGrid:
    """Return the grid of a model, or raise `PaaError` if the model cannot be a template."""
    grid = infer_grid(template)
    if isinstance(grid, RectangularGrid) and template.tip is not None:
        count = grid.atoms.size
        whole = len(template.atom) == 2 * count + len(grid.crest_atoms)
        if whole and min(grid.rows, grid.columns) >= 3 and count <= MAX_ATOMS:
            return grid
    raise PaaError(
        "it cannot be a template, which needs hubs, lengths, and up, down and crest spokes on a "
        "rectangular grid. Give a study's results/template.tsv, or a table from `paa fit`."
    )


def _usual(masks: Sequence[VoxelMask]) -> list[VoxelMask]:
    """The masks of like size and proportions. The most typical in these and in pose is first."""
    covariances = np.array([mask.moments()[1] for mask in masks])
    sizes = np.column_stack([np.linalg.eigvalsh(covariances), [mask.volume for mask in masks]])
    logs = np.log(sizes)
    oddness = np.linalg.norm(logs - np.median(logs, axis=0), axis=1)
    forms = covariances / np.trace(covariances, axis1=1, axis2=2)[:, None, None]
    turned = np.linalg.norm(forms - np.median(forms, axis=0), axis=(1, 2))
    order = np.argsort(oddness + 5 * turned, kind="stable")
    return [masks[i] for i in order if oddness[i] <= UNUSUAL * np.median(oddness) + 0.1]


def _cup_template(masks: list[VoxelMask], grid: RectangularGrid, axes: str | None) -> Spokes | None:
    """The mean cup of the masks, if most of them are shells."""
    shells: list[tuple[VoxelMask, Array | None]] = []
    for seen, mask in enumerate(masks):
        if 2 * (seen - len(shells)) >= len(masks):
            break
        with suppress(PaaError):  # The scan's ingest reports a mask that cannot be fitted.
            if (cavity := cavity_of(mask)) and cavity.makes_a_shell:
                shells.append((mask, cavity.opening))
    if 2 * len(shells) <= len(masks):
        return None
    usual_axes = usual_cup_axes([opening for _, opening in shells], axes)
    cups = [cup for mask, _ in shells if (cup := fit_cup(mask, usual_axes, grid))]
    return _average(cups, grid)


def _first_model(masks: list[VoxelMask], grid: RectangularGrid | None, axes: str | None) -> Spokes:
    """The model that the averaging starts from. `masks` has the most typical first."""
    first = _fit_straightened(masks[0], grid, axes)
    grid = grid_of(first)
    if len(masks) == 1 or overlap(masks[0], first, grid) >= HARD_DICE:
        return first

    def merit(model: Spokes) -> float:
        trials = masks[: 2 * CANDIDATES][-CANDIDATES:]
        return sum(overlap(mask, fit_from_template(mask, model, grid), grid) for mask in trials)

    with suppress(PaaError):  # The scan's ingest reports a mask that cannot be fitted.
        others = [_fit_straightened(mask, grid, axes) for mask in masks[1:CANDIDATES]]
        return max([first, *others], key=merit)
    return first


def _fit_straightened(mask: VoxelMask, grid: RectangularGrid | None, axes: str | None) -> Spokes:
    """The model of one solid, with the axes and the grid that suit it once it is straightened."""
    frame = template_frame(*mask.moments(), axes)
    long, wide, thin = bent_ellipsoid(sample_boundary(mask, frame).inside, DEFAULT_GRID)[1]
    if not axes and thin > CROSSWISE * wide:
        frame = replace(frame, axes=frame.axes[[0, 2, 1]] * [[1], [-1], [1]])
    slender = long > SLENDER * max(wide, thin)
    return fit_spokes(mask, frame, grid or (SLENDER_GRID if slender else DEFAULT_GRID))


def _mean_model(masks: list[VoxelMask], template: Spokes, grid: RectangularGrid) -> Spokes:
    """The average of the masks' fits from `template`."""
    fits = []
    for mask in masks:
        with suppress(PaaError):  # The scan's ingest reports a mask that cannot be fitted.
            fits.append(fit_from_template(mask, template, grid))
    return _average(fits or [template], grid)


def _average(models: list[Spokes], grid: RectangularGrid) -> Spokes:
    """The mean of the models once they are rigidly aligned, without those far from the others."""
    points = np.array([tips_and_hubs(model, grid) for model in models])
    points -= points.mean(axis=1, keepdims=True)
    # The median of models that lie opposite ways would collapse, so the fewer are turned first.
    onto_first = match(points, points[0]).rotation
    upright = commonest_pose(onto_first, OPPOSITE_DEGREES)
    points[~upright] = points[~upright] @ onto_first[~upright] @ onto_first[upright.argmax()].T
    turn, misfit = match(points, np.median(points, axis=0))
    kept = misfit <= UNUSUAL**2 * np.median(misfit)
    return spokes_of(np.mean((points @ turn)[kept], axis=0), grid)


def _solid(surface: Mesh) -> VoxelMask:
    """What `surface` encloses, in about 30,000 voxels."""
    step = (surface.volume / 30_000) ** (1 / 3)
    affine = np.diag([step, step, step, 1])
    affine[:3, 3] = surface.vertices.min(axis=0) - step
    shape = np.ptp(surface.vertices, axis=0) // step + 3
    return voxelise(surface, tuple(shape.astype(int)), affine)
