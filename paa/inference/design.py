"""A linear effect with its nuisance taken out, between groups of rows or within them."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.models.groups import group_means, within_groups


@dataclass(frozen=True, eq=False)
class Adjusted:
    """`y` and `x` less what the nuisance explains; orthonormal bases of `x` and of the nuisance."""

    y: Array
    x: Array
    effect: Array
    nuisance: Array

    @classmethod
    def between(cls, y: Array, x: Array, z: Array, groups: Array) -> "Adjusted":
        """One row for each group: its means."""
        y, x, z = (group_means(values, groups) for values in (y, x, z))
        columns = np.column_stack([np.ones(len(y)), z - z.mean(axis=0)])
        nuisance = _basis(columns, np.append(np.sqrt(len(y)), _sizes(z)))
        return cls._of(y, x, nuisance, _sizes(x), len(y), f"{len(y)} subjects are")

    @classmethod
    def within(cls, y: Array, x: Array, z: Array, groups: Array) -> "Adjusted":
        """Each row less its group's means."""
        nuisance = _basis(within_groups(z, groups), _sizes(z))
        changes = within_groups(y, groups), within_groups(x, groups)
        freedom = len(y) - len(np.unique(groups))
        return cls._of(*changes, nuisance, _sizes(x), freedom, f"{freedom} repeat scans are")

    @classmethod
    def _of(
        cls, y: Array, x: Array, nuisance: Array, sizes: Array, freedom: int, counted: str
    ) -> "Adjusted":
        y, x = (values - nuisance @ (nuisance.T @ values) for values in (y, x))
        effect = _basis(x, sizes)
        if effect.shape[1] == 0:
            raise PaaError("It does not vary, or the covariates adjusted for explain it entirely.")
        if freedom <= nuisance.shape[1] + effect.shape[1]:
            raise PaaError(
                f"{counted} too few for so many groups and covariates, which would fit any data."
            )
        return cls(y, x, effect, nuisance)

    @property
    def slopes(self) -> Array:
        """Least-squares coefficients, (x's columns, y's)."""
        return np.linalg.lstsq(self.x, self.y, rcond=1e-10)[0]


def _sizes(columns: Array) -> Array:
    return np.linalg.norm(columns, axis=0) + 1e-100


def _basis(columns: Array, sizes: Array) -> Array:
    """Orthonormal columns, without the directions that are rounding beside the original `sizes`."""
    left, singular, _ = np.linalg.svd(columns / sizes, full_matrices=False)
    return left[:, singular > 1e-10]
