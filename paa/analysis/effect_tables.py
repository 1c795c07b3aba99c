"""The rows of compare/aspects.tsv and compare/local.tsv, for one contrast and one organ."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paa.analysis.questions import Question
from paa.arrays import Array
from paa.inference.local import without_rigid_motion, without_slid_motion
from paa.medial.aspects import Aspects
from paa.medial.spokes import Spokes

Row = dict[str, Any]
# As a share of the organ's size, or in radians. Fits of one mask in two places differ by this.
# It is a scan's error, so an effect's is this over the contrast's reach.
ROUNDING = 3e-5
LIMITS = ("effect", "low", "high", "p")
# Of a pose's turn and its shift, each on its own.
POSE_COLUMNS = [f"{kind}_{key}" for kind in ("turn", "shift") for key in (*LIMITS[1:], *"xyz")]
NO_SIZE = "These data have directions alone, so no size."
NO_INTERVAL = "A group of one patient gives no interval."


def aspect_rows(
    contrast: Question, organ: Aspects, placed: bool, unit: str, draws: int, seed: int
) -> Iterator[Row]:
    """Size, pose and shape. If the organ is `placed` in a common frame, its pose has a position."""
    lacking = NO_SIZE * (organ.log_volume is None)
    if organ.log_volume is not None:
        *limits, p = contrast.estimate(organ.log_volume[:, None]).each(ROUNDING / contrast.reach)
        with np.errstate(over="ignore"):  # For a whole unit of a tiny amount.
            per_cent = 100 * np.expm1(limits)[:, 0]
        yield dict(zip(LIMITS, [*per_cent, p[0]], strict=True)) | {
            "aspect": "size",
            "unit": "% of volume",
            "note": "" if organ.has_surface else "There is no surface; volume is size cubed.",
        }
    size = _size(organ)
    pose: Row = _length(contrast, organ.turn, np.degrees(ROUNDING), draws, seed) | {
        "unit": "degrees"
    }
    both = {"turn": dict(pose)}
    if placed and organ.centre is not None:
        shift: Row = _length(contrast, organ.centre, ROUNDING * size, draws, seed) | {"unit": unit}
        both["shift"] = dict(shift)
        moved = np.radians(pose["effect"]) * size
        pose = shift if (shift["p"], -shift["effect"]) < (pose["p"], -moved) else pose
        pose["p"] = np.minimum(2 * pose["p"], 1)
    parts = {
        f"{kind}_{key}".removesuffix("_effect"): value
        for kind, row in both.items()
        for key, value in _agreeing(row).items()
    }
    yield _agreeing(pose) | parts | {"aspect": "pose", "note": lacking}
    shape = _agreeing(_length(contrast, organ.shape, ROUNDING * size, draws, seed))
    own_unit = "degrees" if organ.centre is None else unit
    yield {key: shape[key] for key in LIMITS} | {
        "aspect": "shape",
        "unit": own_unit,
        "note": lacking,
    }


def local_rows(contrast: Question, organ: Aspects, stack: Spokes) -> Iterator[Row]:
    """Each spoke's change in length, and the boundary's along its normal at the tip."""
    estimates = {}
    if stack.length is not None:
        estimates["length"] = contrast.estimate(stack.length)
    if organ.points is not None and organ.normals is not None:
        moved = contrast.estimate(organ.points.reshape(len(organ.points), -1))
        count = len(organ.normals)
        outward = (np.eye(count)[:, None] * organ.normals[..., None]).reshape(-1, count)
        points = organ.points.mean(axis=0)
        displacement = without_rigid_motion(moved, points).mapped(outward)
        if organ.has_surface:
            displacement = without_slid_motion(displacement, points, organ.normals)
        estimates["displacement"] = displacement
    for measure, estimate in estimates.items():
        rounding = ROUNDING / contrast.reach * (_size(organ) if organ.points is not None else 0)
        for (atom, side), *values in zip(stack.labels, *estimate.each(rounding), strict=True):
            yield {
                "atom": atom,
                "spoke": side,
                "measure": measure,
                **dict(zip(LIMITS, values, strict=True)),
            }


def _size(organ: Aspects) -> float:
    """The RMS radius; where shape is in degrees, a radian."""
    if organ.centre is None or organ.log_volume is None:
        return float(np.degrees(1))
    return float(np.exp(organ.log_volume.mean() / 3))


def _length(contrast: Question, y: Array, rounding: float, draws: int, seed: int) -> Row:
    estimate = contrast.estimate(y)
    effect, low, high = estimate.length()
    moves = np.linalg.norm(estimate.effect) * contrast.reach > rounding
    p = contrast.test(y, [], draws, seed).p[0] if moves else 1
    row = dict(zip(LIMITS, (effect, low, high, p if np.isfinite(low) else np.nan), strict=True))
    return row | dict(zip("xyz", estimate.effect, strict=False))


def _agreeing(row: Row) -> Row:
    """An interval does not leave out zero where the test, which is exact, does not."""
    return row | {"low": 0.0} if row["p"] > 0.05 else row
