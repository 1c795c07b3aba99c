import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import foldnorm

from paa import radius_ratio
from paa.paper.estimators import estimator_curves, estimator_table, simulate_cells
from paa.paper.ring_density import mode_threshold, plane_density

# Per cent above 2 for μ/σ = 3, 2, 1, 0, from 10,000 or more draws of a separate implementation.
CONVERGED = {
    ("robust", 50): (94.9, 53.0, 5.1, 2.1),
    ("robust", 1000): (100, 50.4, 0, 0),
    ("mle", 50): (100, 55.1, 0.1, 0),
    ("mle", 1000): (100, 52.3, 0, 0),
}


@pytest.fixture(scope="module")
def cells():
    return simulate_cells(np.random.default_rng(0), 100)


def test_table_1_agrees_with_the_converged_values(cells):
    table = pd.DataFrame(estimator_table(cells).numbers)
    assert len(table) == 16
    for row in table.itertuples():
        expected = CONVERGED[row.estimator, row.n][3 - row.true_ratio]
        error = np.sqrt(expected * (100 - expected) / row.draws)
        # The slack is one draw, for the cells that are all but 0 or 100.
        assert abs(row.percent_above_2 - expected) <= 3.5 * error + 100 / row.draws
        if 1 < expected < 99:
            assert row.standard_error == pytest.approx(error, rel=0.25)


def test_the_curves_of_figure_5_are_densities(cells):
    curves = pd.DataFrame(estimator_curves(cells).numbers)
    for _, curve in curves.groupby(["estimator", "n", "true_ratio"]):
        assert np.trapezoid(curve.density, curve.estimate) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("true_ratio", [3, 2, 1, 0])
def test_maximising_the_likelihood_directly_agrees_with_em(true_ratio):
    def cost(parameters, r):
        mu, sigma = parameters[0], np.exp(parameters[1])
        folded = np.logaddexp(-(((r - mu) / sigma) ** 2) / 2, -(((r + mu) / sigma) ** 2) / 2)
        return np.log(sigma) - folded.mean()

    for r in np.abs(np.random.default_rng(true_ratio).normal(true_ratio, 1, (10, 50))):
        mu, log_sigma = minimize(cost, [r.mean(), np.log(r.std())], args=(r,), tol=1e-9).x
        # The likelihood is very flat near 0.
        assert radius_ratio(r, "mle") == pytest.approx(abs(mu) / np.exp(log_sigma), abs=0.05)


@pytest.mark.parametrize("ratio", [1, 2, 3, 4])
def test_the_density_is_the_folded_normal_spread_round_a_circle(ratio):
    r = np.linspace(0.01, 3, 50)
    expected = foldnorm.pdf(r, ratio, scale=1 / ratio)
    np.testing.assert_allclose(2 * np.pi * r * plane_density(r, ratio), expected, rtol=1e-10)


def test_the_mode_appears_at_the_threshold():
    threshold, r = mode_threshold(), np.linspace(0.01, 2, 4000)
    assert threshold == pytest.approx(2.05343, abs=5e-6)
    assert np.diff(plane_density(r, threshold - 1e-3)).max() < 0
    assert np.diff(plane_density(r, threshold + 1e-3)).max() > 0
