"""Linear least squares whose unknowns are points in space."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array, issparse

from paa.arrays import Array


class PointEquations:
    """A sum of squares in `count` points X, (count, 3). Rows may cover just the first points."""

    def __init__(self, count: int) -> None:
        self._matrix = np.zeros((3, count, 3, count))
        self._right = np.zeros((3, count))

    def add_quadratic(self, form: Array, about: Array | None = None) -> None:
        """Add the trace of (X − about)ᵀ form (X − about)."""
        n = len(form)
        for axis in range(3):
            self._matrix[axis, :n, axis, :n] += form
        if about is not None:
            self._right[:, :n] += (form @ about).T

    def add(self, rows: Array, metric: Array, pull: Array | None = None) -> None:
        """Add Σ yᵀ metric y − 2 yᵀ pull over the points y = rows X; `metric` is (k, 3, 3)."""
        n = rows.shape[1]
        for a, b in combinations_with_replacement(range(3), 2):
            block = (rows.T * metric[:, a, b]) @ rows
            self._matrix[a, :n, b, :n] += block
            if a != b:
                self._matrix[b, :n, a, :n] += block
        if pull is not None:
            self._right[:, :n] += pull.T @ rows

    def add_points(self, first: int, metric: Array, pull: Array) -> None:
        """`add` for the points themselves, from number `first` on."""
        own = first + np.arange(len(metric))
        self._matrix[:, own, :, own] += metric
        self._right[:, own] += pull.T

    def add_rows(self, rows: Array | csr_array, target: Array) -> None:
        """Add |rows x − target|², where x has every point's first coordinate, then the second…"""
        square: Any = rows.T @ rows
        self._matrix += (square.toarray() if issparse(square) else square).reshape(
            self._matrix.shape
        )
        self._right += (rows.T @ target).reshape(self._right.shape)

    def solve(self) -> Array:
        """The points at the minimum."""
        factor = linalg.cho_factor(self._matrix.reshape(self._right.size, -1), check_finite=False)
        return linalg.cho_solve(factor, self._right.ravel(), check_finite=False).reshape(3, -1).T


def outer(vectors: Array) -> Array:
    """The metrics (k, 3, 3) that measure length along each of the unit `vectors` only."""
    return vectors[:, :, None] * vectors[:, None, :]
