"""Finding scans that are copies of each other, also after rounding or a change of format."""

import numpy as np

from paa.arrays import Array


def duplicate_groups(values: Array, tolerance: float) -> list[list[int]]:
    """Group the rows of `values` (scans, numbers) that differ nowhere by more than `tolerance`.

    Returns the positions in each group of two or more. To avoid comparing all pairs, rows are
    projected on a few fixed directions, and compared only if they are near on all of those.
    """
    weights = np.random.default_rng(0).normal(size=(values.shape[1], 8))
    keys = values @ (weights / np.abs(weights).sum(axis=0))
    order = np.argsort(keys[:, 0], kind="stable")
    keys = keys[order]
    ends = np.searchsorted(keys[:, 0], keys[:, 0] + tolerance, side="right")
    grouped = np.zeros(len(values), bool)
    groups = []
    for first in np.flatnonzero(ends > np.arange(len(values)) + 1):
        if grouped[first]:
            continue
        near = np.arange(first, ends[first])
        near = near[~grouped[near] & (np.abs(keys[near] - keys[first]).max(axis=1) <= tolerance)]
        same = near[np.abs(values[order[near]] - values[order[first]]).max(axis=1) <= tolerance]
        grouped[same] = True
        if len(same) > 1:
            groups.append(sorted(order[same].tolist()))
    return groups
