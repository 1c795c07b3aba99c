import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from paa.inference.design import Design
from paa.inference.effects import sandwich
from paa.inference.family import Family, Test
from paa.inference.resampling import Draws, guarded

ROWS = np.arange(30)
GROUP, NOTHING = (ROWS[:, None] < 15) * 1.0, np.empty((30, 0))


def column_tests(y, design=None, draws=1999, seed=0):
    design = design or Design(GROUP, NOTHING, ROWS)
    units = np.unique(design.subjects if design.clusters is None else design.clusters)
    batches = guarded(design.adjusted(y), Draws(units, draws, seed))
    return [Test(column) for column in np.vstack([batch.statistics for batch in batches]).T]


def adjusted(tests):
    family = Family(tests)
    return np.array([family.p(test) for test in tests])


def test_independent_tests_are_adjusted_as_by_holm_and_sidak():
    y = np.random.default_rng(0).normal(size=(30, 6)) + GROUP * [1.2, 0.9, 0.6, 0, 0, 0]
    tests = column_tests(y, draws=9999)
    expected = multipletests([test.p for test in tests], method="holm-sidak")[1]
    np.testing.assert_allclose(adjusted(tests), expected, atol=0.02)
    holm = multipletests([test.p for test in tests], method="holm")[1]
    assert np.all(adjusted(tests) <= holm + 1e-12)


def test_copies_of_one_test_cost_nothing():
    y = np.random.default_rng(0).normal(size=(30, 1)) + 0.8 * GROUP
    tests = column_tests(np.tile(y, 20))
    np.testing.assert_allclose(adjusted(tests), tests[0].p)


def test_a_strong_effect_is_found_among_more_tests_than_the_draws_resolve():
    y = np.random.default_rng(0).normal(size=(30, 60))
    y[:, :1] += 3 * GROUP
    assert np.flatnonzero(adjusted(column_tests(y, draws=199)) <= 0.05).tolist() == [0]


def test_the_statistic_is_t_squared():
    y = np.random.default_rng(0).normal(size=(30, 1))
    welch = stats.ttest_ind(y[:15], y[15:], equal_var=False).statistic
    assert column_tests(y, draws=19)[0].statistics[0] == pytest.approx(welch.item() ** 2)
    paired = Design(GROUP, NOTHING, ROWS % 15, within=True)
    expected = stats.ttest_rel(y[:15], y[15:]).statistic.item() ** 2
    assert column_tests(y, paired, draws=19)[0].statistics[0] == pytest.approx(expected)


def test_a_skewed_amount_whose_spread_grows_with_it_errs_seldom():
    rng, errors = np.random.default_rng(0), []
    for seed in range(300):
        x = rng.lognormal(size=(30, 1))
        tests = column_tests(rng.normal(size=(30, 3)) * x**0.25, Design(x, NOTHING, ROWS), 99, seed)
        errors.append(adjusted(tests).min() <= 0.05)
    assert np.mean(errors) <= 0.08


def test_matched_pairs_give_the_paired_t_test():
    y = np.random.default_rng(0).normal(size=(30, 1))
    theirs = stats.ttest_rel(y[:15, 0], y[15:, 0])
    ours = np.ravel(sandwich(Design(GROUP, NOTHING, ROWS, clusters=ROWS % 15).adjusted(y)).each())
    np.testing.assert_allclose(ours[1:], [*theirs.confidence_interval(), theirs.pvalue])


@pytest.mark.parametrize("alike", [1.0, 0.8, 0.5, 0.0])
def test_families_hold_the_level_whether_or_not_their_members_share_a_group(alike):
    rng, errors = np.random.default_rng(0), []
    family = np.repeat(np.arange(14), [1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3])
    for seed in range(300):
        x = rng.permutation(np.arange(14) % 2)[family]
        x = np.where(rng.random(30) < alike, x, rng.permutation(ROWS % 2))[:, None] * 1.0
        y = 2 * rng.normal(size=(14, 5))[family] + rng.normal(size=(30, 5))
        design = Design(x, NOTHING, ROWS, clusters=family)
        errors.append(adjusted(column_tests(y, design, 99, seed)).min() <= 0.05)
    assert np.mean(errors) <= 0.08
