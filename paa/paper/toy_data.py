"""Four simulated sets of points on the sphere, after the descriptions of the paper's Figure 2."""

import numpy as np
from scipy.stats import vonmises_fisher

from paa.arrays import Array
from paa.circles.flattening import from_polar

POINTS = 30
TITLES = {
    "a": "Along a geodesic",
    "b": "Round most of a great circle",
    "c": "Along a small circle",
    "d": "A round cluster",
}
# For each arc: the radius of its circle, and how much of the circle it covers, both in degrees.
ARCS = {"a": (90, 110), "b": (90, 320), "c": (40, 220)}
# The paper gives no parameters for its arcs; its estimates of μ/σ are all near this.
ARC_RATIO = 15
CLUSTER_KAPPA = 10


def draw_toy_sets(rng: np.random.Generator, count: int) -> dict[str, Array]:
    """Draw `count` independent sets for each panel, as an array of shape (count, 30, 3)."""
    shape = (count, POINTS)
    sets = {
        name: from_polar(
            np.radians(radius) * rng.normal(1, 1 / ARC_RATIO, shape),
            np.radians(span) * rng.uniform(-0.5, 0.5, shape),
        )
        for name, (radius, span) in ARCS.items()
    }
    return sets | {"d": vonmises_fisher([1, 0, 0], CLUSTER_KAPPA).rvs(shape, random_state=rng)}
