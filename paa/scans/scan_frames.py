"""Whether a patient's scans were registered, so that an organ's shift between them is its own."""

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes
from paa.models.groups import within_groups

# A patient's scans share a frame if the organ shifts between them by less than this of its size.
SHARED_FRAME = 0.5
UNREGISTERED = "Each patient's scans seem to lie in different frames, so this is no organ's motion."


def share_frames(stack: Spokes, patients: Array) -> bool:
    """A scanner's offset is far more than an organ's motion."""
    if stack.tip is None:
        return False
    centres, size = stack.tip.mean(axis=1), np.sqrt(stack.tip.var(axis=1).sum(axis=1)).mean()
    freedom = max(len(patients) - len(np.unique(patients)), 1)
    return bool(
        np.sum(within_groups(centres, patients) ** 2) / freedom < (SHARED_FRAME * size) ** 2
    )
