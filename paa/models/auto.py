"""`circles="auto"`: arcs only where they carry over to groups that the fit has not seen.

Each sphere is offered two arcs: its own least-squares circle, and a circle about an axis that all
spheres of its body share. Inner cross-validation over groups measures how much nearer each arc
passes to held-out points than the sphere's first principal geodesic does. That evidence defines a
few candidate models. In one more candidate, whole bodies turn with their positions. The best
candidate replaces the all-tangent model, PGA, only if it rebuilds held-out groups better.
"""

from dataclasses import dataclass, field

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import Circle, subset_circles
from paa.circles.charts import Charts, circle_charts, tangent_charts
from paa.circles.coaxial import coaxial_circles
from paa.circles.comparison import circle_ratio
from paa.errors import PointError
from paa.geometry.points import Points
from paa.models.bodies import Bodies
from paa.models.coordinates import Coordinates
from paa.models.groups import deal_groups, group_means
from paa.models.inner_fold import InnerFold
from paa.models.metric import Metric
from paa.models.turns import fit_turns

INNER_FOLDS = 5
ARCS = ("own", "shared")
# The name of the candidate in which whole bodies turn.
TURNS = "whole_turn"
# The number of standard errors by which a candidate must win. A sphere's own circle has two free
# numbers with which to overfit, and a shared axis has two in all, so the former needs more.
MARGIN = {"own": 2.0, "shared": 1.0, TURNS: 2.0}
# A turn must also lower the average group's squared error by a share, since smaller gains often
# fail to carry over. In a small study that share is larger: as much as so many scans hold.
LEAST_TURN_GAIN, LEAST_TURN_GAIN_IN_SCANS = 0.04, 1.5
# Each candidate's arc, and the t statistic that a sphere must exceed to get that arc.
CANDIDATES = {
    "own_everywhere": ("own", -np.inf),
    "own_where_likely": ("own", MARGIN["own"]),
    "own_where_clear": ("own", 2 * MARGIN["own"]),
    "shared_everywhere": ("shared", -np.inf),
    "shared_where_likely": ("shared", MARGIN["shared"]),
}
# A candidate is dropped, and skips the remaining folds, once it is this many standard errors behind
# PGA on at least this many groups.
HOPELESS, GROUPS_TO_DROP = 2.5, 15
# At a lower μ/σ the centre lies among the points, and polar coordinates tear the cloud.
LEAST_RATIO = 2.0


@dataclass(frozen=True)
class _Offer:
    """The charts fitted to some scans. A sphere whose arc is unusable has its tangent chart."""

    tangent: Charts
    arcs: dict[str, Charts]

    @classmethod
    def fit(cls, spheres: Array, flattening: str, small: Circle, bodies: list[Array]) -> "_Offer":
        """`small` holds each sphere's own circle, and `bodies` the spheres that share an axis."""
        x = spheres.swapaxes(0, 1)
        tangent = tangent_charts(x, flattening)

        def charts(circle: Circle) -> Charts:
            usable = circle_ratio(x, circle, "robust") > LEAST_RATIO
            radius = np.where(usable, circle.radius, np.pi / 2)
            try:
                arcs = circle_charts(x, np.full(len(x), "small"), circle.center, radius, flattening)
            except PointError:
                return tangent
            return arcs.where(usable, tangent)

        return cls(tangent, {"own": charts(small), "shared": charts(_shared_circles(x, bodies))})

    def candidate(self, name: str, t: dict[str, Array]) -> Charts:
        """Return the charts of one of `CANDIDATES`, given the spheres' t statistics by arc."""
        arc, least = CANDIDATES[name]
        return self.arcs[arc].where(t[arc] > least, self.tangent)


@dataclass(frozen=True)
class _Trial:
    """The candidates as one inner fold fits them. `groups` are those of its held-out scans."""

    fold: InnerFold
    offer: _Offer
    t: dict[str, Array]
    weights: Array
    bodies: Bodies | None
    groups: Array
    known: dict[bytes, Array] = field(default_factory=dict)

    def errors(self, name: str | None) -> Array:
        """Return the mean squared errors (groups, counts) of a candidate, or of PGA for None."""
        training = self.fold.training
        if name == TURNS:
            turns = fit_turns(training, self.bodies)
            return self._by_group(Coordinates.along_turns(training, turns, self.weights))
        charts = self.offer.candidate(name, self.t) if name else self.offer.tangent
        # Candidates often have the same charts, which their radii identify.
        if (key := charts.radius.tobytes()) not in self.known:
            try:
                self.known[key] = self._by_group(Coordinates.around(training, charts, self.weights))
            except PointError:
                if name is None:
                    raise
                # A held-out point lies where the candidate's conformal map is infinite.
                self.known[key] = self.errors(None)
        return self.known[key]

    def _by_group(self, coordinates: Coordinates) -> Array:
        return group_means(self.fold.squared_errors(coordinates), self.groups)


def choose_by_validation(
    points: Points,
    groups: Array,
    weights: Array,
    small: Circle,
    flattening: str,
    bodies: Bodies | None = None,
    metric: Metric | None = None,
) -> tuple[Charts, dict[str, Array]]:
    """Choose the charts that best rebuild groups left out, and return them with the evidence.

    `groups` (n,) numbers each scan's group from 0, and `small` holds the least-squares circle of
    each sphere. The other arguments are those of `PAA` and its `fit`.

    The evidence has these entries:

    own_gain, shared_gain
        For each sphere, the fall in mean squared held-out residual with that arc, in rad².
    own_t, shared_t
        The t statistics of those gains over groups.
    candidates, error_change
        The candidates' names, and the relative change in squared error of each against PGA,
        on the folds that it ran.
    chosen
        The name of the winner. If it is `TURNS`, the charts only describe the circles that the
        directions trace, and the model's coordinates come from `Coordinates.along_turns`.
    """
    x = points.spheres.swapaxes(0, 1)
    tangent = tangent_charts(x, flattening)
    held_out = _inner_folds(points, groups, tangent)
    if min(np.sum(~held) for held in held_out) < 3:
        return tangent, {"chosen": np.array("too_few_groups")}

    sharing = bodies.spheres() if bodies else [np.arange(len(x))]
    offers = [
        _Offer.fit(points.spheres[~held], flattening, circles, sharing)
        for held, circles in zip(held_out, subset_circles(x, ~np.array(held_out)), strict=True)
    ]
    gains = {arc: np.empty(points.spheres.shape[:2]) for arc in ARCS}
    for held, offer in zip(held_out, offers, strict=True):
        for arc, gain in _gains(offer, points.spheres, held).items():
            gains[arc][held] = gain

    trials = []
    for held, offer in zip(held_out, offers, strict=True):
        # A fold's spheres are picked without the gains on that fold, which would flatter them.
        t = {arc: _t_statistic(gains[arc][~held], groups[~held]) for arc in ARCS}
        trials.append(
            _Trial(InnerFold(points, held, metric), offer, t, weights, bodies, groups[held])
        )
    margins = {name: MARGIN[arc] for name, (arc, _) in CANDIDATES.items()}
    if turns := fit_turns(points, bodies):
        margins[TURNS] = MARGIN[TURNS]
    change, gain, lead = np.transpose([_contest(name, trials) for name in margins])

    turn_gain = max(LEAST_TURN_GAIN, LEAST_TURN_GAIN_IN_SCANS / len(points))
    least_gain = [turn_gain if name == TURNS else 0 for name in margins]
    convincing = (change < -1e-9) & (gain > least_gain) & (lead > list(margins.values()))
    best = list(margins)[np.where(convincing, change, 0).argmin()] if convincing.any() else None
    t = {arc: _t_statistic(gains[arc], groups) for arc in ARCS}
    evidence = {
        **{f"{arc}_gain": gains[arc].mean(axis=0) for arc in ARCS},
        **{f"{arc}_t": t[arc] for arc in ARCS},
        "candidates": np.array(list(margins)),
        "error_change": change,
        "chosen": np.array(best or "tangent_everywhere"),
    }
    if best is None:
        return tangent, evidence
    offer = _Offer.fit(points.spheres, flattening, small, sharing)
    if best == TURNS:
        turning = np.isin(np.arange(len(x)), np.concatenate([turn.spheres for turn in turns]))
        return offer.arcs["shared"].where(turning, tangent), evidence
    return offer.candidate(best, t), evidence


def _inner_folds(points: Points, groups: Array, tangent: Charts) -> list[Array]:
    """Return a mask of the scans that each fold holds out.

    The groups are dealt out by their distance from the mean, so their names and order play no part.
    """
    spread = np.sum(tangent.residuals(points.spheres) ** 2, axis=1)
    order = np.argsort(group_means(spread, groups), kind="stable")
    fold_of = deal_groups(groups, order, INNER_FOLDS)
    return [fold_of == fold for fold in np.unique(fold_of)]


def _shared_circles(x: Array, bodies: list[Array]) -> Circle:
    """For `x` (m, n, 3), each sphere's circle about the axis of its body."""
    circles = Circle(np.empty((len(x), 3)), np.empty(len(x)), np.empty(len(x)))
    for spheres in bodies:
        coaxial = coaxial_circles(x[spheres])
        circles.center[spheres], circles.radius[spheres] = coaxial.center, coaxial.radius
        circles.sse[spheres] = coaxial.sse
    return circles


def _gains(offer: _Offer, spheres: Array, held: Array) -> dict[str, Array]:
    """For each arc, how much nearer it passes than the first principal geodesic, in rad².

    Each array has a row for each held-out scan and a column for each sphere.
    """
    flat, test = offer.tangent.flatten(spheres), spheres[held]
    train = flat[~held].swapaxes(0, 1)
    across = np.linalg.eigh(train.swapaxes(1, 2) @ train)[1][..., 0]
    off_geodesic = np.sum(flat[held] * across, axis=-1) ** 2
    return {
        name: np.where(arcs.kind == "tangent", 0.0, off_geodesic - arcs.residuals(test) ** 2)
        for name, arcs in offer.arcs.items()
    }


def _contest(name: str, trials: list[_Trial]) -> tuple[float, float, float]:
    """Return a candidate's relative change in squared error, its gain, and its lead over PGA.

    The gain is the mean of each group's relative gain, and the lead is its t statistic. So neither
    hangs on one group, as the pooled change does if that group is an outlier.
    """
    by_fold = []
    for trial in trials:
        by_fold.append([trial.errors(None), trial.errors(name)])
        geodesic, candidate = np.concatenate(by_fold, axis=1)
        floor = 1e-12 * geodesic.max() + 1e-100
        gains = np.mean(2 * (geodesic - candidate) / (geodesic + candidate + floor), axis=1)
        (lead,) = _t_statistic(gains[:, None], np.arange(len(gains)))
        if len(gains) >= GROUPS_TO_DROP and lead < -HOPELESS:
            break
    change = np.mean((candidate - geodesic).mean(axis=0) / (geodesic.mean(axis=0) + floor))
    return change, gains.mean(), lead


def _t_statistic(values: Array, groups: Array) -> Array:
    """The mean over groups of each column, in standard errors. It is 0 for a single group."""
    means = group_means(values, groups)
    if len(means) < 2:
        return np.zeros(values.shape[1])
    return means.mean(axis=0) / (means.std(axis=0, ddof=1) / np.sqrt(len(means)) + 1e-20)
