import numpy as np
import pytest

from paa.inference.normative import Regression, conformal_p, left_out_departures


def test_a_departure_is_a_prediction_error_of_statsmodels():
    import statsmodels.api as sm

    rng = np.random.default_rng(0)
    design, y = sm.add_constant(rng.normal(size=(16, 2))), rng.normal(size=(16, 1))
    found = Regression.fit(design[1:], y[1:], np.arange(15)).departure(design[:1], y[:1])
    prediction = sm.OLS(y[1:], design[1:]).fit().get_prediction(design[:1])
    assert found.residual.item() == pytest.approx(y[0, 0] - prediction.predicted_mean[0])
    assert found.variance.item() == pytest.approx(prediction.se_obs[0] ** 2)


def test_leaving_a_unit_out_equals_fitting_without_it():
    rng = np.random.default_rng(1)
    units = np.repeat(np.arange(8), rng.integers(1, 4, 8))
    # Only the first unit has the last column, which the others then cannot fit.
    design = np.column_stack([np.ones(len(units)), rng.normal(size=len(units)), units == 0])
    y = rng.normal(size=(len(units), 5))
    for rows, found in left_out_departures(design, y, units):
        rest = units != units[rows[0]]
        again = Regression.fit(design[rest], y[rest], units[rest]).departure(design[rows], y[rows])
        np.testing.assert_allclose(found, again, atol=1e-8)


def test_the_p_value_holds_its_level_for_skewed_data():
    rng, units, design, p = np.random.default_rng(2), np.arange(19), np.ones((20, 1)), []
    for _ in range(150):
        y = rng.lognormal(size=(20, 6))
        new = Regression.fit(design[1:], y[1:], units).departure(design[:1], y[:1])
        known = [found for _, found in left_out_departures(design[1:], y[1:], units)]
        peaks = [np.max(found.residual**2 / found.variance) for found in [new, *known]]
        p.append(conformal_p(peaks[0], np.array(peaks[1:]), units))
    assert min(p) == pytest.approx(1 / 20)
    assert 0.1 < np.mean(np.array(p) <= 0.2 + 1e-9) < 0.27


def test_a_units_rows_count_as_one():
    assert conformal_p(1, np.array([2, 2, 2, 0, 0]), np.array([*"aaabc"])) == pytest.approx(2 / 4)
