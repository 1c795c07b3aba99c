import numpy as np
import pytest
from scipy import stats

from paa import PaaError
from paa.inference.permutation import between_groups, within_group_change

PATIENTS = np.repeat(np.arange(14), [2, 6, 3, 8, 1, 5, 4] * 2)
NOTHING = np.empty((len(PATIENTS), 0))


def correlated(rng, columns=6):
    return rng.normal(size=(14, columns))[PATIENTS] + 0.1 * rng.normal(
        size=(len(PATIENTS), columns)
    )


def test_one_column_gives_students_p():
    y, group = correlated(np.random.default_rng(3), 1), np.arange(14) % 2
    y += 0.8 * group[PATIENTS, None]
    means = np.bincount(PATIENTS, y[:, 0]) / np.bincount(PATIENTS)
    effect = between_groups(y, 1.0 * group[PATIENTS, None], NOTHING, PATIENTS, [], 9999, 0)
    assert effect.share[0] == pytest.approx(stats.pearsonr(means, group)[0] ** 2)
    assert effect.slopes[0, 0] == pytest.approx(means[1::2].mean() - means[::2].mean())
    assert effect.p[0] == pytest.approx(stats.ttest_ind(means[::2], means[1::2]).pvalue, abs=0.03)


def rejections(study):
    rng = np.random.default_rng(0)
    return np.mean([study(rng, seed).p[0] <= 0.05 for seed in range(400)])


def test_the_level_holds_with_strongly_correlated_repeats():
    def study(rng, seed):
        group = 1.0 * rng.permutation(np.arange(14) % 2)[PATIENTS, None]
        return between_groups(correlated(rng), group, NOTHING, PATIENTS, [], 199, seed)

    assert 0.025 <= rejections(study) <= 0.08


def test_adjusting_removes_a_confounder():
    def study(rng, seed, adjust=True):
        age = rng.normal(60, 8, 14)
        group = 1.0 * (age + rng.normal(0, 6, 14) > np.median(age))
        group[[age.argmin(), age.argmax()]] = 0, 1
        y = correlated(rng) + 0.2 * age[PATIENTS, None]
        z = age[PATIENTS, None] if adjust else NOTHING
        return between_groups(y, group[PATIENTS, None], z, PATIENTS, [], 199, seed)

    assert rejections(study) <= 0.08
    assert rejections(lambda rng, seed: study(rng, seed, adjust=False)) > 0.5


def test_each_patients_own_drift_is_no_common_effect():
    def study(rng, seed, common=0.0):
        days = rng.uniform(0, 3, (len(PATIENTS), 1))
        y = correlated(rng) + days * (common + rng.normal(size=(14, 6))[PATIENTS])
        return within_group_change(y, days, NOTHING, PATIENTS, [], 199, seed)

    assert rejections(study) <= 0.08
    assert rejections(lambda rng, seed: study(rng, seed, common=1.0)) > 0.9


def test_a_covariate_that_the_others_explain_is_refused():
    x = 1.0 * PATIENTS[:, None]
    with pytest.raises(PaaError, match="explain it entirely"):
        between_groups(correlated(np.random.default_rng(0)), x, 3 * x + 1, PATIENTS, [], 99, 0)


def test_the_level_holds_within_patients_after_adjusting_for_changing_covariates():
    pairs, after = np.repeat(np.arange(12), 2), np.tile([[0.0], [1.0]], (12, 1))

    def study(rng, seed):
        y, z = rng.normal(size=(24, 100)), rng.normal(size=(24, 3))
        return within_group_change(y, after, z, pairs, [], 199, seed)

    assert 0.025 <= rejections(study) <= 0.08
