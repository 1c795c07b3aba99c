"""Simulated point sets on the sphere, from easy arcs to clouds with many local optima."""

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import vonmises_fisher

from tests.support.brute_force import unit

FAMILIES = ("round", "oval", "arc", "clumps", "outliers", "uniform", "heavy_tails", "two_arcs")


def polar(colatitude, longitude):
    ring = np.sin(colatitude)
    height = np.cos(colatitude) + 0 * longitude
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), height], axis=-1)


def cloud(family, n, rng):
    scale = np.exp(rng.uniform(np.log(0.003), np.log(0.8)))

    def lifted(plane):
        return polar(scale * np.hypot(*plane.T), np.arctan2(plane[:, 1], plane[:, 0]))

    def arc(count):
        noise = rng.normal(size=count) / rng.uniform(1.5, 20)
        return polar(2 * scale * (1 + noise), rng.uniform(0, rng.uniform(0.3, 6.3), count))

    normal = rng.normal(size=(n, 2))
    if family == "round":
        x = vonmises_fisher([0, 0, 1], scale**-2).rvs(n, random_state=rng)
    elif family == "oval":
        x = lifted(normal * [1, rng.uniform(0.2, 0.9)])
    elif family == "arc":
        x = arc(n)
    elif family == "clumps":
        middles = rng.normal(size=(rng.integers(2, 7), 2))
        x = lifted(middles[rng.integers(len(middles), size=n)] + normal * rng.uniform(0.02, 0.5))
    elif family == "outliers":
        x = lifted(normal)
        x[: rng.integers(1, 4)] += 10 * scale * rng.normal(size=3)
    elif family == "uniform":
        x = rng.normal(size=(n, 3))
    elif family == "heavy_tails":
        x = lifted(normal / np.sqrt(rng.chisquare(3, (n, 1))))
    else:
        x = np.vstack([arc(n // 2), arc(n - n // 2) + scale * rng.normal(size=3)])
    return Rotation.random(random_state=rng).apply(unit(x))


def round_clusters(rng, count, n, concentration):
    return vonmises_fisher([0, 0.6, 0.8], concentration).rvs((count, n), random_state=rng)


def half_circles(rng, count, radius, n=30, ratio=5):
    colatitude = rng.normal(radius, radius / ratio, (count, n))
    return polar(colatitude, rng.uniform(0, np.pi, (count, n)))


def inflating_arc(rng, steps, n=60, radius=0.3):
    """One sample round a circle, (steps, n, 3), as its radial perturbation grows."""
    noise, longitude = rng.normal(size=n), rng.uniform(0, 1.6 * np.pi, n)
    return polar(radius * (1 + np.linspace(0.05, 1.2, steps)[:, None] * noise), longitude)
