"""How the chosen circle moves while the errors of points on an arc are inflated."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from paa.arrays import Array
from paa.circles.comparison import compare_circles
from paa.circles.flattening import from_polar
from paa.circles.rules import choose_circles

POINTS = 60
RADIUS = 0.4
SPAN = np.radians(270)
THRESHOLD = 2.0
RULES = ("ratio", "blend")
STEPS = 48
# A step in radius above this is cut in two, so often that only a true jump stays large.
STEEP = np.radians(2)
HALVINGS = 10


class Sweep(NamedTuple):
    """For each error SD in `sigma`: μ/σ, and the centre and radius under each of `RULES`."""

    sigma: Array
    ratio: Array
    center: Array
    radius: Array

    @property
    def largest_steps(self) -> Array:
        """Each rule's largest change of radius between neighbouring SDs."""
        return np.abs(np.diff(self.radius, axis=0)).max(axis=0)


@dataclass(frozen=True, eq=False)
class NoisyArc:
    """Places along an arc, as shares of it, and standard errors across it."""

    places: Array
    errors: Array

    @classmethod
    def regular(cls) -> "NoisyArc":
        """Normal quantiles as errors, spread evenly along the arc by the golden ratio."""
        index = np.arange(POINTS)
        return cls(index * (np.sqrt(5) - 1) / 2 % 1, ndtri((index + 0.5) / POINTS))

    @classmethod
    def random(cls, rng: np.random.Generator) -> "NoisyArc":
        """Uniform places and normal errors."""
        return cls(rng.random(POINTS), rng.normal(size=POINTS))

    def points(self, sigma: Array) -> Array:
        """The points (..., n, 3) for errors of SD `sigma` (...)."""
        colatitude = RADIUS + sigma[..., None] * self.errors
        return from_polar(*np.broadcast_arrays(colatitude, SPAN * (self.places - 0.5)))

    def sweep(self, least: float, most: float) -> Sweep:
        """The circles for SDs from `least` to `most`, more where a radius moves fast."""
        sweep = self._fits(np.linspace(least, most, STEPS + 1))
        for _ in range(HALVINGS):
            steep = (np.abs(np.diff(sweep.radius, axis=0)) > STEEP).any(axis=1)
            if not steep.any():
                break
            middles = self._fits((sweep.sigma[1:] + sweep.sigma[:-1])[steep] / 2)
            at = np.flatnonzero(steep) + 1
            sweep = Sweep(*(np.insert(a, at, b, 0) for a, b in zip(sweep, middles, strict=True)))
        return sweep

    def _fits(self, sigma: Array) -> Sweep:
        x = self.points(sigma)
        comparison = compare_circles(x)
        # Neither rule uses the error rate.
        chosen = [
            choose_circles(x, comparison, rule, "robust", THRESHOLD, alpha=0.0) for rule in RULES
        ]
        _, center, radius = (np.stack(part, axis=1) for part in zip(*chosen, strict=True))
        return Sweep(sigma, comparison.ratio, center, radius)
