import numpy as np
import pytest

from paa.inference.classification import area_interval, area_under_curve, holm, separation_p


def test_the_area_agrees_with_scikit_learn_with_ties():
    from sklearn.metrics import roc_auc_score

    rng = np.random.default_rng(0)
    label = np.arange(50) < 13
    scores = np.round(rng.normal(size=50) + label)
    assert area_under_curve(scores[label], scores[~label]) == pytest.approx(
        roc_auc_score(label, scores)
    )


def test_the_interval_keeps_a_width_at_the_ends_and_narrows_with_numbers():
    low, high = area_interval(1.0, 10, 10)
    assert 0.6 < low < 0.8 and high == 1
    np.testing.assert_allclose(area_interval(0.0, 10, 10), [0, 1 - low], atol=1e-6)
    # With many subjects and no signal, the SD is that of Mann and Whitney's U, times root two.
    low, high = area_interval(0.5, 2000, 2000)
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(2 * 4001 / (12 * 2000**2)), rel=0.01)


def test_the_test_is_welchs_with_twice_the_variance():
    from scipy import stats

    a, b = np.random.default_rng(1).normal([[1], [0]], [[1], [2]], (2, 12))
    welch = stats.ttest_ind(a, b[:7], equal_var=False)
    assert separation_p(a, b[:7]) == pytest.approx(stats.t.sf(welch.statistic / 2**0.5, welch.df))


def test_holm_agrees_with_statsmodels():
    from statsmodels.stats.multitest import multipletests

    p = np.random.default_rng(2).random(9) ** 4
    np.testing.assert_allclose(holm(p), multipletests(p, method="holm")[1])
