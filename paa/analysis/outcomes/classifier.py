"""A linear classifier that tells two groups apart by an organ's size, its shape, or both."""

from dataclasses import dataclass

import numpy as np

from paa.analysis.shape_model.training import assign_folds
from paa.arrays import Array
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.surfaces import Surfaces

# What each of a classifier's scores is made from. The last is the shape, less what goes with size:
# it tells the groups apart only if shape holds something that size does not.
FEATURES = ("size", "shape", "both")
SCORES = (*FEATURES, "shape_beyond_size")
# The ridge penalties to choose from, for features whose variances sum to one.
PENALTIES = np.logspace(-2.5, 0.5, 4)
TUNING_FOLDS = 4
# Features with less spread than this, in millimetres or log volume, differ by rounding alone.
LEAST_SPREAD = 1e-5


@dataclass(frozen=True, eq=False)
class Examples:
    """`n` scans of one organ, each of which is in the group or in the reference.

    Attributes
    ----------
    surfaces : Surfaces
        The boundaries.
    in_group : ndarray of shape (n,), bool
        False for the reference.
    patients, units : ndarray of shape (n,)
        Each scan's patient, and its independent unit: the patient again, or a cluster.
    covariates : ndarray of shape (n, p)
        The amounts and indicators whose effect on the organ is removed first.
    """

    surfaces: Surfaces
    in_group: Array
    patients: Array
    units: Array
    covariates: Array

    def take(self, rows: Array) -> "Examples":
        """Return the scans at `rows`."""
        arrays = self.in_group, self.patients, self.units, self.covariates
        return Examples(self.surfaces.take(rows), *(values[rows] for values in arrays))

    @property
    def weights(self) -> Array:
        """Weights (n,) that sum to a half in each group, and are equal for its patients."""
        weights = np.empty(len(self.in_group))
        for rows in (self.in_group, ~self.in_group):
            _, patient, scans = np.unique(
                self.patients[rows], return_inverse=True, return_counts=True
            )
            weights[rows] = 0.5 / scans[patient] / len(scans)
        return weights


@dataclass(frozen=True, eq=False)
class Classifier:
    """All that was learnt from some examples of an organ with `V` vertices.

    A score is zero midway between the groups, and positive toward the group. Its unit is its SD
    among the examples.

    Attributes
    ----------
    mean : MeanSurface
        The examples' mean, which scans are aligned to.
    coefficients : ndarray of shape (V + 1 + p + 1, 4)
        For each of the `SCORES`, the weights of the shape at each vertex, of the log volume, of
        the `p` covariates, and of a constant.
    pattern : ndarray of shape (V,)
        How much further out the boundary lies, on average, for each unit of the shape score. The
        coefficients cannot be read so, since they also cancel variation that is of no interest.
    """

    mean: MeanSurface
    coefficients: Array
    pattern: Array

    @classmethod
    def fit(cls, examples: Examples, seed: int) -> "Classifier":
        """Align the examples, remove their covariates' effect, and tune and fit each score."""
        mean = MeanSurface.fit(examples.surfaces)
        scans, weights = mean.measure(examples.surfaces), examples.weights
        design = np.column_stack([examples.covariates, np.ones(len(weights))])
        organ = np.column_stack([scans.shape, scans.log_volume])
        # The group is left out of this regression. With it in, the error in the slopes would let
        # a covariate that differs between the groups pass for the organ.
        slopes = _weighted_slopes(design, organ, weights)
        adjusted = organ - design @ slopes
        shape, size = mean.patches.average(adjusted[:, :-1]), adjusted[:, -1:]
        inner = assign_folds(examples.units, TUNING_FOLDS, seed, examples.in_group)
        found = _coefficients(shape, size, examples.in_group, weights, inner)
        on_organ = np.vstack([mean.patches.averaging.T @ found[:-1], found[-1]])
        shape_score = adjusted @ on_organ[:, SCORES.index("shape")]
        pattern = weights * shape_score @ adjusted[:, :-1]
        return cls(mean, np.vstack([on_organ, -slopes @ on_organ]), pattern)

    def scores(self, surfaces: Surfaces, covariates: Array) -> Array:
        """Return the `SCORES` (n, 4) of any scans, whose covariates are (n, p)."""
        scans = self.mean.measure(surfaces)
        columns = [scans.shape, scans.log_volume, covariates, np.ones(len(surfaces))]
        return np.column_stack(columns) @ self.coefficients


def _coefficients(
    shape: Array, size: Array, in_group: Array, weights: Array, folds: Array
) -> Array:
    """Return the weights (K + 1, 4) of centred `shape` (n, K) and `size` (n, 1) in the `SCORES`."""
    features, count = np.hstack([shape, size]), shape.shape[1]
    with_size = _weighted_slopes(size, shape, weights)
    # Each score is fitted to `features @ matrix`. Size weighs as much as all of shape together.
    size_alone, shape_alone, beyond_size = (
        matrix * _one_over_spread(features @ matrix, weights)
        for matrix in (
            np.eye(count + 1)[:, -1:],
            np.eye(count + 1)[:, :-1],
            np.vstack([np.eye(count), -with_size]),
        )
    )
    columns = []
    for matrix in (size_alone, shape_alone, np.hstack([shape_alone, size_alone]), beyond_size):
        column = matrix @ _tuned_ridge(features @ matrix, in_group, weights, folds)
        columns.append(column * _one_over_spread(features @ column[:, None], weights))
    return np.column_stack(columns)


def _tuned_ridge(features: Array, in_group: Array, weights: Array, folds: Array) -> Array:
    """Return the coefficients of a ridge classifier, at the penalty that predicts `folds` best."""
    from sklearn.linear_model import ridge_regression

    target, errors = np.where(in_group, 1.0, -1.0), np.zeros(len(PENALTIES))

    def fitted(rows: Array, penalties: Array) -> tuple[Array, Array, Array]:
        share = weights[rows] / weights[rows].sum()
        centre, level = share @ features[rows], share @ target[rows]
        targets = np.tile(target[rows, None] - level, len(penalties))
        slopes = ridge_regression(
            features[rows] - centre, targets, penalties, sample_weight=share, check_input=False
        )
        return centre, level, np.atleast_2d(slopes).T

    # With one feature, the penalty would only scale the score.
    for fold in np.unique(folds) if features.shape[1] > 1 else []:
        left_out = folds == fold
        centre, level, slopes = fitted(~left_out, PENALTIES)
        predicted = level + (features[left_out] - centre) @ slopes
        errors += weights[left_out] @ (predicted - target[left_out, None]) ** 2
    return fitted(np.ones(len(target), bool), PENALTIES[[errors.argmin()]])[2][:, 0]


def _weighted_slopes(design: Array, outcomes: Array, weights: Array) -> Array:
    """Return weighted least-squares coefficients, whatever the units of the design's columns."""
    rooted = np.sqrt(weights)[:, None] * design
    sizes = np.linalg.norm(rooted, axis=0) + 1e-100
    return (
        np.linalg.pinv(rooted / sizes, rcond=1e-10) / sizes[:, None] * np.sqrt(weights)
    ) @ outcomes


def _one_over_spread(centred: Array, weights: Array) -> float:
    """Return the factor that makes the columns' variances sum to one, or 0 if they are constant."""
    spread = np.sqrt(np.sum(weights @ centred**2))
    return float(1 / spread) if spread > LEAST_SPREAD else 0.0
