"""From one segmentation to its model and true boundary, with figures and views of the fit."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.io.kinds import is_mesh
from paa.io.masks.image import MaskImage
from paa.io.masks.read import read_organ
from paa.io.masks.segments import Label
from paa.io.sreps.formats import read_model
from paa.io.text import PathLike
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.frame import model_frame, nearest_letter, parse_axes
from paa.medial.fitting.schedule import (
    POOR_DICE,
    POOR_SHELL_DICE,
    fit_alone,
    fit_in_any_pose,
    parse_grid,
)
from paa.medial.fitting.template import grid_of
from paa.medial.fitting.views import View, three_views
from paa.medial.implied.surface import implied_surface, is_cup
from paa.medial.implied.true_boundary import true_boundary
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.surfaces.holes import find_holes
from paa.surfaces.mesh import Mesh
from paa.surfaces.overlap import dice, surface_distances
from paa.surfaces.surfaces import Surfaces
from paa.surfaces.voxels import VoxelMask, voxelise

# Whatever its Dice, a fit is poor if more than this share of its spokes cross or start outside, or
# if its 95th percentile distance is over this share of the cube root of the organ's volume.
POOR_SPOKE_SHARE = 0.05
POOR_DISTANCE = 0.25
# There is a warning if less than this share of the vertices reach the boundary.
POOR_REACH = 0.85
# The least cosine between a template's axis and the one that masks.axes asks for.
AGREEING = 0.25
# A warp is poor if more than this share of its triangles are folded over.
POOR_FOLDS = 0.01


@dataclass(frozen=True, eq=False)
class MaskFit:
    """The result of fitting one segmentation.

    Attributes
    ----------
    spokes : Spokes
        The model, in RAS millimetres.
    quality : dict
        The figures `dice`, `mean_surface_mm`, `hd95_mm`, `crossing_share`, `outside_share`,
        `reached_share` and `volume_ml`, all against the mask as cleaned. Unless the file is a
        mesh, `voxel_x_mm` to `voxel_z_mm` give the spacing along the image's axes. `warnings` is a
        list of `Notice`.
    views : list of View
        Three sections, for the scan's picture.
    surfaces : Surfaces
        The scan's true boundary.
    """

    spokes: Spokes
    quality: dict[str, Any]
    views: list[View]
    surfaces: Surfaces | None = None


def fit_mask(
    path: str | os.PathLike[str],
    label: Label = None,
    grid: str | None = None,
    axes: str | None = None,
    mirror: bool = False,
    template: Spokes | None = None,
    piece: str | None = None,
    image: MaskImage | None = None,
    unmarked_space: str | None = None,
    *,
    shells: bool = True,
) -> MaskFit:
    """Fit a skeletal model to one organ in a segmentation.

    Parameters
    ----------
    path : path
        A mask, an RTSTRUCT or DICOM SEG file, or a closed mesh.
    label : optional
        The organ's value or name, or a list of them to join.
    grid : str, optional
        The rows and columns of atoms, such as "5x9".
    axes : str, optional
        The directions in which the organ is long and thin, such as "AS".
    mirror : bool
        Whether to reflect the organ first, in the plane x = 0.
    template : Spokes, optional
        The model to start from. The fit has its grid and numbering, whatever `grid` and `axes` say.
    piece, image, unmarked_space : optional
        As for `read_organ`.
    shells : bool
        Whether a wall round a cavity may be started from a cup. Before version 0.3.0 none was.

    Returns
    -------
    MaskFit
    """
    wanted_grid = None if grid is None or template is not None else parse_grid(grid)
    keep_wall = shells and (template is None or is_cup(template))
    mask, warnings = read_organ(path, label, piece, image, unmarked_space, keep_wall)
    if mirror:
        mask = mask.mirrored()
    turned = 0.0
    try:
        if template is None:
            spokes, frame, atoms = fit_alone(mask, wanted_grid, axes, shells)
        else:
            atoms = grid_of(template)
            spokes, turned = fit_in_any_pose(mask, template, atoms, shells)
            frame = model_frame(spokes, atoms.columns)
    except PaaError as error:
        raise PaaError(f"{path}: {error}") from None
    surface = implied_surface(spokes, grid=atoms)
    assert spokes.hub is not None
    boundary = true_boundary(mask, spokes, atoms)
    of_spokes = {
        "crossing_share": float(crossing_spokes(spokes, atoms).mean()),
        "outside_share": float((~mask.contains(spokes.hub)).mean()),
    }
    quality = fit_figures(path, mask, surface, boundary, of_spokes)
    if is_shell := keep_wall and is_cup(spokes):
        # A wall ends flat at its opening, as a heart's does at the valves.
        warnings = [warning for warning in warnings if warning.code != "cut_flat"]
    elif (holes := find_holes(mask)).count:
        width = 2 * holes.radius_mm
        message = f"the skeleton covers a hole through the organ, about {width:.0f} mm wide"
        warnings.append(Notice("hole_covered", message, width_mm=width))
    doubts = fit_doubts(quality, mask.spacing.max(), turned, is_shell)
    quality["warnings"] = [*warnings, *frame.warnings, *doubts]
    return MaskFit(spokes, quality, three_views(mask, spokes, surface, frame, atoms), boundary)


def fit_figures(
    path: PathLike, mask: VoxelMask, surface: Mesh, boundary: Surfaces, further: dict[str, float]
) -> dict[str, Any]:
    """Return how well a fitted `surface` matches the `mask` from `path`, with `further` figures."""
    rendered = voxelise(surface, mask.image_shape, mask.affine)
    if not (overlap := dice(mask, rendered)):
        raise PaaError(f"{path}: no model fits this shape. Check its label.")
    mean_distance, hd95 = surface_distances(mask, rendered)
    quality = {"dice": overlap, "mean_surface_mm": mean_distance, "hd95_mm": hd95, **further}
    quality["volume_ml"] = mask.volume / 1000
    if not is_mesh(path):
        names = [f"voxel_{axis}_mm" for axis in "xyz"]
        quality |= zip(names, mask.spacing.round(6).tolist(), strict=True)
    return quality | {"reached_share": float(boundary.reached.mean())}


def read_template(
    path: str | os.PathLike[str], grid: str | None = None, axes: str | None = None
) -> Spokes:
    """Return the model in `path`, if it can be a template and agrees with `grid` and `axes`."""
    return require_skeletal(read_model(path), path, grid, axes)


def require_skeletal(
    template: Spokes | None, path: PathLike, grid: str | None, axes: str | None
) -> Spokes:
    """Return the model from `path`, if it has this `grid` and these `axes`."""
    if template is None:
        raise PaaError(f"{path} is empty. Name another template.")
    try:
        atoms = grid_of(template)
    except PaaError as error:
        raise PaaError(f"{path}: {error}") from None
    if grid and parse_grid(grid) != atoms:
        raise PaaError(
            f"{path}: the template's grid is {atoms.rows}x{atoms.columns}, not {grid}. Unset one."
        )
    long, _, up = model_frame(template, atoms.columns).axes
    if axes and np.sum(parse_axes(axes) * [long, up], axis=1).min() < AGREEING:
        letters = nearest_letter(long) + nearest_letter(up)
        raise PaaError(f"{path}: the template's axes are {letters}, not {axes}. Unset one.")
    return template


def fit_doubts(
    quality: dict[str, Any], voxel_size: float, turned_degrees: float, is_shell: bool = False
) -> Iterator[Notice]:
    """Yield the warnings that a fit's figures call for. `voxel_size` is the longest side."""
    if turned_degrees:
        message = f"it lies turned by {turned_degrees:.0f}° from the usual pose"
        yield Notice("turned", message, degrees=turned_degrees)
    faults = []
    if quality.get("folded_share", 0) > POOR_FOLDS:
        faults.append(f"{quality['folded_share']:.1%} of the triangles are folded")
    if quality["dice"] < (POOR_SHELL_DICE if is_shell else POOR_DICE):
        faults.append(f"Dice is {quality['dice']:.3f}")
    size = (1000 * quality["volume_ml"]) ** (1 / 3)
    if quality["hd95_mm"] > max(POOR_DISTANCE * size, 1.5 * voxel_size):
        faults.append(f"5% of the surface is {quality['hd95_mm']:.1f} mm or more away")
    if quality.get("crossing_share", 0) > POOR_SPOKE_SHARE:
        faults.append(f"{quality['crossing_share']:.0%} of spokes cross")
    # A cup spans any hole in its wall, such as a heart's apex, which is often not segmented.
    if quality.get("outside_share", 0) > POOR_SPOKE_SHARE and not is_shell:
        faults.append(f"{quality['outside_share']:.0%} of spokes start outside the organ")
    if faults:
        yield Notice("poor_fit", f"poor fit: {', '.join(faults)}", dice=quality["dice"])
    elif quality["reached_share"] < POOR_REACH:
        missed = 1 - quality["reached_share"]
        message = f"{missed:.0%} of the surface found no boundary, or lies on the image's edge"
        yield Notice("boundary_missed", message, share=missed)
