"""Linear least squares whose unknowns are points in space."""

from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array

from paa.arrays import Array


class PointEquations:
    """The normal equations of a sum of squares in `count` unknown points X, of shape (count, 3).

    Each `add_…` method adds terms to the sum, and `solve` minimises it. A term may involve just
    the first points. As one vector x, the unknowns are every point's first coordinate, then every
    point's second, then every point's third. Only the upper triangle of the matrix is kept right.
    """

    def __init__(self, count: int) -> None:
        self._matrix = np.zeros((3 * count, 3 * count))
        self._blocks = self._matrix.reshape(3, count, 3, count)
        self._right = np.zeros((3, count))
        self._same_for_each_axis = np.zeros((count, count))

    def add_quadratic(self, form: Array, about: Array | None = None) -> None:
        """Add the trace of (X − about)ᵀ form (X − about). By default `about` is zero."""
        n = len(form)
        self._same_for_each_axis[:n, :n] += form
        if about is not None:
            self._right[:, :n] += (form @ about).T

    def add(self, rows: Array, metric: Array, pull: Array | None = None) -> None:
        """Add Σ yᵀ metric y − 2 yᵀ pull over the k points y = `rows` X.

        `metric` is (k, 3, 3) and symmetric, and `pull` is (k, 3).
        """
        n = rows.shape[1]
        for a, b in combinations_with_replacement(range(3), 2):
            self._blocks[a, :n, b, :n] += (rows.T * metric[:, a, b].copy()) @ rows
        if pull is not None:
            self._right[:, :n] += pull.T @ rows

    def add_blends(self, weights: Array, blend: Array, normals: Array, offsets: Array) -> None:
        """Add Σ (normal · y − offset)² over k planes, each of which holds one of the points y.

        The points are y = `weights` X, and `blend` (k,) says which of them each plane holds.
        `normals` is (k, 3) and `offsets` is (k,); their scale sets the weight of a plane.
        """
        count = len(weights)
        metric = np.empty((count, 3, 3))
        for a, b in combinations_with_replacement(range(3), 2):
            products = np.bincount(blend, normals[:, a] * normals[:, b], count)
            metric[:, a, b] = metric[:, b, a] = products
        pull = [np.bincount(blend, normal * offsets, count) for normal in normals.T]
        self.add(weights, metric, np.transpose(pull))

    def add_planes(self, first: int, normals: Array, offsets: Array) -> None:
        """Add Σ (normal · point − offset)² for k consecutive points, from number `first` on."""
        points = first + np.arange(len(normals))
        self._blocks[:, points, :, points] += outer(normals)
        self._right[:, points] += normals.T * offsets

    def add_rows(self, rows: Array | csr_array, target: Array) -> None:
        """Add |rows x − target|², for `rows` of shape (k, 3 · count)."""
        rows = rows if isinstance(rows, np.ndarray) else rows.toarray()
        linalg.blas.dsyrk(1.0, rows.T, 1.0, self._matrix.T, lower=True, overwrite_c=True)
        self._right += (target @ rows).reshape(self._right.shape)

    def add_sparse_rows(self, columns: Array, values: Array, target: Array) -> None:
        """Add |rows x − target|² for g groups of k rows, each group with c entries a row.

        `columns` (g, c) are the entries' places in x, `values` is (g, k, c) and `target` (g, k).
        """
        places = columns[:, :, None] * len(self._matrix) + columns[:, None, :]
        np.add.at(self._matrix.ravel(), places.ravel(), (values.swapaxes(1, 2) @ values).ravel())
        np.add.at(self._right.ravel(), columns.ravel(), (target[:, None] @ values).ravel())

    def solve(self) -> Array:
        """Return the points at the minimum."""
        matrix = self._matrix.copy()
        for axis in range(3):
            matrix.reshape(self._blocks.shape)[axis, :, axis] += self._same_for_each_axis
        factor = linalg.cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        return linalg.cho_solve(factor, self._right.ravel(), check_finite=False).reshape(3, -1).T


def outer(vectors: Array) -> Array:
    """Return the metrics (k, 3, 3) that measure length along each of the `vectors` (k, 3) only."""
    return vectors[:, :, None] * vectors[:, None, :]
