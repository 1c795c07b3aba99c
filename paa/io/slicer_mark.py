"""Whether a mesh or an s-rep is in RAS or LPS, by the mark that 3D Slicer writes."""

import re

import numpy as np

LPS_TO_RAS = np.array([-1.0, -1.0, 1.0])
UNMARKED = (
    "the file does not say whether it is in RAS or LPS; RAS was assumed, where Slicer takes LPS. "
    "Set unmarked_space"
)


def marked_space(header: bytes) -> str | None:
    """The space that a title or a comment states."""
    found = re.search(rb"SPACE=(RAS|LPS)", header)
    return found[1].decode() if found else None
