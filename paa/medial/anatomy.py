"""Words for directions in RAS coordinates."""

import numpy as np

from paa.arrays import Array

SIDES_OF_AXES = (("left", "right"), ("posterior", "anterior"), ("inferior", "superior"))


def toward(direction: Array) -> str:
    """The nearest anatomical direction, or two where it lies between them."""
    order = np.argsort(-np.abs(direction))[:2]
    strong = [axis for axis in order if abs(direction[axis]) >= 0.6 * abs(direction[order[0]])]
    return " ".join(SIDES_OF_AXES[axis][int(direction[axis] > 0)] for axis in strong)


def axis_of(direction: Array) -> str:
    """The nearest anatomical axis, as in "left–right"."""
    return "–".join(SIDES_OF_AXES[np.abs(direction).argmax()])


def turn_in_words(rotation: Array) -> str:
    """About which axis a rotation vector turns, and which way."""
    axis = np.eye(3)[np.abs(rotation).argmax()]
    side = np.eye(3)[1 if axis[2] else 2]
    moves = np.cross(axis * np.sign(rotation @ axis), side)
    return f"about the {axis_of(rotation)} axis, its {toward(side)} side toward {toward(moves)}"
