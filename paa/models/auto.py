"""`circles="auto"`: arcs only where they carry over to groups that the fit has not seen.

Each sphere is offered two arcs: its own least-squares circle, and a circle about an axis that all
spheres share. Inner cross-validation over groups says how much nearer each arc passes to held-out
points than the sphere's first principal geodesic does. That evidence names a few candidate models,
and the best of them replaces the all-tangent model only if it rebuilds held-out groups better.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import Circle, subset_circles
from paa.circles.charts import Charts, circle_charts, tangent_charts
from paa.circles.coaxial import coaxial_circles
from paa.circles.comparison import circle_ratio
from paa.errors import PointError
from paa.geometry import angles, sphere
from paa.geometry.points import Points
from paa.models.components import principal_components, rank_of
from paa.models.coordinates import Coordinates
from paa.models.groups import group_means

INNER_FOLDS = 5
COMPONENTS = (1, 2, 5, 10)
ARCS = ("own", "shared")
# Standard errors by which an arc must win. Own circles have two free numbers on every sphere with
# which to overfit, and the shared axis has two in all, so the former need more evidence.
MARGIN = {"own": 2.0, "shared": 1.0}
# Name: the arc, and the least t statistic for a sphere to get it.
CANDIDATES = {
    "own_everywhere": ("own", -np.inf),
    "own_where_likely": ("own", MARGIN["own"]),
    "own_where_clear": ("own", 2 * MARGIN["own"]),
    "shared_everywhere": ("shared", -np.inf),
    "shared_where_likely": ("shared", MARGIN["shared"]),
}
# At a lower μ/σ the centre lies among the points, and polar coordinates tear the cloud.
LEAST_RATIO = 2.0


@dataclass(frozen=True)
class _Offer:
    """The charts that some scans offer. Where an arc is unusable, it is the tangent chart."""

    tangent: Charts
    arcs: dict[str, Charts]

    def candidate(self, name: str, t: dict[str, Array]) -> Charts:
        arc, least = CANDIDATES[name]
        return self.arcs[arc].where(t[arc] > least, self.tangent)


def choose_by_validation(
    points: Points, groups: Array, weights: Array, small: Circle, flattening: str
) -> tuple[Charts, dict[str, Array]]:
    """The chosen charts, and the evidence. `groups` are numbered from 0.

    The evidence has, for each sphere, `own_gain` and `shared_gain` (the fall in mean squared
    held-out residual, rad²), and their t statistics over groups, `own_t` and `shared_t`; for each
    of the `candidates`, `error_change` against the all-tangent model; and the name `chosen`.
    """
    x = points.spheres.swapaxes(0, 1)
    tangent = tangent_charts(x, flattening)
    fold = _assign_folds(points, groups, tangent)
    held_out = [fold == f for f in np.unique(fold)]
    if min(np.sum(~held) for held in held_out) < 3:
        return tangent, {"chosen": np.array("too_few_groups")}

    circles = subset_circles(x, ~np.array(held_out))
    offers = [
        _offer(points.spheres[~held], flattening, own)
        for held, own in zip(held_out, circles, strict=True)
    ]
    gains = {arc: np.empty(points.spheres.shape[:2]) for arc in ARCS}
    for held, inner in zip(held_out, offers, strict=True):
        for arc, gain in _gains(inner, points.spheres, held).items():
            gains[arc][held] = gain

    counts = [k for k in COMPONENTS if k < points.dimension]
    errors = np.empty((1 + len(CANDIDATES), len(points), len(counts)))
    for held, inner in zip(held_out, offers, strict=True):
        # A fold's spheres are picked without the gains on that fold, which would flatter them.
        t = {arc: _t_statistic(gains[arc][~held], groups[~held]) for arc in ARCS}
        errors[:, held] = _squared_errors(inner, t, points, held, weights, counts)

    change, convincing = _against_tangent(errors, groups)
    t = {arc: _t_statistic(gains[arc], groups) for arc in ARCS}
    best = list(CANDIDATES)[np.where(convincing, change, 0).argmin()] if convincing.any() else None
    evidence = {
        **{f"{arc}_gain": gains[arc].mean(axis=0) for arc in ARCS},
        **{f"{arc}_t": t[arc] for arc in ARCS},
        "candidates": np.array(list(CANDIDATES)),
        "error_change": change,
        "chosen": np.array(best or "tangent_everywhere"),
    }
    return (
        _offer(points.spheres, flattening, small).candidate(best, t) if best else tangent
    ), evidence


def _assign_folds(points: Points, groups: Array, tangent: Charts) -> Array:
    """Deal the groups out by their distance from the mean, so no name or order matters."""
    spread = np.sum(tangent.residuals(points.spheres) ** 2, axis=1)
    order = np.argsort(group_means(spread, groups), kind="stable")
    return np.argsort(order)[groups] % INNER_FOLDS


def _offer(spheres: Array, flattening: str, small: Circle) -> _Offer:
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

    own = charts(small)
    return _Offer(tangent, {"own": own, "shared": charts(coaxial_circles(x))})


def _gains(offer: _Offer, spheres: Array, held: Array) -> dict[str, Array]:
    """Squared distance from the first principal geodesic, less that from each arc: (n, m)."""
    flat, test = offer.tangent.flatten(spheres), spheres[held]
    train = flat[~held].swapaxes(0, 1)
    across = np.linalg.eigh(train.swapaxes(1, 2) @ train)[1][..., 0]
    off_geodesic = np.sum(flat[held] * across, axis=-1) ** 2
    return {
        name: np.where(arcs.kind == "tangent", 0.0, off_geodesic - arcs.residuals(test) ** 2)
        for name, arcs in offer.arcs.items()
    }


def _squared_errors(
    offer: _Offer,
    t: dict[str, Array],
    points: Points,
    held: Array,
    weights: Array,
    counts: list[int],
) -> Array:
    """Squared geodesic errors of the all-tangent model and each candidate: (models, n, counts)."""
    n, (m, turning, *_) = np.sum(~held), points.counts
    ordered = points[np.argsort(held, kind="stable")]
    tangent = Coordinates.around(points[~held], offer.tangent, weights).flatten(ordered)
    truth = np.tile(ordered.spheres[n:].swapaxes(0, 1), (len(counts), 1))
    kept = np.arange(counts[-1]) < np.array(counts)[:, None, None]
    turns = weights[m : m + turning]

    def errors(charts: Charts, flat: Array) -> Array:
        mean = flat[:n].mean(axis=0)
        flat -= mean
        variances, axes = principal_components(flat[:n], min(counts[-1], n - 1))
        axes = axes[: rank_of(variances, 0.0)]
        rebuilt = (flat[n:] @ axes.T * kept[..., : len(axes)]) @ axes
        plane = (rebuilt[..., : 2 * m] + mean[: 2 * m]) / np.repeat(weights[:m], 2)
        spheres = charts.unflatten(plane.reshape(-1, m, 2)).swapaxes(0, 1)
        on_spheres = weights[:m] ** 2 @ sphere.distance(spheres, truth) ** 2
        rest = rebuilt[..., 2 * m :] - flat[n:, 2 * m :]
        rest[..., :turning] = angles.wrap(rest[..., :turning] / turns) * turns
        return (on_spheres.reshape(len(counts), -1) + np.einsum("knd,knd->kn", rest, rest)).T

    on_arcs = {}
    for arc, charts in offer.arcs.items():
        with suppress(PointError):
            on_arcs[arc] = charts.flatten(ordered.spheres).reshape(len(points), -1)
            on_arcs[arc] *= np.repeat(weights[:m], 2)
    known = {offer.tangent.radius.tobytes(): errors(offer.tangent, tangent.copy())}
    results = list(known.values())
    for name, (arc, _) in CANDIDATES.items():
        charts = offer.candidate(name, t) if arc in on_arcs else offer.tangent
        if (key := charts.radius.tobytes()) not in known:
            flat = tangent.copy()
            np.copyto(flat[:, : 2 * m], on_arcs[arc], where=np.repeat(charts.kind != "tangent", 2))
            known[key] = errors(charts, flat)
        results.append(known[key])
    return np.array(results)


def _against_tangent(errors: Array, groups: Array) -> tuple[Array, Array]:
    """Each candidate's relative change in squared error, and whether the groups bear it out.

    The test is on each group's own relative change, so that it
    neither hangs on one group nor fails because one group gains far more than the others.
    """
    by_group = np.array([group_means(candidate, groups) for candidate in errors])
    tangent, others = by_group[0], by_group[1:]
    floor = 1e-12 * tangent.max() + 1e-100
    change = np.mean((others - tangent).mean(axis=1) / (tangent.mean(axis=0) + floor), axis=-1)
    each = np.mean((others - tangent) / (others + tangent + floor), axis=-1)
    t = _t_statistic(-each.T, np.arange(len(tangent)))
    return change, (change < -1e-9) & (t > [MARGIN[arc] for arc, _ in CANDIDATES.values()])


def _t_statistic(values: Array, groups: Array) -> Array:
    """The mean over groups of each column, in standard errors; 0 for a single group."""
    means = group_means(values, groups)
    if len(means) < 2:
        return np.zeros(values.shape[1])
    return means.mean(axis=0) / (means.std(axis=0, ddof=1) / np.sqrt(len(means)) + 1e-20)
