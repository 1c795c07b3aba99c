"""The effect of one contrast on one organ: on its size, pose and shape, and on its boundary."""

from dataclasses import dataclass

import numpy as np

from paa.analysis.aspects import Aspects, SurfaceAspects
from paa.analysis.effects.question import Question
from paa.analysis.field_test import FieldTest
from paa.analysis.regions import Region, find_regions
from paa.arrays import Array
from paa.geometry.motions import fitting_matrix
from paa.inference.family import Test
from paa.inference.local import is_local, steady_points
from paa.inference.permutation import membership
from paa.inference.resampling import Draws, guarded
from paa.study.settings import CompareSettings
from paa.surfaces.fields import MeasuredSurface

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
# The name in `compare.aspects` that asks for each test.
ASKED_BY = {
    "size": "size",
    "turn": "pose",
    "shift": "pose",
    "thickness": "shape",
    "shape": "shape",
    "region": "regions",
}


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


def is_asked(test: str, settings: CompareSettings) -> bool:
    """Return whether `compare.aspects` asks for a test, which is a key of `ASKED_BY`."""
    return settings.aspects is None or ASKED_BY[test] in settings.aspects


@dataclass(frozen=True, eq=False)
class OrganEffects:
    """All that one contrast does to one organ.

    Attributes
    ----------
    aspects : dict of AspectEffect
        The effects on those of "size", "turn", "shift", "thickness" and "shape" that the data have,
        and that the study asks about.
    outcomes : dict of ndarray of shape (n, d)
        What each aspect that the data have is measured by.
    realignment : ndarray of shape (n, 7)
        Each scan's further turn, shift and growth, as the unchanged part of the boundary shows
        them. It is zero unless the shape shows a sign of a local change.
    regions : list of Region
    field_test : FieldTest or None
        The test of the shape at each place, if regions are looked for.
    size_differs : bool
        Whether the size differs by its own p-value, so that it could explain a change of shape.
    """

    aspects: dict[str, AspectEffect]
    outcomes: dict[str, Array]
    realignment: Array
    regions: list[Region]
    field_test: FieldTest | None
    size_differs: bool

    @property
    def region_test(self) -> Test | None:
        """The test of whether there is any region."""
        return self.field_test.peak if self.field_test else None

    @property
    def tests(self) -> list[Test]:
        """Every test that could give a finding."""
        tests = [*(aspect.test for aspect in self.aspects.values()), self.region_test]
        return [test for test in tests if test]


def organ_effects(
    question: Question, organ: Aspects, placed: bool, draws: Draws, settings: CompareSettings
) -> OrganEffects:
    """Estimate and test the effects of the contrast `question`.

    An organ has a shift only if it is `placed` in a frame that all scans share.
    """
    alpha, seeks_regions = settings.alpha, is_asked("region", settings)
    outcomes = {name: y for name, y in organ.outcomes().items() if placed or name != "shift"}
    surface, shape_test = organ.surface if isinstance(organ, SurfaceAspects) else None, None
    tests: dict[str, Test] = {}
    if question.status == "tested":
        plain = {name: y for name, y in outcomes.items() if name != "shape" or not surface}
        tests = permutation_tests(question, organ, plain, draws)
        if surface:
            shape_test = shape_field_test(question, surface, organ.radius, draws)
            tests["shape"] = shape_test.whole
            tests |= {"region": shape_test.peak} if seeks_regions else {}
    if "thickness" in tests:
        # A shell that shrinks evenly has a thinner wall too, but that is its size.
        at_equal_size = outcomes["thickness"] / np.exp(outcomes["size"] / 3)
        statistic = next(guarded(question.adjusted(at_equal_size), draws)).statistics.item()
        tests["thickness"] = tests["thickness"].capped_at(statistic)
    regions: list[Region] = []
    realignment = np.zeros((len(organ.turn), 7))
    shape_p = min((tests[name].p for name in ("shape", "region") if name in tests), default=1)
    if surface and shape_test and shape_p <= max(SIGN_OF_CHANGE, alpha):
        realignment = _realignment(question, surface)
        realigned = surface.scans.shape - realignment @ surface.mean.motions.T
        regions = find_regions(shape_test, alpha, realigned) if seeks_regions else []
        reshaped = question.estimate(organ.shape).length()[1]
        for name in [] if organ.fixes_frame else POSE_MOTIONS.keys() & outcomes:
            columns, to_unit = POSE_MOTIONS[name]
            outcomes[name] = outcomes[name] + to_unit * realignment[:, columns]
            motions = surface.mean.motions[:, columns] / to_unit
            tests[name] = _also_passing(
                tests[name], question, outcomes[name], motions, reshaped, draws
            )
    aspects = {
        name: aspect_effect(question, name, y, tests.get(name)) for name, y in outcomes.items()
    }
    size_differs = "size" in aspects and aspects["size"].p <= alpha
    asked = {name: aspect for name, aspect in aspects.items() if is_asked(name, settings)}
    field_test = shape_test if seeks_regions else None
    return OrganEffects(asked, outcomes, realignment, regions, field_test, size_differs)


def shape_field_test(
    question: Question, surface: MeasuredSurface, radius: float, draws: Draws
) -> FieldTest:
    """Return the test of the shape at each place of an organ that has this `radius`."""
    rounding = ROUNDING * radius / question.reach
    return FieldTest(surface.shape, question.adjusted, draws, rounding)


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


def permutation_tests(
    question: Question, organ: Aspects, outcomes: dict[str, Array], draws: Draws
) -> dict[str, Test]:
    """Test each aspect, all on the same draws."""
    ends = np.cumsum([y.shape[1] for y in outcomes.values()])
    columns = np.split(np.arange(ends[-1]), ends[:-1])
    members = membership(columns, ends[-1])
    fit = question.adjusted(np.hstack(list(outcomes.values())))
    pooled = np.vstack([squares.pooled(members).statistics for squares in guarded(fit, draws)])
    units, moved = {"size": 1.0, "turn": np.degrees(1)}, np.abs(fit.slopes[0]) * question.reach
    return {
        name: Test(statistics * (moved[part].max() > ROUNDING * units.get(name, organ.radius)))
        for name, statistics, part in zip(outcomes, pooled.T, columns, strict=True)
    }


def _realignment(question: Question, surface: MeasuredSurface) -> Array:
    """Return the motion (n, 7) that aligns each scan on the part that the contrast leaves alone.

    It is zero if the whole organ changes, so that there is no such part.
    """
    patches = surface.mean.patches
    shape, motions = patches.average(surface.scans.shape), patches.average(surface.mean.motions.T)
    estimate = question.estimate(shape)
    fitting = fitting_matrix(motions.T, steady_points(estimate, motions.T, patches.places))
    realigned = estimate.effect - estimate.effect @ fitting @ motions
    return shape @ fitting if is_local(estimate.effect, realigned) else np.zeros((len(shape), 7))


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
