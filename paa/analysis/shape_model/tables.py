"""The tables of a fitted model: its scores, its variances and its modes."""

from typing import Any

import numpy as np

from paa.analysis.shape_model.space import Space, TableSpace
from paa.analysis.shape_model.training import CURVE_COMPONENTS
from paa.arrays import Array
from paa.geometry import product
from paa.geometry.points import Points
from paa.inference.variance import variance_parts
from paa.medial.space import ShapeSpace
from paa.models.metric import Metric
from paa.models.paa import PAA
from paa.models.turns import Turn
from paa.scans.cohort import Cohort

# The standard deviations at which each mode is written.
DEVIATIONS = (-3, -2, -1, 1, 2, 3)
# A turn with less than this share of a mode's squared length is not counted as part of it.
MINOR_SHARE = 0.05
SAMPLES = 200
# Chords rank scans almost as geodesics do, so only this many of the nearest are measured exactly.
SHORTLIST = 4


def score_columns(model: PAA, cohort: Cohort, points: Points) -> dict[str, Array]:
    """Return the columns of scores.tsv. `points` are the scans of `cohort`, encoded."""
    scores = model.scores(points)
    columns = {f"pc{k + 1}": scores[:, k] for k in range(model.rank_)}
    return {"patient": cohort.patients, "scan": cohort.scans} | columns


def variance_columns(
    model: PAA, space: Space, cohort: Cohort, points: Points, metric: Metric | None
) -> dict[str, Array]:
    """Return the columns of variance.tsv. `metric` is the one that the model was fitted in."""
    rank = model.rank_
    variance = model.explained_variance_[:rank]
    parts = variance_parts(model.scores(points)[:, :rank], cohort.patients)
    between = variance * parts.between / (parts.between + parts.within)
    return {
        "component": np.arange(1, rank + 1),
        "variance": variance,
        "proportion": model.explained_variance_ratio_[:rank],
        "between_patients": between,
        "within_patients": variance - between,
        **{f"share_{name}": share for name, share in _organ_shares(model, space, metric).items()},
    }


def mode_points(model: PAA, modes: int) -> tuple[list[str], Points]:
    """Return the mean and the first `modes` arcs at the `DEVIATIONS`, with their names."""
    components = range(min(modes, model.rank_))
    names = ["mean", *(f"pc{k + 1}_{sd:+d}sd" for k in components for sd in DEVIATIONS)]
    arcs = [model.principal_arc(k, DEVIATIONS) for k in components]
    return names, Points.concatenate([model.principal_arc(0, [0]), *arcs])


def mode_turns(model: PAA, component: int) -> list[tuple[Turn, float]]:
    """Return the turns that make up a mode, each with its angle at +1 SD in radians.

    The list is empty unless the model follows turns, and they are most of this mode.
    """
    coordinates = model.coordinates_
    step = model.components_[component] * np.sqrt(model.explained_variance_[component])
    angles = np.diff(coordinates.turn_angles(np.array([model.mean_, model.mean_ + step])), axis=0)[
        0
    ]
    shares = (angles * coordinates.turn_lengths) ** 2 / (step @ step)
    if shares.sum() < 0.5:
        return []
    parts = zip(coordinates.turns, angles, shares, strict=True)
    return [(turn, float(angle)) for turn, angle, share in parts if share > MINOR_SHARE]


def plain_table_columns(space: TableSpace, points: Points) -> dict[str, Any]:
    """Return `points` as columns that are named after the factors of a plain table."""
    names = [f"{name}_{axis}" for name, _ in space.sphere_labels for axis in "xyz"]
    others = space.labels[space.counts[0] :]
    names += [f"{name}_rad" if kind == "angle" else name for name, kind in others]
    parts = [points.spheres.reshape(len(points), -1), points.angles, points.positives, points.reals]
    return dict(zip(names, np.hstack(parts).T, strict=True))


def _organ_shares(model: PAA, space: Space, metric: Metric | None) -> dict[str, Array]:
    """Each organ's share of the squared length of each mode. It is empty for a single organ."""
    if not (isinstance(space, ShapeSpace) and space.settings.organs):
        return {}
    names, rank = space.settings.organs, model.rank_
    if metric:
        # A small step along each mode, and then the mean. Every organ has as many vertices.
        steps = np.eye(rank + 1, rank) * np.sqrt(model.explained_variance_[:rank]) / 100
        rows = metric(model.inverse_transform(steps))
        modes = rows[:-1] - rows[-1]
        organ = np.repeat(range(len(names)), rows.shape[1] // len(names))
    else:
        modes, m = model.components_[:rank], len(space.sphere_labels)
        organ = np.concatenate([np.repeat(space.factor_organs[:m], 2), space.factor_organs[m:]])
    total = np.sum(modes**2, axis=1)
    return {name: np.sum(modes[:, organ == i] ** 2, axis=1) / total for i, name in enumerate(names)}


def specificity_columns(model: PAA, points: Points, seed: int) -> dict[str, Array]:
    """Return the columns of specificity.tsv.

    For each number of components, it has the mean geodesic distance from a random shape to the
    nearest of `points`.
    """
    counts = np.arange(1, min(model.rank_, CURVE_COMPONENTS) + 1)
    draws = np.random.default_rng(seed).standard_normal((SAMPLES, CURVE_COMPONENTS))
    scores = draws[:, : len(counts)] * np.sqrt(model.explained_variance_[: len(counts)])
    samples = Points.concatenate([model.inverse_transform(scores[:, :k]) for k in counts])
    nearest = nearest_distances(samples, points, model.coordinates_.weights)
    return {"components": counts, "distance": nearest.reshape(-1, SAMPLES).mean(axis=1)}


def nearest_distances(samples: Points, points: Points, weights: Array) -> Array:
    """Return the geodesic distance from each of `samples` to the nearest of `points`."""
    known = _embedded(points, weights)
    middle = known.mean(axis=0)
    known -= middle
    nearest = []
    for start in range(0, len(samples), SAMPLES):
        some = samples[start : start + SAMPLES]
        chords = np.sum(known**2, axis=1) - 2 * (_embedded(some, weights) - middle) @ known.T
        shortlist = np.argsort(chords, axis=1)[:, :SHORTLIST].T
        nearest.append(np.min([product.distance(some, points[i], weights) for i in shortlist], 0))
    return np.concatenate(nearest)


def _embedded(points: Points, weights: Array) -> Array:
    """Rows whose Euclidean distances are weighted chords between the points."""
    circles = np.stack([np.cos(points.angles), np.sin(points.angles)], axis=-1)
    parts = [points.spheres, circles, np.log(points.positives), points.reals]
    widths = np.repeat([3, 2, 1, 1], points.counts)
    return np.hstack([p.reshape(len(points), -1) for p in parts]) * np.repeat(weights, widths)
