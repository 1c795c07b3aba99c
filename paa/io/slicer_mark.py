"""The mark with which 3D Slicer says how a mesh or an s-rep is to be placed.

Coordinates are either RAS (x to the right, y to the front, z upward) or LPS (x and y reversed).
Slicer writes `SPACE=RAS` or `SPACE=LPS` in a file's title or first comment, and adds `;SCALE=10`
if it multiplied the coordinates by 10 on export.
"""

import re

import numpy as np

from paa.errors import PaaError
from paa.notices import Notice

LPS_TO_RAS = np.array([-1.0, -1.0, 1.0])
UNMARKED = Notice(
    "unmarked_space",
    "the file does not say whether it is in RAS or LPS; RAS was assumed, where Slicer takes LPS. "
    "Set unmarked_space",
)


def marked_space(header: bytes) -> str | None:
    """Return "RAS" or "LPS" if the start of a file states one, and else None."""
    found = re.search(rb"SPACE=(RAS|LPS)", header)
    return found[1].decode() if found else None


def marked_scale(header: bytes) -> float:
    """Return the factor by which the file's coordinates exceed millimetres; 1 if none is stated."""
    found = re.search(rb"SPACE=(?:RAS|LPS); ?SCALE=([-+.,\deE]*)", header)
    if found is None:
        return 1.0
    try:
        scale = float(found[1].replace(b",", b"."))
    except ValueError:
        scale = 0.0
    if not 1e-12 < scale < 1e12:
        raise PaaError("the SCALE in its header is not a positive number. Export it again.")
    return scale
