"""Fit models to a set of training scans. The full fit and every fold run these same functions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from paa.analysis.shape_model.space import Space, fit_space, surface_metric
from paa.arrays import Array
from paa.circles.comparison import Comparison, compare_circles, compare_for_ratio_rule
from paa.geometry.points import Points
from paa.models.choice import CircleRule
from paa.models.groups import deal_groups, equal_group_weights, group_means
from paa.models.metric import Metric
from paa.models.paa import PAA, PGA
from paa.scans.cohort import Cohort
from paa.study.reading_settings import Section

# Errors are kept at every number of components up to this, for the curves and for `paa project`.
CURVE_COMPONENTS = 20


def assign_folds(
    patients: Array, folds: str | int, seed: int, strata: Array | None = None
) -> Array:
    """Deal scans into folds, so that scans which are not independent share a fold.

    Parameters
    ----------
    patients : ndarray of shape (n,)
        Each scan's independent unit: its patient, or its cluster of patients, as
        `independent_units` gives it. The order of the scans does not matter.
    folds : int or "patient"
        The number of folds. With "patient", or more folds than units, each unit is a fold.
    seed : int
        Seeds the shuffling of the units.
    strata : ndarray of shape (n,), optional
        Each scan's class. The units of each class are then spread evenly over the folds.

    Returns
    -------
    ndarray of shape (n,)
        Each scan's fold, numbered from 0.
    """
    names, unit_of = np.unique(patients, return_inverse=True)
    if isinstance(folds, str) or folds >= len(names):
        return unit_of
    keys = [np.random.default_rng(seed).permutation(len(names))]
    if strata is not None:
        keys.append(group_means(np.unique(strata, return_inverse=True)[1], unit_of))
    return deal_groups(unit_of, np.lexsort(keys), folds)


def study_metric(metric: str | None, space: Space, cohort: Cohort, points: Points) -> Metric | None:
    """Return the function for the config's `metric`, or None for the geodesic metric of spokes."""
    return surface_metric(space, cohort, points) if metric == "surface" else None


def fit_model(
    cohort: Cohort,
    space: Space,
    points: Points,
    method: Section,
    comparison: Comparison | None,
    n_components: int | None = None,
    *,
    metric: str | None = None,
    weighting: str | None = None,
    units: Array | None = None,
) -> PAA:
    """Fit one method to `points`, which are the scans of `cohort` encoded in `space`.

    `method` holds the arguments of `PAA`, and is empty for PGA. `comparison` holds the spheres'
    circles, if they are already fitted. `metric` and `weighting` are the config keys of those
    names. `units` labels the scans that `auto` must hold out together, by default a patient's.
    """
    model = PAA(n_components, **method) if method else PGA(n_components)
    with cohort.naming_faults(space.sphere_labels):
        return model.fit(
            points,
            groups=cohort.patients if units is None else units,
            weights=space.weights,
            comparison=comparison,
            metric=study_metric(metric, space, cohort, points),
            sample_weight=equal_group_weights(cohort.patients) if weighting == "patients" else None,
            bodies=space.bodies,
        )


def fit_fold(
    training: Cohort, space: Section, methods: Mapping[str, Section], most: int, **options: Any
) -> tuple[Space, dict[str, PAA]]:
    """Learn everything from `training`: the space, and each method with up to `most` components.

    `options` are the keyword arguments of `fit_model`. If a method such as `auto` chooses no arcs,
    its model is PGA's, so the same object is returned for both.
    """
    fitted_space, points = fit_space(training, space)
    comparison = _comparison(
        points, [CircleRule(**method) for method in methods.values() if method]
    )
    count = min(most, len(points) - 1, points.dimension)
    models: dict[str, PAA] = {}
    for name in sorted(methods, key=lambda name: not methods[name]):  # PGA comes last.
        geodesic = [model for model in models.values() if not model.coordinates_.has_arcs]
        if geodesic and not methods[name]:
            models[name] = geodesic[0]
        else:
            models[name] = fit_model(
                training, fitted_space, points, methods[name], comparison, count, **options
            )
    return fitted_space, {name: models[name] for name in methods}


def _comparison(points: Points, methods: list[CircleRule]) -> Comparison | None:
    """Fit, once for all of a fold's methods, the circles that they need."""
    if not (methods and points.counts[0]):
        return None
    x, estimator = points.spheres.swapaxes(0, 1), methods[0].estimator
    if {method.circles for method in methods} <= {"ratio", "auto"}:
        return compare_for_ratio_rule(x, estimator, max(method.threshold for method in methods))
    return compare_circles(x, estimator)
