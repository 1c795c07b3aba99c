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
# Where the radius changes by more than STEEP, the step in σ is halved, up to HALVINGS times.
# After that, only a true jump is still steep.
STEEP = np.radians(2)
HALVINGS = 10


class Sweep(NamedTuple):
    """The circles that each of the `RULES` chooses as the errors grow.

    Attributes
    ----------
    sigma : ndarray of shape (steps,)
        The standard deviation of the errors at each step, in radians.
    ratio : ndarray of shape (steps,)
        The estimate of μ/σ.
    center : ndarray of shape (steps, rules, 3)
        The centre of each chosen circle.
    radius : ndarray of shape (steps, rules)
        Its radius, in radians.
    """

    sigma: Array
    ratio: Array
    center: Array
    radius: Array

    @property
    def largest_steps(self) -> Array:
        """Each rule's largest change of radius from one step to the next."""
        return np.abs(np.diff(self.radius, axis=0)).max(axis=0)


@dataclass(frozen=True, eq=False)
class NoisyArc:
    """Points on an arc, whose errors across the arc can be scaled up.

    `places` gives each point's position along the arc, from 0 to 1. `errors` gives its error across
    the arc, in standard deviations.
    """

    places: Array
    errors: Array

    @classmethod
    def regular(cls) -> "NoisyArc":
        """An arc whose errors are normal quantiles, spread evenly along it by the golden ratio."""
        index = np.arange(POINTS)
        return cls(index * (np.sqrt(5) - 1) / 2 % 1, ndtri((index + 0.5) / POINTS))

    @classmethod
    def random(cls, rng: np.random.Generator) -> "NoisyArc":
        """An arc with uniform places and normal errors."""
        return cls(rng.random(POINTS), rng.normal(size=POINTS))

    def points(self, sigma: Array) -> Array:
        """The points, of shape (..., n, 3), for each standard deviation in `sigma` (...)."""
        colatitude = RADIUS + sigma[..., None] * self.errors
        return from_polar(*np.broadcast_arrays(colatitude, SPAN * (self.places - 0.5)))

    def sweep(self, least: float, most: float) -> Sweep:
        """Fit circles for σ from `least` to `most`, in finer steps where a radius moves fast."""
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
        # Neither rule uses `alpha`, the level of the calibrated test.
        chosen = [
            choose_circles(x, comparison, rule, "robust", THRESHOLD, alpha=0.0) for rule in RULES
        ]
        _, center, radius = (np.stack(part, axis=1) for part in zip(*chosen, strict=True))
        return Sweep(sigma, comparison.ratio, center, radius)
