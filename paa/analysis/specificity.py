"""Specificity: how near a model's random shapes are to real scans."""

import numpy as np

from paa.analysis.training import CURVE_COMPONENTS
from paa.arrays import Array
from paa.geometry import product
from paa.geometry.points import Points
from paa.models.paa import PAA

SAMPLES = 200
# Chords rank scans almost as geodesics do, so only this many of the nearest are measured exactly.
SHORTLIST = 4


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
