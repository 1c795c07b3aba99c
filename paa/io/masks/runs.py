"""Voxels as runs along the first axis, so that empty space costs no memory."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from paa.arrays import Array
from paa.errors import PaaError

MAX_RUNS = 8_000_000


class GreyLevelError(PaaError):
    """The error for a file that holds an image, such as a CT or a dose, where a mask is wanted."""


@dataclass(frozen=True, eq=False)
class Runs:
    """The non-zero voxels of an image of `shape`, run-length encoded.

    Run r has `length[r]` voxels of `value[r]`, from the flat index `start[r]` in Fortran order.
    """

    shape: tuple[int, ...]
    start: Array
    length: Array
    value: Array

    @classmethod
    def encode(cls, slabs: Iterable[Array], shape: tuple[int, ...]) -> "Runs":
        """Encode an image that is given as consecutive slabs, each (rows, shape[0])."""
        starts, lengths, values = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0)]
        offset = count = 0
        for slab in slabs:
            if slab.any():
                begins = np.ones(slab.shape, bool)
                np.not_equal(slab[:, 1:], slab[:, :-1], out=begins[:, 1:])
                start = np.flatnonzero(begins)
                value = slab.ravel()[start]
                kept = value != 0
                starts.append((offset + start[kept]).astype(np.int32))
                lengths.append(np.diff(start, append=slab.size)[kept].astype(np.int32))
                values.append(value[kept])
                count += len(values[-1])
            if count > MAX_RUNS:
                raise GreyLevelError(
                    f"its values change more than {MAX_RUNS:,} times, as in a grey-level image. "
                    "Give the segmentation, as a label map."
                )
            offset += slab.size
        return cls(shape, np.concatenate(starts), np.concatenate(lengths), np.concatenate(values))

    @classmethod
    def union(cls, parts: Sequence["Runs"]) -> "Runs":
        """Return the voxels in any of `parts`, as ordered runs of ones, none touching another."""
        shape = parts[0].shape
        start = np.concatenate([part.start for part in parts])
        order = np.argsort(start, kind="stable")
        start = start[order]
        end = np.maximum.accumulate(start + np.concatenate([p.length for p in parts])[order])
        first = (start > np.append(-1, end[:-1])) | (np.diff(start // shape[0], prepend=-1) > 0)
        length = end[np.roll(first, -1)] - start[first]
        return cls(shape, start[first], length, np.ones(len(length), bool))

    def take(self, chosen: Array) -> "Runs":
        """Return the runs that `chosen`, a Boolean mask or positions, selects."""
        return Runs(self.shape, self.start[chosen], self.length[chosen], self.value[chosen])

    def pieces(self, diagonal: bool) -> Array:
        """Number the connected pieces of a `union`, and return the number of each run's piece.

        Voxels connect by their faces and, with `diagonal`, by their edges and corners too.
        """
        i, j, k = np.unravel_index(self.start, self.shape, order="F")
        # A spare voxel in each row and a spare row in each slice keep their ends apart.
        row = self.shape[0] + 1
        slice_ = row * (self.shape[1] + 1)
        start = i + row * j + slice_ * k
        end = start + self.length
        pairs = []
        for step in (row, slice_, slice_ - row, slice_ + row)[: 4 if diagonal else 2]:
            first = np.searchsorted(end, start + step - diagonal, side="right")
            count = np.searchsorted(start, end + step + diagonal) - first
            run = np.repeat(np.arange(len(start)), count)
            pairs.append([run, np.arange(len(run)) + (first - count.cumsum() + count)[run]])
        links = np.concatenate(pairs, axis=1)
        graph = coo_array((np.ones(links.shape[1], bool), tuple(links)), (len(start),) * 2)
        return connected_components(graph, directed=False)[1]

    def crop(self) -> tuple[Array, Array]:
        """Return a `union` as a Boolean array of its bounding box, and that box's first index."""
        index = np.array(np.unravel_index(self.start, self.shape, order="F"))
        corner = index.min(axis=1)
        i, j, k = index - corner[:, None]
        steps = np.zeros(((i + self.length).max() + 1, j.max() + 1, k.max() + 1), np.int8, "F")
        steps[i, j, k], steps[i + self.length, j, k] = 1, -1
        return np.cumsum(steps, axis=0, out=steps)[:-1].view(bool), corner
