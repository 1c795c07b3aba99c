"""A slow search for the best circle that shares no code with the package."""

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import cKDTree


def unit(x):
    return x / np.linalg.norm(x, axis=-1, keepdims=True)


def angle(x, y):
    return np.arctan2(np.linalg.norm(np.cross(x, y), axis=-1), np.sum(x * y, axis=-1))


def circle_residuals(x, center, great):
    distances = angle(x, unit(center))
    return distances - (np.pi / 2 if great else distances.mean())


def best_circle_sse(x, great, rng, draws=6000, polished=12):
    """Random centres, both anywhere and among the points, then SciPy from each low basin."""
    spread = np.linalg.norm(x.std(axis=0))
    scales = spread * np.exp(rng.uniform(-2, 2, (draws, 1)))
    near = x[rng.integers(len(x), size=(draws, 2))].mean(axis=1)
    triples = x[rng.integers(len(x), size=(draws // 3, 3))]
    through = np.cross(triples[:, 0], triples[:, 1])
    if not great:
        through = np.cross(triples[:, 1] - triples[:, 0], triples[:, 2] - triples[:, 0])
    through = through[np.linalg.norm(through, axis=1) > 0]
    anywhere = rng.normal(size=(draws, 3))
    centers = unit(np.vstack([anywhere, near + scales * rng.normal(size=(draws, 3)), through]))
    distances = np.arccos(np.clip(centers @ x.T, -1, 1))
    radius = np.pi / 2 if great else distances.mean(axis=1, keepdims=True)
    sums = np.sum((distances - radius) ** 2, axis=1)
    low = np.argsort(sums)[:1500]
    neighbours = cKDTree(centers[low]).query(centers[low], k=8)[1]
    floors = low[neighbours.min(axis=1) == np.arange(len(low))]

    def polish(start):
        plane = np.linalg.svd(start[None])[2][1:]
        fit = least_squares(
            lambda move: circle_residuals(x, start + move @ plane, great),
            np.zeros(2),
            method="lm",
            xtol=1e-14,
            ftol=1e-14,
        )
        return 2 * fit.cost

    return min(polish(centers[i]) for i in floors[:polished])
