"""Which chart each sphere gets, and the record of why."""

from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from paa.arrays import Array
from paa.circles.charts import Charts, circle_charts, tangent_charts
from paa.circles.comparison import Comparison, compare_circles
from paa.circles.flattening import FLATTENINGS
from paa.circles.ratio import ESTIMATORS
from paa.circles.rules import RULES, choose_circles
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.models.auto import choose_by_validation

CIRCLE_OPTIONS = (*RULES, "auto", "tangent")


@dataclass(frozen=True)
class Settings:
    """The arguments of `PAA` that decide the charts."""

    circles: str = "tangent"
    flattening: str = "projection"
    estimator: str = "robust"
    threshold: float = 2.0
    alpha: float = 0.025

    def __post_init__(self) -> None:
        options = {"circles": CIRCLE_OPTIONS, "flattening": FLATTENINGS, "estimator": ESTIMATORS}
        for name, allowed in options.items():
            if (value := getattr(self, name)) not in allowed:
                raise PaaError(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")
        if not (isinstance(self.threshold, Real) and 0 <= self.threshold < np.inf):
            raise PaaError(f"threshold must be a number from 0 up, not {self.threshold!r}.")
        if not (isinstance(self.alpha, Real) and 0.005 <= self.alpha < 1):
            raise PaaError(f"alpha must be a number from 0.005 to below 1, not {self.alpha!r}.")


@dataclass(frozen=True, eq=False)
class SphereCircles:
    """`model.circles_`: arrays over the m spheres.

    `kind`, `center`, `radius`, `mean` and `sse` describe the chart in use; a tangent chart has
    radius 0 about the geodesic mean. `ratio` and `gof_p` test the least-squares small circle, and
    are None for PGA, which fits none. `evidence` holds what `circles="auto"` decided by.
    """

    kind: Array
    center: Array
    radius: Array
    mean: Array
    sse: Array
    ratio: Array | None = None
    gof_p: Array | None = None
    evidence: dict[str, Array] = field(default_factory=dict)


def choose_charts(
    points: Points, groups: Array, weights: Array, settings: Settings, comparison: Comparison | None
) -> tuple[Charts, SphereCircles]:
    """The charts of `points` under `settings`. `comparison` saves fitting the circles again."""
    x = points.spheres.swapaxes(0, 1)
    evidence: dict[str, Array] = {}
    if settings.circles == "tangent" or len(x) == 0:
        charts, comparison = tangent_charts(x), None
    else:
        comparison = comparison or compare_circles(x, settings.estimator)
        if settings.circles == "auto":
            charts, evidence = choose_by_validation(
                points, groups, weights, comparison.small, settings.flattening
            )
        else:
            chosen = choose_circles(
                x,
                comparison,
                settings.circles,
                settings.estimator,
                settings.threshold,
                settings.alpha,
            )
            charts = circle_charts(x, *chosen, settings.flattening)
    sse = np.sum(charts.residuals(points.spheres) ** 2, axis=0)
    ratio, gof_p = (comparison.ratio, comparison.gof_p) if comparison else (None, None)
    return charts, SphereCircles(
        charts.kind, charts.center, charts.radius, charts.mean, sse, ratio, gof_p, evidence
    )
