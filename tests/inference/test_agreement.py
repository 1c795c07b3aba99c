import numpy as np
import pandas as pd
import pytest

from paa.inference.agreement import AGREEMENT, intraclass_correlations, limits_of_agreement


def ratings(rng, subjects, raters, offsets=0.5, noise=0.6):
    values = rng.normal(size=(subjects, 1)) + offsets * rng.normal(size=raters)
    values = values + noise * rng.normal(size=(subjects, raters))
    return values.ravel(), *np.indices(values.shape).reshape(2, -1)


@pytest.mark.parametrize("shape", [(14, 3), (6, 2), (9, 5)])
def test_complete_ratings_agree_with_pingouin(shape, monkeypatch):
    import pingouin

    monkeypatch.setitem(pingouin.options, "round.column.CI95", None)
    values, subjects, raters = ratings(np.random.default_rng(1), *shape)
    table = pd.DataFrame({"value": values, "subject": subjects, "rater": raters})
    theirs = pingouin.intraclass_corr(table, "subject", "rater", "value").set_index("Type")
    ours = intraclass_correlations(values, subjects, raters, subjects)
    assert len(ours) == 3
    for form, interval in ours.items():
        np.testing.assert_allclose(interval, [theirs.ICC[form], *theirs.CI95[form]], atol=1e-9)


def test_with_ratings_missing_the_interval_covers():
    rng, true, estimates = np.random.default_rng(0), 1 / (1 + 0.2**2 + 0.6**2), []
    for _ in range(200):
        values, subjects, raters = ratings(rng, 25, 4, offsets=0.2)
        kept = rng.random(len(values)) > 0.3
        design = subjects[kept], raters[kept], subjects[kept]
        estimates.append(intraclass_correlations(values[kept], *design)[AGREEMENT])
    value, low, high = np.transpose(estimates)
    assert value.mean() == pytest.approx(true, abs=0.03)
    assert np.mean((low < true) & (true < high)) > 0.9


def test_exact_agreement_is_one_and_a_constant_has_no_correlation():
    subjects, raters = np.indices((5, 2)).reshape(2, -1)
    for interval in intraclass_correlations(subjects + 1.0, subjects, raters, subjects).values():
        np.testing.assert_allclose(interval, 1, atol=1e-6)
    assert np.isnan(
        [*intraclass_correlations(np.ones(10), subjects, raters, subjects).values()]
    ).all()


def test_subjects_that_share_a_unit_widen_the_interval():
    values, subjects, raters = ratings(np.random.default_rng(2), 20, 2)
    alone, paired = (
        intraclass_correlations(values, subjects, raters, units)[AGREEMENT]
        for units in (subjects, subjects // 2)
    )
    assert paired.value == alone.value
    assert paired.low < alone.low < alone.high < paired.high


def test_the_limits_are_those_of_bland_and_altman():
    from scipy import stats

    differences = np.random.default_rng(3).normal(2, 3, 17)
    limits = limits_of_agreement(differences, np.arange(17))
    np.testing.assert_allclose(
        limits.bias[1:], stats.ttest_1samp(differences, 0).confidence_interval()
    )
    spread = differences.std(ddof=1)
    assert limits.upper_limit.value == pytest.approx(differences.mean() + 1.96 * spread, abs=1e-3)
    rule_of_thumb = stats.t.ppf(0.975, 16) * np.sqrt(3 * spread**2 / 17)
    assert limits.lower_limit.high - limits.lower_limit.value == pytest.approx(rule_of_thumb, 0.02)
