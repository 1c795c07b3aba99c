"""Specificity: how near a model's random shapes are to real scans."""

from pathlib import Path

import numpy as np

from paa.analysis.encoding import encode, load_space
from paa.analysis.training import CURVE_COMPONENTS
from paa.arrays import Array
from paa.geometry import product
from paa.geometry.points import Points
from paa.io.tables.own_table import write_table
from paa.models.loading import load
from paa.scans.cohort import Cohort

SAMPLES = 200
# Chords rank scans almost as geodesics do, so only so many are measured exactly.
SHORTLIST = 4


def specificity(cohort: Path, model: Path, fitted_space: Path, table: Path, seed: int) -> None:
    """Write the mean geodesic distance from a sample with k components to its nearest scan."""
    fitted, points = load(model), encode(load_space(fitted_space), Cohort.load(cohort))
    counts = range(1, min(fitted.rank_, CURVE_COMPONENTS) + 1)
    draws = np.random.default_rng(seed).standard_normal((SAMPLES, CURVE_COMPONENTS))
    scores = draws[:, : len(counts)] * np.sqrt(fitted.explained_variance_[: len(counts)])
    samples = Points.concatenate([fitted.inverse_transform(scores[:, :k]) for k in counts])
    nearest = nearest_distances(samples, points, fitted.coordinates_.weights)
    write_table(
        table, {"components": counts, "distance": nearest.reshape(-1, SAMPLES).mean(axis=1)}
    )


def nearest_distances(samples: Points, points: Points, weights: Array) -> Array:
    """The geodesic distance from each of `samples` to the nearest of `points`."""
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
    circles = np.stack([np.cos(points.angles), np.sin(points.angles)], axis=-1)
    parts = [points.spheres, circles, np.log(points.positives), points.reals]
    widths = np.repeat([3, 2, 1, 1], points.counts)
    return np.hstack([p.reshape(len(points), -1) for p in parts]) * np.repeat(weights, widths)
