"""The effect of one contrast on one organ: on its size, pose and shape, and on its boundary."""

from dataclasses import dataclass

import numpy as np

from paa.analysis.question import Question
from paa.analysis.regions import EDGE_STATISTIC, Region, find_regions
from paa.arrays import Array
from paa.geometry.motions import fitting_matrix
from paa.inference.family import Test
from paa.inference.local import is_local, steady_points
from paa.inference.permutation import membership
from paa.inference.resampling import Draws, guarded
from paa.medial.aspects import Aspects, Boundary

# Two fits of one mask in different places differ by this much: in radians, or as a share of the
# organ's size. An effect that moves the scans by less is rounding error.
ROUNDING = 3e-5
# The unchanged part of the boundary is looked for if a test of shape has a p-value this small.
SIGN_OF_CHANGE = 0.1
# Some of a change of shape gets into the pose even so. This share of the change, in RMS movement of
# the boundary, counts as a further standard error of a turn or a shift.
SHAPE_IN_POSE = 0.35
# Each part of the pose: its columns among the seven motions, and the factor to its unit.
POSE_MOTIONS = {"turn": (slice(0, 3), np.degrees(1)), "shift": (slice(3, 6), 1.0)}


@dataclass(frozen=True, eq=False)
class AspectEffect:
    """An effect on one aspect of an organ, with its 95% limits and its own p-value.

    For size these are changes in the logarithm of the volume, and for thickness in that of a
    shell's wall. For turn, shift and shape they are the length of `vector`, less what noise adds to
    a length. `test` is None if one patient decides.
    """

    effect: float
    low: float
    high: float
    p: float
    vector: Array
    test: Test | None = None


@dataclass(frozen=True, eq=False)
class OrganEffects:
    """All that one contrast does to one organ.

    Attributes
    ----------
    aspects : dict of AspectEffect
        The effects on those of "size", "turn", "shift", "thickness" and "shape" that the data have.
    outcomes : dict of ndarray of shape (n, d)
        What each of those is an effect on.
    realignment : ndarray of shape (n, 7)
        Each scan's further turn, shift and growth, as the unchanged part of the boundary shows
        them. It is zero unless the shape shows a sign of a local change.
    regions : list of Region
    region_test : Test or None
        The test of whether there is any region.
    """

    aspects: dict[str, AspectEffect]
    outcomes: dict[str, Array]
    realignment: Array
    regions: list[Region]
    region_test: Test | None

    @property
    def tests(self) -> list[Test]:
        """Every test that could give a finding."""
        tests = [*(aspect.test for aspect in self.aspects.values()), self.region_test]
        return [test for test in tests if test]


def organ_effects(
    question: Question, organ: Aspects, placed: bool, draws: Draws, alpha: float
) -> OrganEffects:
    """Estimate and test the effects of the contrast `question`.

    An organ has a shift only if it is `placed` in a frame that all scans share. `alpha` is the
    largest p-value that a region may have.
    """
    outcomes, boundary = _outcomes(organ, placed), organ.boundary
    tests: dict[str, Test] = {}
    if question.status == "tested":
        tests = _permutation_tests(question, organ, outcomes, draws)
    if "thickness" in tests:
        # A shell that shrinks evenly has a thinner wall too, but that is its size.
        at_equal_size = outcomes["thickness"] / np.exp(outcomes["size"] / 3)
        statistic = next(guarded(question.adjusted(at_equal_size), draws)).statistics.item()
        tests["thickness"] = tests["thickness"].capped_at(statistic)
    regions: list[Region] = []
    realignment = np.zeros((len(organ.turn), 7))
    shape_p = min((tests[name].p for name in ("shape", "region") if name in tests), default=1)
    if boundary and shape_p <= max(SIGN_OF_CHANGE, alpha):
        realignment = _realignment(question, boundary)
        regions = _regions(question, boundary, realignment, tests["region"], draws, alpha)
        reshaped = question.estimate(organ.shape).length()[1]
        for name in [] if organ.fixes_frame else POSE_MOTIONS.keys() & outcomes:
            columns, to_unit = POSE_MOTIONS[name]
            outcomes[name] = outcomes[name] + to_unit * realignment[:, columns]
            motions = boundary.mean.motions[:, columns] / to_unit
            tests[name] = _also_passing(
                tests[name], question, outcomes[name], motions, reshaped, draws
            )
    aspects = {
        name: aspect_effect(question, name, y, tests.get(name)) for name, y in outcomes.items()
    }
    return OrganEffects(aspects, outcomes, realignment, regions, tests.get("region"))


def effect_maps(question: Question, organ: Aspects, effects: OrganEffects) -> dict[str, Array]:
    """Return the effect, its two limits and its p-value at each vertex, (4, V), for each measure.

    The measures are "displacement", "shape" and "thickness". Models that imply no surface have
    only "displacement", at the tips of their spokes.
    """
    outcomes = {}
    if boundary := organ.boundary:
        scans, motions, motion = boundary.scans, boundary.mean.motions, effects.realignment
        outcomes = {
            "displacement": scans.displacement - motion[:, :6] @ motions[:, :6].T,
            "shape": scans.shape - motion @ motions.T,
            "thickness": scans.thickness.astype(float),
        }
    elif tips := organ.tips:
        steady = steady_points(question.estimate(tips.outward), tips.motions, tips.places)
        motion = tips.outward @ fitting_matrix(tips.motions, steady)
        outcomes = {"displacement": tips.outward - motion[:, :6] @ tips.motions[:, :6].T}
    rounding = ROUNDING * organ.radius / question.reach
    return {name: np.array(question.estimate(y).each(rounding)) for name, y in outcomes.items()}


def _outcomes(organ: Aspects, placed: bool) -> dict[str, Array]:
    """Return the columns (scans, d) that measure each aspect that the organ has."""
    outcomes = {
        "size": None if organ.log_volume is None else organ.log_volume[:, None],
        "turn": organ.turn,
        "shift": organ.centre if placed else None,
        "thickness": None if organ.wall is None else organ.wall[:, None],
        "shape": organ.shape,
    }
    return {name: y for name, y in outcomes.items() if y is not None}


def aspect_effect(question: Question, name: str, y: Array, test: Test | None) -> AspectEffect:
    """Return the effect on the aspect `name`, whose outcomes are `y`."""
    estimate = question.estimate(y)
    if name in ("size", "thickness"):
        effect, low, high, p = np.ravel(estimate.each(ROUNDING / question.reach))
        if name == "thickness" and test:
            p = max(p, test.p)
        return AspectEffect(effect, low, high, p, estimate.effect, test)
    effect, low, high = estimate.length()
    p = test.p if test else np.nan
    # The interval is approximate, so it does not rule out zero where the test does not.
    return AspectEffect(effect, 0.0 if p > 0.05 else low, high, p, estimate.effect, test)


def _permutation_tests(
    question: Question, organ: Aspects, outcomes: dict[str, Array], draws: Draws
) -> dict[str, Test]:
    """Test each aspect, and on a surface whether any patch stands out, all on the same draws."""
    if organ.boundary:
        outcomes = outcomes | {
            "shape": organ.boundary.mean.patches.average(organ.boundary.scans.shape)
        }
    ends = np.cumsum([y.shape[1] for y in outcomes.values()])
    columns = dict(zip(outcomes, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    members = membership(list(columns.values()), ends[-1])
    fit = question.adjusted(np.hstack(list(outcomes.values())))
    pooled, largest = [], []
    for squares in guarded(fit, draws):
        pooled.append(squares.pooled(members).statistics)
        if organ.boundary:
            in_patches = squares.statistics[:, columns["shape"][0] :]
            largest.append(np.max(in_patches * organ.boundary.measured_patches, axis=1))
    statistics = dict(zip(outcomes, np.vstack(pooled).T, strict=True))
    if organ.boundary:
        statistics["region"], columns["region"] = np.concatenate(largest), columns["shape"]
    units = {"size": 1.0, "turn": np.degrees(1)}
    moved = np.abs(fit.slopes[0]) * question.reach
    for name in statistics:
        if moved[columns[name]].max() <= ROUNDING * units.get(name, organ.radius):
            statistics[name] = np.zeros(1 + draws.count)
    return {name: Test(values) for name, values in statistics.items()}


def _realignment(question: Question, boundary: Boundary) -> Array:
    """Return the motion (n, 7) that aligns each scan on the part that the contrast leaves alone.

    It is zero if the whole organ changes, so that there is no such part.
    """
    patches = boundary.mean.patches
    shape, motions = patches.average(boundary.scans.shape), patches.average(boundary.mean.motions.T)
    estimate = question.estimate(shape)
    fitting = fitting_matrix(motions.T, steady_points(estimate, motions.T, patches.places))
    realigned = estimate.effect - estimate.effect @ fitting @ motions
    return shape @ fitting if is_local(estimate.effect, realigned) else np.zeros((len(shape), 7))


def _regions(
    question: Question,
    boundary: Boundary,
    realignment: Array,
    test: Test,
    draws: Draws,
    alpha: float,
) -> list[Region]:
    """Return the regions of the realigned scans. `test` was made before they were realigned."""
    shape = boundary.scans.shape - realignment @ boundary.mean.motions.T
    before, statistics = (
        next(guarded(question.adjusted(boundary.mean.patches.average(y)), draws)).statistics[0]
        * boundary.measured_patches
        for y in (boundary.scans.shape, shape)
    )
    # Aligning on a part adds noise. The patch that passed the test need only still stand out.
    if statistics[before.argmax()] >= EDGE_STATISTIC:
        statistics[before.argmax()] = before.max()
    return find_regions(boundary.mean, question.estimate(shape), statistics, test, alpha)


def _also_passing(
    test: Test, question: Question, pose: Array, motions: Array, reshaped: float, draws: Draws
) -> Test:
    """Return the test of a turn or a shift, made no more significant than on the unchanged part.

    That part was chosen from the data, so a test on it alone would not hold its level. `pose`
    (n, 3) is measured on it, and one unit of pose moves the boundary by `motions` (V, 3).
    `reshaped` is the least RMS change of shape that the data allow.
    """
    fit = question.adjusted(pose)
    statistic = next(guarded(fit, draws)).pooled(np.ones((3, 1))).statistics.item()
    moved = np.mean((motions @ fit.slopes[0]) ** 2)
    statistic *= moved / (moved + statistic * (SHAPE_IN_POSE * reshaped) ** 2 + 1e-300)
    return test.capped_at(statistic)
