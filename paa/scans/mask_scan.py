"""One mask to its model, with the figures and views that say how good the fit is."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.io.kinds import is_mesh
from paa.io.masks.image import MaskImage
from paa.io.masks.labels import Label
from paa.io.masks.read import read_organ
from paa.io.sreps.formats import read_model
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.frame import model_frame, nearest_letter, organ_frame, parse_axes
from paa.medial.fitting.quality import dice, surface_distances
from paa.medial.fitting.schedule import fit_from_template, fit_spokes, parse_grid
from paa.medial.fitting.template import grid_of
from paa.medial.fitting.views import View, three_views
from paa.medial.spokes import Spokes
from paa.medial.surface import implied_surface
from paa.medial.true_boundary import Surfaces, true_boundary
from paa.medial.voxels import voxelise

POOR_DICE = 0.82
POOR_SPOKE_SHARE = 0.05
# Of the cube root of the volume.
POOR_DISTANCE = 0.25
# The least cosine between a template's axis and the one asked for.
AGREEING = 0.25


@dataclass(frozen=True, eq=False)
class MaskFit:
    """`quality` has dice, mean_surface_mm, hd95_mm, crossing_share, outside_share, volume_ml,
    voxel_x_mm … along the image's axes, and a list of warnings.
    All compare the model with the mask as cleaned."""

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
) -> MaskFit:
    """Fit a skeletal model, in RAS millimetres, to the organ that `label` names in a mask file.

    `grid` is text such as "5x9". `axes` names the directions in which the organ is long and
    thin, such as "AS". `mirror` first reflects the organ in the plane x = 0. With a `template`, the
    fit starts from that, and has its grid and numbering. `read_organ` takes the rest.
    """
    atoms = parse_grid(grid) if template is None else grid_of(template)
    mask, warnings = read_organ(path, label, piece, image, unmarked_space)
    if mirror:
        mask = mask.mirrored()
    try:
        if template is None:
            frame = organ_frame(*mask.moments(), axes)
            spokes = fit_spokes(mask, frame, atoms)
        else:
            spokes = fit_from_template(mask, template, atoms)
            frame = model_frame(spokes, atoms.columns)
    except PaaError as error:
        raise PaaError(f"{path}: {error}") from None
    surface = implied_surface(spokes, grid=atoms)
    rendered = voxelise(surface, mask.image_shape, mask.affine)
    overlap = dice(mask, rendered)
    if overlap == 0:
        raise PaaError(f"{path}: no skeletal model fits this shape. Check masks.label.")
    assert spokes.hub is not None
    mean_distance, hd95 = surface_distances(mask, rendered)
    quality: dict[str, Any] = {
        "dice": overlap,
        "mean_surface_mm": mean_distance,
        "hd95_mm": hd95,
        "crossing_share": float(crossing_spokes(spokes, atoms).mean()),
        "outside_share": float((~mask.contains(spokes.hub)).mean()),
        "volume_ml": mask.volume / 1000,
    }
    if not is_mesh(path):
        quality |= zip(
            [f"voxel_{axis}_mm" for axis in "xyz"], mask.spacing.round(6).tolist(), strict=True
        )
    boundary = true_boundary(mask, spokes, atoms)
    quality["reached_share"] = float(boundary.reached.mean())
    quality["warnings"] = warnings + frame.warnings + _poor_fit(quality, mask.spacing.max())
    return MaskFit(spokes, quality, three_views(mask, spokes, surface, frame, atoms), boundary)


def read_template(
    path: str | os.PathLike[str], grid: str | None = None, axes: str | None = None
) -> Spokes:
    """The model in `path`, if it can be a template and agrees with `grid` and `axes`."""
    template = read_model(path)
    try:
        own = grid_of(template)
    except PaaError as error:
        raise PaaError(f"{path}: {error}") from None
    if grid and parse_grid(grid) != own:
        raise PaaError(
            f"{path}: the template's grid is {own.rows}x{own.columns}, not {grid}. Unset one."
        )
    long, _, up = model_frame(template, own.columns).axes
    if axes and np.sum(parse_axes(axes) * [long, up], axis=1).min() < AGREEING:
        letters = nearest_letter(long) + nearest_letter(up)
        raise PaaError(f"{path}: the template's axes are {letters}, not {axes}. Unset one.")
    return template


def _poor_fit(quality: dict[str, Any], voxel_size: float) -> list[str]:
    faults = []
    if quality["dice"] < POOR_DICE:
        faults.append(f"Dice is {quality['dice']:.3f}")
    size = (1000 * quality["volume_ml"]) ** (1 / 3)
    if quality["hd95_mm"] > max(POOR_DISTANCE * size, 1.5 * voxel_size):
        faults.append(f"5% of the surface is {quality['hd95_mm']:.1f} mm or more away")
    if quality["crossing_share"] > POOR_SPOKE_SHARE:
        faults.append(f"{quality['crossing_share']:.0%} of spokes cross")
    if quality["outside_share"] > POOR_SPOKE_SHARE:
        faults.append(f"{quality['outside_share']:.0%} of spokes start outside the organ")
    return [f"poor fit: {', '.join(faults)}"] if faults else []
