"""Whether a patient's scans share one frame, so that a shift between them is the organ's."""

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes
from paa.models.groups import within_groups

# Scans share a frame if the organ shifts between them by less than this share of its RMS radius.
SHARED_FRAME = 0.5
UNREGISTERED = "Each patient's scans seem to lie in different frames, so this is no organ's motion."


def share_frames(stack: Spokes, patients: Array) -> bool:
    """Whether each patient's scans in `stack` seem to be registered to each other.

    An offset between scanners' frames is far larger than any motion of an organ.
    """
    if stack.tip is None:
        return False
    centres, size = stack.tip.mean(axis=1), np.sqrt(stack.tip.var(axis=1).sum(axis=1)).mean()
    freedom = max(len(patients) - len(np.unique(patients)), 1)
    return bool(
        np.sum(within_groups(centres, patients) ** 2) / freedom < (SHARED_FRAME * size) ** 2
    )
