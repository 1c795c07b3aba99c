import numpy as np
import pytest
from scipy import optimize, stats

import paa
from paa.circles.comparison import compare_circles
from tests.support.brute_force import angle
from tests.support.clouds import FAMILIES, cloud, half_circles, inflating_arc, polar, round_clusters


def test_the_robust_ratio_by_hand():
    # Hazen's third quartile of 1 … 8 is 6.5, and their median is 4.5.
    assert paa.radius_ratio(np.arange(1, 9)) == pytest.approx(4.5 / 2 * stats.norm.ppf(0.75))


@pytest.mark.parametrize("true_ratio", [0, 0.7, 1.5, 3, 40])
def test_the_em_ratio_maximises_the_likelihood(true_ratio):
    samples = np.abs(np.random.default_rng(1).normal(true_ratio, 1, (6, 50)))
    for r, ratio in zip(samples, paa.radius_ratio(samples, "mle"), strict=True):

        def cost(c, r=r):
            sigma = np.sqrt(np.mean(r**2) / (1 + c**2))
            return -stats.foldnorm.logpdf(r, c, scale=sigma).sum()

        best = optimize.minimize_scalar(cost, bounds=(0, 1.5 * true_ratio + 2), method="bounded")
        assert cost(ratio) <= best.fun + 1e-8


@pytest.mark.parametrize("estimator", ["robust", "mle"])
def test_degenerate_distances_give_finite_ratios(estimator):
    zero, equal = paa.radius_ratio([[0, 0, 0, 0], [0.3] * 4], estimator)
    assert zero == 0
    assert 1e6 < equal < np.inf


def test_the_f_test_against_scipy():
    x = round_clusters(np.random.default_rng(0), 4, 20, 30)
    fits = compare_circles(x)
    statistic = 17 * (fits.great.sse - fits.small.sse) / fits.small.sse
    np.testing.assert_allclose(fits.gof_p, stats.f.sf(statistic, 1, 17))


def small_share(sets, rule):
    return np.mean(paa.PAA(1, rule).fit(sets.swapaxes(0, 1)).circles_.kind == "small")


@pytest.mark.parametrize("concentration", [3, 400])
@pytest.mark.parametrize("n", [15, 30, 78])
def test_calibrated_seldom_finds_a_circle_in_a_round_cluster(n, concentration):
    clusters = round_clusters(np.random.default_rng(n), 300, n, concentration)
    assert small_share(clusters, "calibrated") <= 0.07
    assert small_share(clusters, "ratio") > 0.25


@pytest.mark.parametrize("radius", [0.1, 0.6])
def test_calibrated_finds_half_circles(radius):
    assert small_share(half_circles(np.random.default_rng(0), 200, radius), "calibrated") >= 0.9


def test_calibrated_keeps_a_true_great_circle():
    rng = np.random.default_rng(0)
    x = polar(rng.normal(np.pi / 2, 0.05, (200, 30)), rng.uniform(0, 2, (200, 30)))
    assert small_share(x, "calibrated") <= 0.07


def test_the_blend_has_no_jump_where_the_papers_rule_has():
    def largest_steps(rule, steps):
        x = inflating_arc(np.random.default_rng(0), steps)
        circles = paa.PAA(1, rule).fit(x.swapaxes(0, 1)).circles_
        assert circles.kind[0] == "small" and circles.radius[-1] > 1.5
        return np.abs(np.diff(circles.radius)).max(), angle(
            circles.mean[1:], circles.mean[:-1]
        ).max()

    assert largest_steps("ratio", 800)[0] > 0.8
    coarse, fine = largest_steps("blend", 200), largest_steps("blend", 800)
    # A jump stays the same size however finely the path is sampled.
    assert fine[0] < min(0.05, 0.4 * coarse[0])
    assert fine[1] < min(0.02, 0.4 * coarse[1])


def test_a_blended_circle_stays_among_its_points():
    rng = np.random.default_rng(0)
    x = np.stack([cloud(family, 30, rng) for family in FAMILIES for _ in range(25)], axis=1)
    blended, geodesic = (paa.PAA(1, rule).fit(x).circles_ for rule in ("blend", "tangent"))
    assert np.sum(blended.kind == "blend") > 30
    # No further from them than their own mean is.
    assert np.all(blended.sse < geodesic.sse)
