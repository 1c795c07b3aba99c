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
from paa.models.auto import TURNS, choose_by_validation
from paa.models.bodies import Bodies
from paa.models.coordinates import Coordinates
from paa.models.metric import Metric
from paa.models.turns import fit_turns

CIRCLE_OPTIONS = (*RULES, "auto", "tangent")


@dataclass(frozen=True)
class CircleRule:
    """The arguments of `PAA` that decide the charts. A value that is not allowed is refused."""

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
    """The circle that each of a model's `m` spheres follows. This is `model.circles_`.

    Attributes
    ----------
    kind : ndarray of shape (m,), str
        "small", "great", "blend" or "tangent".
    center, mean : ndarray of shape (m, 3)
        The circle's centre, and the mean along it. Both are the geodesic mean in a tangent chart.
    radius : ndarray of shape (m,)
        The circle's radius in radians, which is 0 in a tangent chart.
    sse : ndarray of shape (m,)
        The training scans' sum of squared distances from the circle, in rad².
    ratio, gof_p : ndarray of shape (m,), or None
        The μ/σ of the least-squares small circle, and the p-value of its F test against the great
        circle. They are None for PGA, which fits no circles.
    evidence : dict of ndarray
        What `circles="auto"` decided by; see `choose_by_validation`. Otherwise it is empty.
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
    points: Points,
    groups: Array,
    weights: Array,
    settings: CircleRule,
    comparison: Comparison | None,
    bodies: Bodies | None = None,
    metric: Metric | None = None,
) -> tuple[Charts, SphereCircles]:
    """Return the charts that `settings` give the spheres of `points`, and their description.

    `groups` numbers each scan's group from 0. The other arguments are those of `PAA.fit`.
    """
    x = points.spheres.swapaxes(0, 1)
    evidence: dict[str, Array] = {}
    if settings.circles == "tangent" or len(x) == 0:
        charts, comparison = tangent_charts(x), None
    else:
        comparison = comparison or compare_circles(x, settings.estimator)
        if settings.circles == "auto":
            charts, evidence = choose_by_validation(
                points, groups, weights, comparison.small, settings.flattening, bodies, metric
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


def chosen_coordinates(
    points: Points, charts: Charts, circles: SphereCircles, weights: Array, bodies: Bodies | None
) -> Coordinates:
    """Return the flat coordinates of `points` under the choice that `choose_charts` returned."""
    if circles.evidence.get("chosen") == TURNS:
        return Coordinates.along_turns(points, fit_turns(points, bodies), weights)
    return Coordinates.around(points, charts, weights)


# The name under which the first release offered it.
Settings = CircleRule
