"""The organ's own axes, which decide where atom 0 lies and which side is up."""

import re
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.implied.surface import is_cup
from paa.medial.spokes import Spokes
from paa.notices import Notice

DIRECTIONS = dict(zip("RASLPI", np.vstack([np.eye(3), -np.eye(3)]), strict=True))
# An organ less than twice as long as it is thick has no axes of its own to rely on.
ROUND_RATIO = 2.0
ROUND_AXES = "RA"
# A principal axis has two ends; the one nearer to these directions counts. Any such rule has a
# circle of ties. These put it far from all three anatomical axes, and from the slant, forward and
# down, that hippocampus, caudate, kidney and spleen share.
LONG_END = normalize(np.array([0.75, 1.0, -1.0]))
UP_SIDE = normalize(np.array([0.5, 1.0, 1.0]))
# A sheet is not medial if the organ is this many times thicker than wide.
ACROSS_RATIO = 1.4
NEAR_TIE = np.sin(np.radians(10))


@dataclass(frozen=True, eq=False)
class Frame:
    """An organ's `centre` (3,) and `axes` (3, 3), with any `warnings` about the choice of axes.

    The rows of `axes` are the long, the wide and the up direction, and are right-handed.
    """

    centre: Array
    axes: Array
    warnings: list[Notice]


def parse_axes(text: str) -> Array:
    """Return the long and the up direction, (2, 3), that two letters such as "AS" name."""
    letters = re.sub(r"[\s,]", "", str(text)).upper()
    if re.fullmatch("[RASLPI]{2}", letters):
        long, up = (DIRECTIONS[letter] for letter in letters)
        if long @ up == 0:
            return np.array([long, up])
    raise PaaError(
        f"masks.axes is {text!r}. Give two letters of R, L, A, P, S and I, on different axes: "
        "the direction in which the organ is long, then that in which it is thin, such as AS."
    )


def nearest_letter(direction: Array) -> str:
    """Return the letter of the anatomical direction that is nearest to `direction`."""
    return max(DIRECTIONS, key=lambda letter: DIRECTIONS[letter] @ direction)


def principal_frame(centre: Array, covariance: Array) -> Frame:
    """Return the principal axes of `covariance`, longest first, however little they differ."""
    long, wide, _ = np.linalg.eigh(covariance)[1].T[::-1]
    long, wide = (axis * np.copysign(1, axis @ LONG_END) for axis in (long, wide))
    return Frame(centre, np.array([long, wide, np.cross(long, wide)]), [])


def organ_frame(
    centre: Array, covariance: Array, axes: str | None = None, round_ratio: float = ROUND_RATIO
) -> Frame:
    """Return the frame of an organ with this centroid and covariance.

    The axes start as anatomical directions, and are turned onto the principal axes as far as those
    differ in length. `axes` names the directions to start from. Without it, an organ that is less
    than `round_ratio` times as long as it is thick starts from `ROUND_AXES`.
    """
    variances, vectors = np.linalg.eigh(covariance)
    thin, wide, long = np.sqrt(variances)
    principal = vectors.T[[2, 0]]
    distinct = _ramp(np.array([long / wide, wide / thin]), 1.1, 1.35)

    def follow(anchors: Array, trust: Array) -> Array:
        return _turn(anchors, principal, trust, first=int(wide / thin > long / wide))

    anchors = parse_axes(axes or ROUND_AXES)
    # A named direction prevails over a principal axis that is nearly at right angles to it.
    agreeing = _ramp(np.abs(np.sum(anchors * principal, axis=1)), 0.25, 0.5)
    anchored = follow(anchors, distinct * agreeing * _ramp(long / thin, 1.75, ROUND_RATIO))
    free = follow(np.array([LONG_END, UP_SIDE]), distinct)
    use_anchors = bool(axes) or long / thin < round_ratio
    chosen = anchored if use_anchors else free

    near_switch = abs(np.log(long / thin / ROUND_RATIO)) < 0.1 and np.trace(anchored @ free.T) < 2
    up_side = normalize(UP_SIDE - (UP_SIDE @ free[0]) * free[0])
    ties = (np.abs(np.sum(principal * [LONG_END, up_side], axis=1)) < NEAR_TIE) & (distinct > 0)
    extents = np.sqrt(np.diag(chosen @ covariance @ chosen.T))
    across = bool(extents[2] > ACROSS_RATIO * extents[:2].min())
    if across:
        doubt = (
            f"the medial sheet (axes {_letters(chosen)}) lies across a long direction of the organ"
        )
    elif not axes and (near_switch or (not use_anchors and ties.any())):
        doubt = "the organ's axes are close to a tie, so like scans may be numbered differently"
    else:
        return Frame(centre, chosen, [])
    message = f"{doubt}; set masks.axes (this scan suggests {_letters(free)})"
    warning = Notice("doubtful_axes", message, across=across, suggested=_letters(free))
    return Frame(centre, chosen, [warning])


def template_frame(centre: Array, covariance: Array, axes: str | None) -> Frame:
    """Return the frame for a study's template, as `organ_frame` does for one scan.

    All scans share the template, so a tie between axes does no harm. The anatomical axes are
    therefore kept only for a rounder organ, and never if the medial sheet would lie across it.
    """
    frame = organ_frame(centre, covariance, axes, round_ratio=1.75)
    if not axes and any(warning.fields["across"] for warning in frame.warnings):
        return organ_frame(centre, covariance, round_ratio=1)
    return frame


def model_frame(model: Spokes, columns: int) -> Frame:
    """Return the frame of a fitted model whose grid has this many `columns`.

    The long axis is that along which columns are counted. The up axis is that of the up spokes, or
    for a cup that from its rim to its bottom.
    """
    assert model.hub is not None and model.tip is not None
    column = model.atom % columns
    up = normalize(np.select([model.side == "up", model.side == "down"], [1, -1]) @ model.direction)
    if is_cup(model):
        up = normalize(model.hub.mean(axis=0) - model.tip[model.side == "crest"].mean(axis=0))
    long = (column - column.mean()) @ model.hub
    long = normalize(long - (long @ up) * up)
    return Frame(model.hub.mean(axis=0), np.array([long, np.cross(up, long), up]), [])


def _ramp(value: Array, low: float, high: float) -> Array:
    """0 up to `low`, 1 from `high` on, and linear between."""
    return np.clip((value - low) / (high - low), 0, 1)


def _turn(anchors: Array, principal: Array, trust: Array, first: int) -> Array:
    """Move the long and up anchors towards the principal axes, the more distinct one first."""
    result = np.zeros((2, 3))
    for which in (first, 1 - first):
        settled = result[1 - which]
        anchor, axis = (
            normalize(v - (v @ settled) * settled) for v in (anchors[which], principal[which])
        )
        if not anchor.any():
            anchor = axis
        axis = axis if axis @ anchor >= 0 else -axis
        result[which] = normalize(anchor + trust[which] * (axis - anchor))
    long, up = result
    return np.array([long, np.cross(up, long), up])


def _letters(axes: Array) -> str:
    """The value of masks.axes that comes nearest to `axes`."""
    long = nearest_letter(axes[0])
    return long + nearest_letter(axes[2] * (1 - np.abs(DIRECTIONS[long])))
