"""A sample of points on a direct product of spheres, circles, positive and real lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.errors import PaaError, PointError

FACTORS = ("spheres", "angles", "positives", "reals")
# Directions printed to two decimals pass; a vector that carries a length does not.
UNIT_TOLERANCE = 0.02


class Points:
    """A sample of `n` points of the product manifold (S²)ᵐ × (S¹)ᵃ × (R₊)ᵖ × Rᑫ.

    Each sphere, angle, positive number and real number is one *factor*. Indexing selects scans.
    Each parameter becomes the attribute of its name, which has no columns if it was left out.

    Parameters
    ----------
    spheres : array-like of shape (n, m, 3), optional
        Unit vectors.
    angles : array-like of shape (n, a), optional
        Angles in radians.
    positives : array-like of shape (n, p), optional
        Numbers above zero, such as lengths. They are modelled by their logarithms.
    reals : array-like of shape (n, q), optional
        Any finite numbers.

    Examples
    --------
    >>> points = Points(spheres=np.eye(3)[:, None], positives=[1.0, 2.0, 4.0])
    >>> points[:2]
    Points(2 scans: 1 spheres, 0 angles, 1 positives, 0 reals)
    >>> points.dimension
    3
    """

    spheres: Array
    angles: Array
    positives: Array
    reals: Array

    def __init__(
        self,
        spheres: ArrayLike | None = None,
        angles: ArrayLike | None = None,
        positives: ArrayLike | None = None,
        reals: ArrayLike | None = None,
    ) -> None:
        given = {
            name: _as_factor(name, values)
            for name, values in zip(FACTORS, (spheres, angles, positives, reals), strict=True)
            if values is not None
        }
        counts = {name: len(values) for name, values in given.items()}
        if not counts:
            raise PaaError("Points needs at least one of spheres, angles, positives and reals.")
        if len(set(counts.values())) > 1:
            raise PaaError(f"The factors differ in their number of scans: {counts}.")
        n = max(counts.values())
        for name in FACTORS:
            empty = np.empty((n, 0, 3) if name == "spheres" else (n, 0))
            setattr(self, name, given.get(name, empty))

    @classmethod
    def concatenate(cls, parts: Sequence["Points"]) -> "Points":
        """Return the scans of all `parts`, in order."""
        return cls(*(np.concatenate([getattr(p, name) for p in parts]) for name in FACTORS))

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of spheres, angles, positives and reals."""
        return tuple(getattr(self, name).shape[1] for name in FACTORS)

    @property
    def dimension(self) -> int:
        """The intrinsic dimension of the manifold."""
        return sum(self.counts) + self.spheres.shape[1]

    @property
    def shape(self) -> tuple[int, int]:
        """The number of scans and the dimension. scikit-learn needs it in order to split scans."""
        return len(self), self.dimension

    def __len__(self) -> int:
        return len(self.spheres)

    def __getitem__(self, scans: Any) -> "Points":
        rows = np.atleast_1d(np.arange(len(self))[scans])
        return Points(*(getattr(self, name)[rows] for name in FACTORS))

    def __repr__(self) -> str:
        sizes = (f"{count} {name}" for name, count in zip(FACTORS, self.counts, strict=True))
        return f"Points({len(self)} scans: {', '.join(sizes)})"


def as_points(data: Points | ArrayLike) -> Points:
    """Return `data` if it is `Points`, and otherwise take an array (n, m, 3) as spheres."""
    return data if isinstance(data, Points) else Points(spheres=data)


def as_numbers(name: str, values: ArrayLike) -> Array:
    """Return `values` as floats in C order, so that sums do not depend on the memory layout."""
    try:
        return np.asarray(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise PaaError(f"{name} must be a regular array of numbers: {error}") from None


def _as_factor(name: str, values: ArrayLike) -> Array:
    array = as_numbers(name, values)
    if name == "spheres":
        if array.ndim != 3 or array.shape[-1] != 3:
            raise PaaError(
                f"spheres must have shape (scans, spheres, 3), not {array.shape}. "
                "For one sphere pass x[:, None]; for other data use paa.Points."
            )
        norm = np.sqrt(np.einsum("nmi,nmi->nm", array, array))
        _refuse(~np.isfinite(norm), name, "is not finite")
        _refuse(np.abs(norm - 1) > UNIT_TOLERANCE, name, "is not a unit vector")
        # Leaving unit vectors alone keeps a subset of the points bit for bit the same.
        drifted = np.abs(norm - 1) > 1e-14
        return array / np.where(drifted, norm, 1.0)[..., None] if drifted.any() else array
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise PaaError(f"{name} must have shape (scans, columns), not {array.shape}.")
    _refuse(~np.isfinite(array), name, "is not finite")
    if name == "positives":
        _refuse(array <= 0, name, "is not above zero")
    return array


def _refuse(faulty: Array, name: str, cause: str) -> None:
    if faulty.any():
        scan, column = np.argwhere(faulty)[0]
        raise PointError(scan, name[:-1], column, cause)
