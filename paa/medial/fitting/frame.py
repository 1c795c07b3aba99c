"""The organ's own axes, which decide where atom 0 lies and which side is up."""

import re
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.medial.spokes import Spokes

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
ACROSS = "lies across a long direction of the organ"
NEAR_TIE = np.sin(np.radians(10))


@dataclass(frozen=True, eq=False)
class Frame:
    """The rows of `axes` are the long, the wide and the up direction; they are right-handed."""

    centre: Array
    axes: Array
    warnings: list[str]


def parse_axes(text: str) -> Array:
    """The long and the up direction, (2, 3), from two letters such as "AS"."""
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
    """The anatomical direction that is closest."""
    return max(DIRECTIONS, key=lambda letter: DIRECTIONS[letter] @ direction)


def principal_frame(centre: Array, covariance: Array) -> Frame:
    """The principal axes, longest first, however little they differ."""
    long, wide, _ = np.linalg.eigh(covariance)[1].T[::-1]
    long, wide = (axis * np.copysign(1, axis @ LONG_END) for axis in (long, wide))
    return Frame(centre, np.array([long, wide, np.cross(long, wide)]), [])


def organ_frame(
    centre: Array, covariance: Array, axes: str | None = None, round_ratio: float = ROUND_RATIO
) -> Frame:
    """Anatomical axes, turned onto the principal axes as far as those are distinct."""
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
    if extents[2] > ACROSS_RATIO * extents[:2].min():
        doubt = f"the sheet (axes {_letters(chosen)}) {ACROSS}"
    elif not axes and (near_switch or (not use_anchors and ties.any())):
        doubt = "the organ's axes are close to a tie, so like scans may be numbered differently"
    else:
        return Frame(centre, chosen, [])
    return Frame(centre, chosen, [f"{doubt}; set masks.axes (this scan suggests {_letters(free)})"])


def template_frame(centre: Array, covariance: Array, axes: str | None) -> Frame:
    """A study has one template, so no tie matters, and it keeps to anatomy only if it is round."""
    frame = organ_frame(centre, covariance, axes, round_ratio=1.75)
    if not axes and any(ACROSS in warning for warning in frame.warnings):
        return organ_frame(centre, covariance, round_ratio=1)
    return frame


def model_frame(model: Spokes, columns: int) -> Frame:
    """The axes of a fitted model: along its columns, and toward its up spokes."""
    assert model.hub is not None
    column = model.atom % columns
    up = normalize(np.select([model.side == "up", model.side == "down"], [1, -1]) @ model.direction)
    long = (column - column.mean()) @ model.hub
    long = normalize(long - (long @ up) * up)
    return Frame(model.hub.mean(axis=0), np.array([long, np.cross(up, long), up]), [])


def _ramp(value: Array, low: float, high: float) -> Array:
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
    long = nearest_letter(axes[0])
    return long + nearest_letter(axes[2] * (1 - np.abs(DIRECTIONS[long])))
