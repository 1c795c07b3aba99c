"""Predict a known patient's organs on another day, in the frame of their first scan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from paa.analysis.motion import share_frames
from paa.arrays import Array
from paa.geometry.points import Points
from paa.medial.organs import join, split
from paa.medial.space import ShapeSpace, SpaceSettings
from paa.medial.spokes import Spokes
from paa.models.paa import PAA
from paa.models.two_level import TwoLevel
from paa.scans.cohort import Cohort
from paa.study.reading_settings import Section
from paa.surfaces.procrustes import match

SAMPLES = 300
# A drift along one mode is taken in full if it exceeds this many standard errors.
CLEAR_DRIFT = 2.5
# Some days differ far more than others, so scores follow Student's t, with this many degrees of
# freedom.
FREEDOM = 8


@dataclass(frozen=True, eq=False)
class Prediction:
    """A patient's `expected` model, and a stack of models on random `days`.

    If `with_position`, the days include the organ's shift. Otherwise they hold only once a later
    scan is aligned to the first.
    """

    expected: Spokes
    days: Spokes
    with_position: bool


def predict(
    cohort: Cohort, known: Spokes, space: Section, arguments: Section | PAA, seed: int
) -> Prediction:
    """Predict how one patient's organs will lie on another day.

    Parameters
    ----------
    cohort : Cohort
        The study's scans, in time order.
    known : Spokes
        A stack of the patient's scans so far. The result is in the frame of the first.
    space : mapping
        The keys of `SpaceSettings`.
    arguments : PAA or mapping
        The study's model of `cohort`, whose arcs the prediction then follows. Or else the
        arguments of `TwoLevel`, which then chooses its arcs itself.
    seed : int
        Seeds the random days.
    """
    assert isinstance(cohort.shapes, Spokes)
    settings = SpaceSettings(**space)
    if (
        settings.align == "translation"
        and not settings.align_on
        and share_frames(cohort.shapes, cohort.patients)
        and share_frames(known, np.zeros(len(known.direction)))
    ):
        settings = replace(settings, align="none")
    manifold = ShapeSpace.fit(cohort.shapes, settings)
    points = manifold.encode(cohort.shapes)
    if isinstance(arguments, PAA):
        model = TwoLevel.on_charts_of(arguments, points, cohort.patients, bodies=manifold.bodies)
    else:
        model = TwoLevel(**arguments).fit(points, groups=cohort.patients, weights=manifold.weights)

    patient = model.given(manifold.encode(known))
    patient.mean_ = patient.mean_ + _drift(model, points, cohort.patients, len(known.direction))
    shapes = manifold.decode(patient.inverse_transform(_random_scores(patient, seed)))
    stack = _placed(shapes, manifold, known.scans([0]))
    if stack.tip is not None:
        organs = zip(split(stack), split(cohort.shapes), split(known), strict=True)
        stack = join([_resized(*organ, cohort.patients) for organ in organs])
    return Prediction(stack.scans(0), stack.scans(slice(1, None)), settings.align == "none")


def _random_scores(model: TwoLevel, seed: int) -> Array:
    """A row of zeros for the mean, and then `SAMPLES` draws in pairs of opposite sign."""
    rng = np.random.default_rng(seed)
    normal = rng.standard_normal((SAMPLES // 2, model.rank_))
    draws = normal * np.sqrt((FREEDOM - 2) / rng.chisquare(FREEDOM, (len(normal), 1)))
    deviations = np.sqrt(model.explained_variance_[: model.rank_])
    return np.vstack([np.zeros(model.rank_), draws, -draws]) * deviations


def _drift(model: TwoLevel, points: Points, patients: Array, known: int) -> Array:
    """Return the usual change in the flat coordinates from a patient's first scans to later ones.

    `known` is the number of first scans. The change is shrunk where patients disagree on it.
    """
    flat = model.coordinates_.flatten(points)
    changes = [
        flat[later].mean(axis=0) - model.given(points[first]).mean_
        for first, later in _first_and_later(patients, known)
    ]
    # A clear drift along one mode, such as growth, is kept whole. The rest are shrunk together.
    scores = np.array(changes) @ model.scoring_[: model.rank_].T
    mean, noise = scores.mean(axis=0), scores.var(axis=0, ddof=1) / len(changes)
    agreed = mean**2 > CLEAR_DRIFT**2 * noise
    pooled = max(1 - noise[~agreed].sum() / max(np.sum(mean[~agreed] ** 2), 1e-300), 0)
    return (mean * np.where(agreed, 1, pooled)) @ model.components_[: model.rank_]


def _resized(stack: Spokes, study: Spokes, known: Spokes, patients: Array) -> Spokes:
    """Scale one organ's predicted `stack`, so that its first model has the size to be expected.

    Size is spread over many modes, and each is shrunk separately, which would make a large organ
    too small. So size is forecast alone: from the patient's `known` scans, and from how it changes
    in the scans of the `study`, whose patients are `patients`.
    """
    assert stack.hub is not None and stack.length is not None and stack.tip is not None
    sizes, given = (
        _log_sizes(scans.take(np.isin(scans.side, stack.side))) for scans in (study, known)
    )
    rows = [
        (sizes[first].mean(), sizes[later].mean(), 1 / len(first), 1 / len(later))
        for first, later in _first_and_later(patients, len(given))
    ]
    before, after, *shares = np.transpose(rows)
    # The usual change of size, shrunk towards none by its standard error.
    change, spread = np.mean(after - before), np.var(after - before, ddof=1)
    drift = change * max(1 - spread / len(rows) / max(change**2, 1e-300), 0)
    # The share of a departure from the usual size that is due to the day and not to the patient.
    daily = spread / np.sum(shares, axis=0).mean()
    between = max(np.var(before, ddof=1) - daily * shares[0].mean(), 0)
    chance = daily / max(daily + len(given) * between, 1e-300) * (1 - 1 / len(rows))
    expected = given.mean() - chance * (given.mean() - before.mean()) + drift
    scale, centre = np.exp(expected - _log_sizes(stack)[0]), stack.tip.mean(axis=1, keepdims=True)
    return replace(stack, hub=centre + scale * (stack.hub - centre), length=scale * stack.length)


def _log_sizes(stack: Spokes) -> Array:
    """The log of each model's size: the geometric mean of its tips' three principal spreads."""
    tips = np.asarray(stack.tip) - np.mean(np.asarray(stack.tip), axis=1, keepdims=True)
    squares = np.linalg.eigvalsh(tips.swapaxes(1, 2) @ tips)
    # The tips of crest spokes alone may lie in a plane.
    return np.log(squares + 0.01 * squares[:, -1:]).mean(axis=1) / 2


def _first_and_later(patients: Array, known: int) -> Iterator[tuple[Array, Array]]:
    """For each patient with repeats, the rows of up to `known` first scans, and of the rest."""
    for rows in (np.flatnonzero(patients == patient) for patient in np.unique(patients)):
        if first := min(known, len(rows) - 1):
            yield rows[:first], rows[first:]


def _placed(stack: Spokes, space: ShapeSpace, first: Spokes) -> Spokes:
    """Move an aligned `stack` into the frame of the scan `first`, by undoing its alignment."""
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
