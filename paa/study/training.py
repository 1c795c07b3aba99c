"""Learn from some scans. The full fit and every fold run these same functions."""

from typing import Any

import numpy as np

from paa.arrays import Array
from paa.circles.comparison import Comparison, compare_circles
from paa.geometry.points import Points
from paa.models.paa import PAA, PGA
from paa.study.cohort import Cohort
from paa.study.encoding import Space, fit_space

# Errors are kept at every k up to this, for the curves and for `paa project`.
CURVE_COMPONENTS = 20


def fit_model(
    cohort: Cohort,
    space: Space,
    points: Points,
    method: dict[str, Any],
    comparison: Comparison | None,
    n_components: int | None = None,
) -> PAA:
    """`method` holds the arguments of `PAA`; none means PGA."""
    model = PAA(n_components, **method) if method else PGA(n_components)
    with cohort.naming_faults(space.sphere_labels):
        return model.fit(
            points, groups=cohort.patients, weights=space.weights, comparison=comparison
        )


def assign_folds(patients: Array, folds: str | int, seed: int) -> Array:
    """Each scan's fold. A patient's scans stay together, and their order does not matter."""
    names, numbers = np.unique(patients, return_inverse=True)
    if isinstance(folds, str) or folds >= len(names):
        return numbers
    return (np.random.default_rng(seed).permutation(len(names)) % folds)[numbers]


def fit_fold(
    training: Cohort, space: dict[str, Any], methods: dict[str, dict[str, Any]], most: int
) -> tuple[Space, dict[str, PAA]]:
    """The alignment, scaling, circles, tests and up to `most` components of each method."""
    manifold, points = fit_space(training, space)
    estimators = [method["estimator"] for method in methods.values() if method]
    comparison = None
    if estimators and points.counts[0]:
        comparison = compare_circles(points.spheres.swapaxes(0, 1), estimators[0])
    count = min(most, len(points) - 1, points.dimension)
    return manifold, {
        name: fit_model(training, manifold, points, method, comparison, count)
        for name, method in methods.items()
    }
