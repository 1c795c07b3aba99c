import numpy as np
import pandas as pd
import pytest
from scipy.stats import f as f_distribution

from paa.paper.circle_tests import circle_tests
from paa.paper.inflation import NoisyArc
from paa.paper.toy_circles import best_geodesic, principal_circle, principal_geodesic
from paa.paper.toy_data import draw_toy_sets
from paa.paper.transition import SIGMA_RANGE
from tests.support.brute_force import angle, best_circle_sse
from tests.support.clouds import polar


@pytest.fixture(scope="module")
def repeats():
    return draw_toy_sets(np.random.default_rng(0), 500)


@pytest.mark.parametrize("method", [principal_geodesic, best_geodesic, principal_circle])
def test_every_method_finds_an_arc_of_the_equator_and_its_middle(method):
    fit = method(polar(np.pi / 2, 2 + np.linspace(-0.8, 0.8, 9)))
    assert abs(fit.center[2]) == pytest.approx(1)
    assert fit.radius == pytest.approx(np.pi / 2)
    assert angle(fit.mean, polar(np.pi / 2, 2)) < 1e-3


def test_only_the_principal_circle_mean_lies_on_a_small_arc():
    x = polar(0.7, np.linspace(-1.9, 1.9, 15))
    assert angle(principal_circle(x).mean, polar(0.7, 0)) < 1e-6
    for geodesic in (principal_geodesic(x), best_geodesic(x)):
        assert geodesic.mean[1] == pytest.approx(0, abs=1e-3)
        assert angle(geodesic.mean, polar(0.7, 0)) > 0.2


def test_example_1(repeats):
    toys = {name: sets[0] for name, sets in repeats.items()}
    table = pd.DataFrame(circle_tests(toys, repeats).numbers).set_index("panel")
    rng = np.random.default_rng(0)
    for name in "ad":
        small, great = (best_circle_sse(toys[name], flag, rng) for flag in (False, True))
        expected = f_distribution.sf(27 * (great - small) / small, 1, 27)
        assert table.gof_p[name] == pytest.approx(expected, rel=1e-4)
    significant, accepted = table["percent_gof_p_below_0.05"], table["percent_ratio_above_2"]
    # On a short arc the F test errs a little more often than its level.
    assert significant["a"] < 11 and significant["b"] < 8 and significant["c"] == 100
    assert accepted["c"] == 100 and accepted["d"] < significant["d"]


def test_in_figure_6_the_rule_jumps_where_the_ratio_passes_2_and_the_blend_does_not():
    sweep = NoisyArc.regular().sweep(*SIGMA_RANGE)
    rule_steps, blend_steps = np.abs(np.diff(np.degrees(sweep.radius), axis=0)).T
    (crossing,) = np.flatnonzero(np.diff(sweep.ratio > 2))
    assert np.all(np.diff(sweep.sigma) > 0) and np.diff(sweep.sigma)[crossing] < 1e-5
    assert rule_steps[crossing] > 60
    assert blend_steps[crossing] < 0.1 and blend_steps.max() <= 2
    turn = np.abs(np.sum(sweep.center[1:, 1] * sweep.center[:-1, 1], axis=-1))
    assert turn.min() > np.cos(np.radians(5))
    np.testing.assert_allclose(sweep.radius[[0, -1], 0], sweep.radius[[0, -1], 1], atol=1e-4)
