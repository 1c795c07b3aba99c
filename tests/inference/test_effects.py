import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from paa.inference.effects import estimate_between, estimate_within
from paa.inference.permutation import false_discovery_rates, rates_by_family
from paa.inference.variance import variance_parts
from tests.support.inference import (
    between_share,
    error_rates,
    kept_components,
    rotating_patients,
    verdict_coverage,
)


def test_an_effect_between_patients_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    x, z = 1.0 * (np.arange(90) < 30)[:, None], rng.normal(60, 8, (90, 2))
    y = x + 0.1 * z[:, :1] + (1 + x) * rng.normal(size=(90, 1))
    ours = estimate_between(y, x, z, np.arange(90))
    theirs = sm.OLS(y, sm.add_constant(np.hstack([x, z]))).fit(cov_type="HC2", use_t=True)
    effect, low, high, _ = np.ravel(ours.each())
    assert effect == pytest.approx(theirs.params[1])
    assert np.linalg.norm(ours.influence) == pytest.approx(theirs.bse[1])
    assert high - low == pytest.approx(np.ptp(theirs.conf_int()[1]), rel=0.02)


def test_two_visits_give_the_paired_t_test():
    y, pairs = np.random.default_rng(0).normal(size=(24, 1)), np.repeat(np.arange(12), 2)
    after = np.tile([[0.0], [1.0]], (12, 1))
    theirs = stats.ttest_rel(y[1::2, 0], y[::2, 0])
    ours = np.ravel(estimate_within(y, after, after[:, :0], pairs).each())
    np.testing.assert_allclose(ours[1:], [*theirs.confidence_interval(), theirs.pvalue])


def test_a_slope_within_patients_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    patient = np.repeat(np.arange(80), rng.integers(2, 6, 80))
    x, z, y = rng.normal(size=(3, len(patient), 1))
    y += 0.4 * x + rng.normal(size=(80, 1))[patient] * (1 + x / 3)
    model = sm.OLS(y, np.hstack([x, z, np.eye(80)[patient]]))
    theirs = model.fit(cov_type="cluster", cov_kwds={"groups": patient, "use_correction": False})
    ours = estimate_within(y, x, z, patient)
    assert ours.effect[0] == pytest.approx(theirs.params[0])
    assert 1 < np.linalg.norm(ours.influence) / theirs.bse[0] < 1.05


def test_adjusted_p_values_are_scipys():
    p = np.random.default_rng(0).random(50) ** 3
    np.testing.assert_allclose(
        false_discovery_rates([np.nan, *p])[1:], stats.false_discovery_control(p)
    )
    np.testing.assert_array_equal(rates_by_family(p, np.zeros(50)), false_discovery_rates(p))


def test_one_organs_true_discoveries_let_no_false_ones_through_in_another():
    organs = np.repeat(["moved", "still", "untested"], 100)
    p = np.random.default_rng(0).random((1000, 300)) * np.repeat([1e-3, 1, np.nan], 100)
    pooled = np.array([false_discovery_rates(own) for own in p]) <= 0.05
    found = np.array([rates_by_family(own, organs) for own in p]) <= 0.05
    assert pooled[:, 100:].any(axis=1).mean() > 0.85
    assert found[:, 100:].any(axis=1).mean() == pytest.approx(0.05, abs=0.02)
    assert found[:, :100].all()


@pytest.mark.parametrize(
    "design",
    [
        {"spread": 1.5},
        {"visits": (1, 6)},
        {"term": "group:week", "sizes": (20, 40), "visits": (3, 8), "trend": 0.5},
    ],
)
def test_levels_and_coverage_hold_with_unequal_groups(design):
    whole, single, covered, length_covered = error_rates(1000, columns=10, **design)
    assert max(whole, single) <= 0.07
    assert min(covered, length_covered) >= 0.92


def test_a_difference_in_change_is_found():
    assert error_rates(40, "group:week", sizes=(20, 40), visits=(3, 8), change=1.5)[0] > 0.85


@pytest.mark.parametrize("share", [0, 0.6])
def test_the_share_between_patients(share):
    rng = np.random.default_rng(0)
    assert np.mean([between_share(rng, share, 40, 3) for _ in range(200)]) == pytest.approx(
        share, abs=0.05
    )


def test_variance_parts_agree_with_a_mixed_model():
    rng, patient = np.random.default_rng(0), np.repeat(np.arange(30), 4)
    y = 2 * rng.normal(size=30)[patient] + rng.normal(size=120)
    theirs = sm.MixedLM(y, np.ones(120), patient).fit()
    np.testing.assert_allclose(
        np.ravel(variance_parts(y[:, None], patient)),
        [theirs.cov_re.item(), theirs.scale],
        rtol=1e-3,
    )


@pytest.mark.parametrize("modes", [(), (16, 11, 8)])
@pytest.mark.parametrize("design", [(40, 1), (8, 6)])
def test_components_above_noise(modes, design):
    rng = np.random.default_rng(0)
    assert np.mean([kept_components(rng, modes, *design) == len(modes) for _ in range(20)]) >= 0.95


def test_the_verdicts_interval_covers_on_rotations():
    assert min(verdict_coverage(*rotating_patients(1), 8, 20)) >= 0.9
