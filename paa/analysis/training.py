"""Learn from some scans. The full fit and every fold run these same functions."""

from typing import Any

import numpy as np

from paa.analysis.encoding import Space, fit_space, surface_metric
from paa.arrays import Array
from paa.circles.comparison import Comparison, compare_circles, compare_for_ratio_rule
from paa.geometry.points import Points
from paa.medial.space import ShapeSpace
from paa.models.choice import Settings
from paa.models.groups import equal_group_weights
from paa.models.paa import PAA, PGA
from paa.scans.cohort import Cohort

# Errors are kept at every k up to this, for the curves and for `paa project`.
CURVE_COMPONENTS = 20


def fit_model(
    cohort: Cohort,
    space: Space,
    points: Points,
    method: dict[str, Any],
    comparison: Comparison | None,
    n_components: int | None = None,
    **learning: str,
) -> PAA:
    """`method` holds the arguments of `PAA`; none means PGA.

    `learning` holds the config's `metric` and `weighting`.
    """
    model = PAA(n_components, **method) if method else PGA(n_components)
    options: dict[str, Any] = {"weights": space.weights, "comparison": comparison}
    if learning.get("metric") == "surface":
        options["metric"] = surface_metric(space, cohort, points)
    if learning.get("weighting") == "patients":
        options["sample_weight"] = equal_group_weights(cohort.patients)
    with cohort.naming_faults(space.sphere_labels):
        return model.fit(points, groups=cohort.patients, **options)


def organ_shares(
    model: PAA, space: Space, cohort: Cohort, points: Points, metric: str | None
) -> dict[str, Array]:
    """Each of several organs' share of each mode, in the metric that the model was fitted in."""
    if not (isinstance(space, ShapeSpace) and space.settings.organs):
        return {}
    names, modes = space.settings.organs, model.components_[: model.rank_]
    if metric == "surface":
        steps = (
            np.eye(model.rank_ + 1, model.rank_)
            * np.sqrt(model.explained_variance_[: model.rank_])
            / 100
        )
        rows = surface_metric(space, cohort, points)(model.inverse_transform(steps))
        modes, organ = (
            rows[:-1] - rows[-1],
            np.repeat(range(len(names)), rows.shape[1] // len(names)),
        )
    else:
        m = points.counts[0]
        organ = np.concatenate([np.repeat(space.factor_organs[:m], 2), space.factor_organs[m:]])
    total = np.sum(modes**2, axis=1)
    return {name: np.sum(modes[:, organ == i] ** 2, axis=1) / total for i, name in enumerate(names)}


def assign_folds(patients: Array, folds: str | int, seed: int) -> Array:
    """Each scan's fold. A patient's scans stay together, and their order does not matter."""
    names, numbers = np.unique(patients, return_inverse=True)
    if isinstance(folds, str) or folds >= len(names):
        return numbers
    return (np.random.default_rng(seed).permutation(len(names)) % folds)[numbers]


def fit_fold(
    training: Cohort,
    space: dict[str, Any],
    methods: dict[str, dict[str, Any]],
    most: int,
    **learning: str,
) -> tuple[Space, dict[str, PAA]]:
    """The alignment, scaling, circles, tests and up to `most` components of each method.

    Where a method such as auto chooses no arcs, its model serves as PGA's too.
    """
    manifold, points = fit_space(training, space)
    comparison = _comparison(points, [Settings(**method) for method in methods.values() if method])
    count = min(most, len(points) - 1, points.dimension)
    models: dict[str, PAA] = {}
    for name in sorted(methods, key=lambda name: not methods[name]):
        tangent = [own for own in models.values() if np.all(own.circles_.kind == "tangent")]
        models[name] = (
            tangent[0]
            if tangent and not methods[name]
            else fit_model(training, manifold, points, methods[name], comparison, count, **learning)
        )
    return manifold, {name: models[name] for name in methods}


def _comparison(points: Points, methods: list[Settings]) -> Comparison | None:
    """The circles that a fold's methods need, fitted once."""
    if not (methods and points.counts[0]):
        return None
    x, estimator = points.spheres.swapaxes(0, 1), methods[0].estimator
    if {method.circles for method in methods} <= {"ratio", "auto"}:
        return compare_for_ratio_rule(x, estimator, max(method.threshold for method in methods))
    return compare_circles(x, estimator)
