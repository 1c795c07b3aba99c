"""The design of a linear test: what is tested, what is adjusted for, and what is independent."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.models.groups import group_means, within_groups

# If this share of a covariate's variance lies within clusters, as in matched pairs, each subject is
# compared only with the others of their cluster.
MOSTLY_WITHIN = 0.75


@dataclass(frozen=True, eq=False)
class Adjusted:
    """A design and its outcomes, with the nuisance covariates regressed out.

    Attributes
    ----------
    y, x : ndarray of shape (rows, d) and (rows, q)
        The outcomes and the tested columns, less what the nuisance explains.
    effect, nuisance : ndarray of shape (rows, k)
        Orthonormal bases of `x` and of the nuisance.
    units : ndarray of shape (rows,)
        The label of the independent unit, a subject or a cluster, that each row belongs to.
    exchangeable : bool
        Whether the rows may be permuted. If not, a test flips the sign of each unit.
    """

    y: Array
    x: Array
    effect: Array
    nuisance: Array
    units: Array
    exchangeable: bool

    @property
    def slopes(self) -> Array:
        """The least-squares coefficients, (q, d)."""
        return np.linalg.lstsq(self.x, self.y, rcond=1e-10)[0]


@dataclass(frozen=True, eq=False)
class Design:
    """A linear model of rows that belong to subjects.

    Attributes
    ----------
    x, z : ndarray of shape (n, q) and (n, r)
        The columns that are tested, and the nuisance columns that are adjusted for.
    subjects : ndarray of shape (n,)
        Each row's subject.
    within : bool
        If true, each row is set against its own subject's mean. If not, subjects' means are
        compared with each other.
    clusters : ndarray of shape (n,), optional
        A label that subjects share if they are not independent of each other.
    noun : str
        What an error message calls the subjects.
    """

    x: Array
    z: Array
    subjects: Array
    within: bool = False
    clusters: Array | None = None
    noun: str = "subjects"

    def adjusted(self, y: Array | None = None) -> Adjusted:
        """Regress the nuisance out of the tested columns and of the outcomes `y` (n, d).

        Raises a PaaError if the design leaves nothing to test.
        """
        if len(self.x) < 2:
            raise PaaError(f"Fewer than two {self.noun} have the values that it needs.")
        y = np.empty((len(self.x), 0)) if y is None else y
        units = self.subjects if self.clusters is None else self.clusters
        return self._within(y, units) if self.within else self._between(y, units)

    @property
    def counted(self) -> Array:
        """Whether each row counts. One that is only set against rows like itself does not."""
        if self.within:
            return varies_within(self.x, self.subjects)
        if self.clusters is None or not self._is_matched:
            return np.ones(len(self.x), bool)
        subject = np.unique(self.subjects, return_inverse=True)[1]
        return varies_within(group_means(self.x, self.subjects)[subject], self.clusters)

    @property
    def _is_matched(self) -> bool:
        """Whether subjects are compared only with the others of their cluster."""
        if self.clusters is None:
            return False
        x = group_means(self.x, self.subjects)
        clusters = self.clusters[np.unique(self.subjects, return_index=True)[1]]
        return (
            bool(varies_within(x, clusters).any()) and _share_within(x, clusters) >= MOSTLY_WITHIN
        )

    def _within(self, y: Array, units: Array) -> Adjusted:
        y, x, z = (within_groups(values, self.subjects) for values in (y, self.x, self.z))
        repeats = len(y) - len(np.unique(self.subjects))
        nuisance = _basis(z, _sizes(self.z))
        y, x, effect = _regressed(y, x, nuisance, _sizes(self.x), repeats, "repeat scans")
        return Adjusted(y, x, effect, nuisance, units, exchangeable=False)

    def _between(self, y: Array, units: Array) -> Adjusted:
        y, x, z = (group_means(values, self.subjects) for values in (y, self.x, self.z))
        units, counted = units[np.unique(self.subjects, return_index=True)[1]], self.noun
        # Clusters whose members differ in `x`, such as matched pairs, cannot be permuted whole.
        exchangeable = not varies_within(x, units).any()
        if exchangeable and self.clusters is not None:
            y, x, z = (group_means(values, units) for values in (y, x, z))
            units, counted = np.unique(units), "clusters"
        elif self._is_matched:
            # A few members who lack a partner must not bring in the variance between clusters.
            return Design(x, z, units, within=True, noun="clusters").adjusted(y)
        columns = np.column_stack([np.ones(len(y)), z - z.mean(axis=0)])
        nuisance = _basis(columns, np.append(np.sqrt(len(y)), _sizes(z)))
        y, x, effect = _regressed(y, x, nuisance, _sizes(x), len(y), counted)
        return Adjusted(y, x, effect, nuisance, units, exchangeable)


def varies_within(x: Array, groups: Array) -> Array:
    """Return whether each row of `x` (n, q) is in a group whose rows are not all the same."""
    differs = np.abs(within_groups(x, groups)) > 1e-12 * np.abs(x).max(initial=0)
    return np.isin(groups, groups[differs.any(axis=1)])


def _share_within(x: Array, groups: Array) -> float:
    return float(np.sum(within_groups(x, groups) ** 2) / np.sum((x - x.mean(axis=0)) ** 2))


def _regressed(
    y: Array, x: Array, nuisance: Array, sizes: Array, freedom: int, counted: str
) -> tuple[Array, Array, Array]:
    """Return `y` and `x` less the nuisance, and an orthonormal basis of what is left of `x`."""
    y, x = (values - nuisance @ (nuisance.T @ values) for values in (y, x))
    effect = _basis(x, sizes)
    if effect.shape[1] == 0:
        raise PaaError("It does not vary, or the covariates adjusted for explain it entirely.")
    if freedom <= nuisance.shape[1] + effect.shape[1]:
        raise PaaError(
            f"{freedom} {counted} are too few for so many groups and covariates, which would fit "
            "any data."
        )
    return y, x, effect


def _sizes(columns: Array) -> Array:
    return np.linalg.norm(columns, axis=0) + 1e-100


def _basis(columns: Array, sizes: Array) -> Array:
    """Return orthonormal columns that span `columns`.

    `sizes` are the columns' lengths before any adjustment. A direction that is no more than
    rounding error beside them is left out.
    """
    left, singular, _ = np.linalg.svd(columns / sizes, full_matrices=False)
    return left[:, singular > 1e-10]
