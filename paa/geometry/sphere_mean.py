"""The geodesic mean on S²."""

import numpy as np

from paa.arrays import Array
from paa.geometry import sphere
from paa.geometry.descent import best_descent

LATTICE_POINTS = 400
STARTS = 24


def sphere_mean(x: Array) -> Array:
    """Return the point (..., 3) of least summed squared distance to each set in `x` (..., n, 3).

    Where several points tie, as for a pair of antipodes, one of them is returned.
    """
    columns = np.ascontiguousarray(np.swapaxes(x, -1, -2).reshape(-1, 3, x.shape[-2]))
    if len(columns) == 0:
        return np.empty((*x.shape[:-2], 3))
    resultant = columns.sum(axis=-1)
    cancelled = sphere.dot(resultant, resultant) < 1e-20
    start = sphere.normalize(np.where(cancelled[:, None], columns[:, :, 0], resultant))
    mean = best_descent(columns, np.arange(len(columns)), start, radius=0.0)
    # Within an open hemisphere the minimum is unique; wider samples can have several.
    for wide in np.flatnonzero((mean[:, None] @ columns).min(axis=(1, 2)) <= 1e-9):
        if not _is_only_minimum(columns[wide], mean[wide]):
            mean[wide] = _searched_mean(columns[wide], mean[wide])
    return mean.reshape(*x.shape[:-2], 3)


def _is_only_minimum(columns: Array, mean: Array) -> bool:
    """Whether the local minimum `mean` is surely the global one.

    A better point would lie within twice the mean distance, so it is enough that the sum is convex
    that far. The least curvature of a squared distance ρ² is 2ρ cot ρ, which falls as ρ grows.
    """
    distances = np.arccos(np.clip(mean @ columns, -1, 1))
    furthest = distances + 2 * distances.mean()
    return bool(furthest.max() < np.pi and np.sum(furthest / np.tan(furthest)) > 0)


def _searched_mean(columns: Array, first_guess: Array) -> Array:
    half = sphere.hemisphere_lattice(LATTICE_POINTS)
    lattice = np.concatenate([half, -half])
    sums = np.sum(np.arccos(np.clip(lattice @ columns, -1, 1)) ** 2, axis=1)
    starts = np.vstack([first_guess, lattice[np.argsort(sums)[:STARTS]]])
    return best_descent(columns[None], np.zeros(len(starts), int), starts, radius=0.0)[0]
