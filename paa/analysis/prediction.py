"""A known patient's organs on another day, in the frame of their first scan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paa.analysis.encoding import fit_space
from paa.arrays import Array
from paa.geometry.points import Points
from paa.medial.organs import join, split
from paa.medial.pose import match
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.two_level import TwoLevel
from paa.scans.cohort import Cohort
from paa.scans.scan_frames import share_frames

SAMPLES = 300
# In standard errors.
CLEAR_DRIFT = 2.5
# Days differ in how much they differ, so scores are drawn from Student's t.
FREEDOM = 8


@dataclass(frozen=True, eq=False)
class Prediction:
    """The `expected` model and a stack of random `days`. These shift too if `with_position`."""

    expected: Spokes
    days: Spokes
    with_position: bool


def predict(
    cohort: Cohort, known: Spokes, space: dict[str, Any], arguments: dict[str, Any], seed: int
) -> Prediction:
    """`known` is a stack of one patient's scans, and `arguments` are those of `TwoLevel`.

    The cohort's scans are in the order of time.
    """
    assert isinstance(cohort.shapes, Spokes)
    only_centred = space["align"] == "translation" and not space.get("align_on")
    if (
        only_centred
        and share_frames(cohort.shapes, cohort.patients)
        and share_frames(known, np.zeros(len(known.direction)))
    ):
        space = space | {"align": "none"}
    manifold, points = fit_space(cohort, space)
    assert isinstance(manifold, ShapeSpace)
    model = TwoLevel(**arguments).fit(points, groups=cohort.patients, weights=manifold.weights)
    own, rng = model.given(manifold.encode(known)), np.random.default_rng(seed)
    own.mean_ = own.mean_ + _drift(model, points, cohort.patients, len(known.direction))
    normal = rng.standard_normal((SAMPLES // 2, own.rank_))
    draws = normal * np.sqrt((FREEDOM - 2) / rng.chisquare(FREEDOM, (len(normal), 1)))
    scores = np.vstack([0 * draws[:1], draws, -draws]) * np.sqrt(
        own.explained_variance_[: own.rank_]
    )
    stack = _placed(manifold.decode(own.inverse_transform(scores)), manifold, known.scans([0]))
    if stack.tip is not None:
        organs = zip(split(stack), split(cohort.shapes), split(known), strict=True)
        stack = join([_resized(*organ, cohort.patients) for organ in organs])
    return Prediction(stack.scans(0), stack.scans(slice(1, None)), space["align"] == "none")


def _drift(model: TwoLevel, points: Points, patients: Array, known: int) -> Array:
    """How later scans differ from what the first `known` give, as far as patients agree on it."""
    flat = model.coordinates_.flatten(points)
    changes = [
        flat[later].mean(axis=0) - model.given(points[first]).mean_
        for first, later in _first_and_later(patients, known)
    ]
    # A drift along one mode, such as growth, would be lost in the noise of all the others.
    scores = np.array(changes) @ model.scoring_[: model.rank_].T
    mean, noise = scores.mean(axis=0), scores.var(axis=0, ddof=1) / len(changes)
    agreed = mean**2 > CLEAR_DRIFT**2 * noise
    pooled = max(1 - noise[~agreed].sum() / max(np.sum(mean[~agreed] ** 2), 1e-300), 0)
    return (mean * np.where(agreed, 1, pooled)) @ model.components_[: model.rank_]


def _resized(stack: Spokes, study: Spokes, known: Spokes, patients: Array) -> Spokes:
    """One organ's stack, scaled so that its first model has the size that is expected.

    Size is spread over many modes, each shrunk on its own, so they would lose a large organ's.
    """
    assert stack.hub is not None and stack.length is not None and stack.tip is not None
    sizes, given = (_log_sizes(own.take(np.isin(own.side, stack.side))) for own in (study, known))
    rows = [
        (sizes[first].mean(), sizes[later].mean(), 1 / len(first), 1 / len(later))
        for first, later in _first_and_later(patients, len(given))
    ]
    before, after, *shares = np.transpose(rows)
    change, spread = np.mean(after - before), np.var(after - before, ddof=1)
    drift = change * max(1 - spread / len(rows) / max(change**2, 1e-300), 0)
    daily = spread / np.sum(shares, axis=0).mean()
    between = max(np.var(before, ddof=1) - daily * shares[0].mean(), 0)
    chance = daily / max(daily + len(given) * between, 1e-300) * (1 - 1 / len(rows))
    expected = given.mean() - chance * (given.mean() - before.mean()) + drift
    scale, centre = np.exp(expected - _log_sizes(stack)[0]), stack.tip.mean(axis=1, keepdims=True)
    return replace(stack, hub=centre + scale * (stack.hub - centre), length=scale * stack.length)


def _log_sizes(stack: Spokes) -> Array:
    """Of the geometric mean of the tips' spreads along their principal axes."""
    tips = np.asarray(stack.tip) - np.mean(np.asarray(stack.tip), axis=1, keepdims=True)
    squares = np.linalg.eigvalsh(tips.swapaxes(1, 2) @ tips)
    # The tips of crest spokes alone may lie in a plane.
    return np.log(squares + 0.01 * squares[:, -1:]).mean(axis=1) / 2


def _first_and_later(patients: Array, known: int) -> Iterator[tuple[Array, Array]]:
    """For each patient with repeats, the rows of up to `known` first scans, and of the rest."""
    for own in (np.flatnonzero(patients == patient) for patient in np.unique(patients)):
        if first := min(known, len(own) - 1):
            yield own[:first], own[first:]


def _placed(stack: Spokes, space: ShapeSpace, first: Spokes) -> Spokes:
    """Undo what the alignment did to the `first` scan."""
    aligned = space.aligned(first)
    first = first.take(np.isin(first.side, aligned.side))
    turn, growth = match(aligned.direction, first.direction).rotation[0], 1.0
    placed = replace(stack, direction=stack.direction @ turn)
    if first.length is not None and aligned.length is not None and stack.length is not None:
        growth = first.length.sum() / aligned.length.sum()
        placed = replace(placed, length=stack.length * growth)
    if first.hub is not None and aligned.hub is not None and stack.hub is not None:
        centred = stack.hub - aligned.hub.mean(axis=1)
        placed = replace(placed, hub=growth * centred @ turn + first.hub.mean(axis=1))
    return placed
