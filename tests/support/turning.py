"""Planted turns, twists and bends, and the held-out errors of the models that may follow them."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

import paa
from paa.analysis.shape_model.space import encode, fit_space, surface_maker_of, surface_metric
from paa.analysis.shape_model.training import assign_folds, fit_fold
from paa.analysis.validation.errors import surface_errors
from paa.geometry import product
from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.surfaces.procrustes import match
from tests.support.studies import SPACE

COMPONENTS = (1, 2, 5, 10)


def still_organs(count, seed=0):
    """Simulated prostates of different patients, which do not turn from day to day."""
    models = [simulate_prostate(f"p{i}", "1", seed, rotation_deg=0) for i in range(count)]
    stack = Spokes.stack(models)
    return replace(stack, hub=stack.hub - stack.hub.mean(axis=1, keepdims=True))


def one_scan_each(stack):
    names = np.array([f"p{i}" for i in range(len(stack.direction))])
    return Cohort(names, np.full(len(names), "1"), stack)


def normal_angles(count, sd_deg, seed=0):
    return np.radians(sd_deg) * np.random.default_rng(seed).normal(size=count)


def _rotated(vectors, axis, angles):
    """Vectors (n, m, 3) turned by angles (n, m) or (n, 1), with SciPy and none of our code."""
    angles = np.broadcast_to(angles, vectors.shape[:2]).reshape(-1, 1)
    turns = Rotation.from_rotvec(angles * axis / np.linalg.norm(axis))
    return turns.apply(vectors.reshape(-1, 3)).reshape(vectors.shape)


def _centred(stack):
    """The centred hubs, and the organ's axes as rows from the longest to the shortest."""
    hub = stack.hub - stack.hub.mean(axis=1, keepdims=True)
    return hub, np.linalg.svd(hub.mean(axis=0), full_matrices=False)[2]


def turned(stack, axis, angles, pivot=(0, 0, 0)):
    """Each scan turned rigidly about a line through `pivot`."""
    axis, angles = np.array(axis, float), angles[:, None]
    hub = _rotated(stack.hub - pivot, axis, angles) + pivot
    return replace(stack, hub=hub, direction=_rotated(stack.direction, axis, angles))


def twisted(stack, angles):
    """Each scan twisted about its long axis, with its ends turned by ± `angles`."""
    hub, (long, _, _) = _centred(stack)
    place = hub.mean(axis=0) @ long
    local = np.outer(angles, place / np.abs(place).max())
    return replace(
        stack, hub=_rotated(hub, long, local), direction=_rotated(stack.direction, long, local)
    )


def bent(stack, angles):
    """Each scan's long axis bent into a circle, so that its ends turn by ± `angles`."""
    hub, (long, wide, _) = _centred(stack)
    place = (hub @ long)[..., None]
    curvature = angles[:, None, None] / np.abs(place.mean(axis=0)).max()
    local = curvature * place
    spine = (np.sin(local) * long + (1 - np.cos(local)) * np.cross(wide, long)) / curvature
    hub = spine + _rotated(hub - place * long, wide, local[..., 0])
    return replace(stack, hub=hub, direction=_rotated(stack.direction, wide, local[..., 0]))


def held_out_errors(cohort, metric, folds, space=SPACE, with_pose=False):
    """RMS errors (2, models, COMPONENTS): on the surface, and as geodesic distances.

    The models are PGA, auto and, if asked, rigid alignment with the pose as further coordinates.
    Also returns what auto chose in each fold.
    """
    fold_of, errors, chosen = assign_folds(cohort.patients, folds, 0), [], []
    for fold in np.unique(fold_of):
        training, held = cohort.take(fold_of != fold), cohort.take(fold_of == fold)
        methods = {"pga": {}, "auto": {"circles": "auto"}}
        fitted, models = fit_fold(training, space, methods, max(COMPONENTS), metric=metric)
        points = encode(fitted, held)
        rebuilt = [m.project(points, min(k, m.rank_)) for m in models.values() for k in COMPONENTS]
        if with_pose:
            rebuilt += _rebuilt_with_pose(training, held, fitted, space, metric)
        surface = surface_errors(fitted, surface_maker_of(fitted, held), held, rebuilt)
        geodesic = [product.distance(points, version, fitted.weights) for version in rebuilt]
        errors.append([surface, np.transpose(geodesic)])
        chosen.append(str(models["auto"].circles_.evidence["chosen"]))
    rms = np.sqrt(np.mean(np.concatenate(errors, axis=1) ** 2, axis=1))
    return rms.reshape(2, -1, len(COMPONENTS)), chosen


def _rebuilt_with_pose(training, held, fitted, space, metric):
    """PGA after `align: rigid`, with the rotation vector as three more coordinates.

    Returns the `held` scans rebuilt at each of `COMPONENTS`, as points of the space `fitted`.
    """
    rigid = fit_space(training, space | {"align": "rigid"})[0]

    def with_pose(cohort):
        points = encode(rigid, cohort)
        turn = match(points.spheres, cohort.shapes.direction).rotation
        reals = np.hstack([points.reals, Rotation.from_matrix(turn).as_rotvec()])
        return paa.Points(points.spheres, None, points.positives, reals)

    def posed(points):
        turn = Rotation.from_rotvec(points.reals[:, -3:]).as_matrix()
        hubs = points.reals[:, :-3].reshape(len(points), -1, 3) @ turn
        return paa.Points(
            points.spheres @ turn, None, points.positives, hubs.reshape(len(turn), -1)
        )

    # A radian of pose weighs what it would cost in the other coordinates.
    points, m = encode(rigid, training), len(rigid.sphere_labels)
    inertia = np.sum(rigid.weights[:m] ** 2) + np.sum(points.reals.mean(axis=0) ** 2)
    weights = np.append(rigid.weights, np.full(3, np.sqrt(2 * inertia / 3)))
    surface = surface_metric(fitted, training, encode(fitted, training))
    model = paa.PGA(max(COMPONENTS)).fit(
        with_pose(training),
        weights=weights,
        metric=(lambda some: surface(posed(some))) if metric == "surface" else None,
    )
    return [posed(model.project(with_pose(held), k)) for k in COMPONENTS]
