"""Which fitter suits a study's organ: the skeleton where it fits, and otherwise the warp."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from paa.errors import PaaError
from paa.geometry.sphere import dot, normalize
from paa.medial.fitting.schedule import cavity_of, fit_from_template
from paa.medial.fitting.template import grid_of
from paa.medial.implied.surface import PREVIEW_RESOLUTION, implied_surface
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.surfaces.holes import find_holes
from paa.surfaces.overlap import dice
from paa.surfaces.voxels import VoxelMask, voxelise
from paa.surfaces.warp.target import boundary_points, in_fixed_order

# The skeleton is tried on this many masks, from small to large. Their median decides.
TRIALS = 5
# An organ that fills less of its convex hull is too bent or branched for the skeleton. Mandibles
# fill a fifth of it, femurs 0.3, and hippocampi and caudates about half.
LEAST_FILLED = 0.35
# Below this Dice the skeleton does not fit. Thin heart walls, its hardest organ, reach 0.83.
LEAST_DICE = 0.78
# What the skeleton misses is measured at the furthest twentieth of this many boundary points.
MISSED_SHARE, MEASURED_POINTS = 0.05, 3000
# Parts may stand out of the skeleton by so many millimetres, or in a small organ by this share of
# its radius. Prostates, kidneys and hippocampi stay under 1 mm; femurs and livers pass 2 mm.
STANDING_OUT_MM, STANDING_OUT_SHARE = 1.6, 0.12
# A cleft this many times as deep draws the skeleton inward, as a kidney's sinus does. What stands
# out is then the cleft's lips, and no process.
DEEP_CLEFT = 1.5


class Choice(NamedTuple):
    """The `kind` of fitter, and the `reason`: a clause that can follow the word "because"."""

    kind: Literal["skeleton", "warp"]
    reason: Notice


def choose_fitter(masks: Sequence[VoxelMask], skeletal_template: Spokes | None) -> Choice:
    """Return the fitter for an organ, from a few of its masks. Their order does not matter.

    The warp is chosen if most masks have a hole or are strongly bent or branched, if the skeleton
    overlaps them poorly, or if parts of them stand well out of it, as lobes and knobs do.

    Parameters
    ----------
    masks : sequence of VoxelMask
        The organ in 1 to about 16 patients.
    skeletal_template : Spokes or None
        The model from `build_template`, or None if none could be built.
    """
    if choice := choice_by_shape(masks):
        return choice
    trials = []
    if skeletal_template is not None:
        for mask in _from_small_to_large(masks):
            with suppress(PaaError):  # The scan's own fit reports a mask that cannot be fitted.
                trials.append(_trial(mask, skeletal_template))
    if not trials:
        return Choice("warp", Notice("no_skeleton", "no skeleton could be fitted to the masks"))
    overlap, missed, allowed = np.median(trials, axis=0).tolist()
    figures = {"dice": round(overlap, 3), "missed_mm": round(missed, 2)}
    if overlap < LEAST_DICE:
        clause = f"a skeleton overlaps the masks poorly (Dice {overlap:.2f})"
        return Choice("warp", Notice("poor_skeleton", clause, **figures))
    if missed > allowed:
        clause = f"parts of the organ stand {missed:.1f} mm or more out of the best skeleton"
        return Choice("warp", Notice("parts_missed", clause, **figures))
    clause = f"a skeleton fits the masks well (Dice {overlap:.2f})"
    return Choice("skeleton", Notice("skeleton_fits", clause, **figures))


def choice_by_shape(masks: Sequence[VoxelMask]) -> Choice | None:
    """Return the warp if the masks alone call for it, or else None.

    Ask this before building a skeletal template, which is slowest on just these organs.
    """
    return _choice_by_holes(masks) or _choice_by_hull(masks)


def _choice_by_holes(masks: Sequence[VoxelMask]) -> Choice | None:
    """Return the warp if most masks have a hole, or else None.

    A hole in a wall round a cavity, such as a heart's missing apex, does not count: the skeleton
    fits such a wall with a cup.
    """
    radii: list[float] = []
    for seen, mask in enumerate(_from_small_to_large(masks)):
        if 2 * (seen - len(radii)) >= min(len(masks), TRIALS):
            break
        with suppress(PaaError):  # The scan's own fit reports a mask that cannot be fitted.
            if (holes := find_holes(mask)).count and not _is_shell(mask):
                radii.append(holes.radius_mm)
    if 2 * len(radii) <= min(len(masks), TRIALS):
        return None
    width = round(2 * float(np.median(radii)), 1)
    clause = f"most masks have a hole right through them, about {width:.0f} mm wide"
    return Choice("warp", Notice("holes", clause, width_mm=width))


def _choice_by_hull(masks: Sequence[VoxelMask]) -> Choice | None:
    """The warp if most masks fill little of their convex hull, and are no walls round a cavity."""
    shares = []
    for mask in _from_small_to_large(masks):
        with suppress(PaaError):  # The scan's own fit reports a mask that cannot be fitted.
            share = mask.volume / ConvexHull(boundary_points(mask, MEASURED_POINTS)[0]).volume
            shares.append(1.0 if share < LEAST_FILLED and _is_shell(mask) else share)
    if not shares or (filled := float(np.median(shares))) >= LEAST_FILLED:
        return None
    clause = f"the organ is so bent or branched that it fills only {filled:.0%} of its convex hull"
    return Choice("warp", Notice("bent_or_branched", clause, filled_share=round(filled, 3)))


def _from_small_to_large(masks: Sequence[VoxelMask]) -> list[VoxelMask]:
    """Up to `TRIALS` of the masks: the middle one of each equal part of them, by volume."""
    ordered, count = in_fixed_order(masks), min(len(masks), TRIALS)
    return [ordered[(2 * part + 1) * len(masks) // (2 * count)] for part in range(count)]


def _is_shell(mask: VoxelMask) -> bool:
    cavity = cavity_of(mask)
    return cavity is not None and cavity.makes_a_shell


def _trial(mask: VoxelMask, template: Spokes) -> tuple[float, float, float]:
    """The skeleton's Dice on one mask, how far parts stand out of it, and how far they may."""
    grid = grid_of(template)
    surface = implied_surface(fit_from_template(mask, template, grid), PREVIEW_RESOLUTION, grid)
    points, _, areas = boundary_points(mask, MEASURED_POINTS)
    centres = surface.vertices[surface.faces].mean(axis=1)
    nearest = KDTree(centres).query(points)[1]
    heights = dot(points - centres[nearest], normalize(surface.face_areas)[nearest])
    lowest, highest = np.quantile(
        heights, [MISSED_SHARE, 1 - MISSED_SHARE], weights=areas, method="inverted_cdf"
    )
    is_cleft = -lowest > DEEP_CLEFT * highest and not find_holes(mask).count
    # The voxels' own steps stand out of any smooth surface by up to half their size.
    missed = 0.0 if is_cleft else max(highest - mask.spacing.mean() / 2, 0)
    overlap = dice(mask, voxelise(surface, mask.image_shape, mask.affine))
    return overlap, missed, min(STANDING_OUT_MM, STANDING_OUT_SHARE * mask.radius)
