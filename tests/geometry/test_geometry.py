import numpy as np
import pytest
from scipy.optimize import minimize

from paa import PaaError, Points
from paa.geometry import angles, product, sphere
from paa.geometry.sphere_mean import sphere_mean
from tests.support.brute_force import angle, unit
from tests.support.clouds import FAMILIES, cloud


def mixed_points(rng, n=12):
    return Points(
        unit(rng.normal(size=(n, 2, 3))),
        rng.uniform(-3, 3, (n, 2)),
        rng.lognormal(size=(n, 2)),
        rng.normal(size=(n, 3)),
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_circle_mean_beats_a_dense_grid(seed):
    rng = np.random.default_rng(seed)
    sample = rng.normal(rng.uniform(-9, 9), rng.uniform(0.1, 4), rng.integers(1, 12))

    def cost(at):
        return np.sum(np.angle(np.exp(1j * (sample - np.atleast_1d(at)[:, None]))) ** 2, axis=1)

    assert cost(angles.mean(sample)) <= cost(np.linspace(-np.pi, np.pi, 20_000)).min() + 1e-12


def test_the_circle_mean_crosses_pi():
    assert abs(angles.mean(np.array([np.pi - 0.1, -np.pi + 0.1]))) == pytest.approx(np.pi)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_sphere_mean_is_the_global_minimum(family):
    rng = np.random.default_rng(3)
    x = cloud(family, 9, rng)

    def cost(at):
        return np.sum(angle(x, unit(at)) ** 2)

    best = min(minimize(cost, start).fun for start in [*x[:3], *rng.normal(size=(6, 3))])
    assert cost(sphere_mean(x)) <= best * (1 + 1e-9)


def test_the_mean_of_antipodes_is_on_their_equator():
    assert sphere_mean(np.array([[0.0, 0, 1], [0, 0, -1]]))[2] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("base", [[0, 0, 1], [0, 0, -1], [0.6, 0, 0.8], [0, 1, 0]])
def test_exp_undoes_log_even_at_the_antipode(base):
    base = np.array(base, float)
    x = np.vstack([base, -base, unit(np.random.default_rng(0).normal(size=(20, 3)))])
    tangent = sphere.log(base, x)
    np.testing.assert_allclose(sphere.exp(base, tangent), x, atol=1e-14)
    np.testing.assert_allclose(np.linalg.norm(tangent, axis=1), angle(x, base), atol=1e-14)


def test_the_product_adds_its_factors_squared_distances():
    first = Points([[[1, 0, 0]]], [[3.0]], [[1.0]], [[0.0, 0.0]])
    second = Points([[[0, 1, 0]]], [[-3.0]], [[np.e**2]], [[3.0, 4.0]])
    expected = np.sqrt((np.pi / 2) ** 2 + (2 * np.pi - 6) ** 2 + 2**2 + 5**2)
    assert product.distance(first, second) == pytest.approx(expected)


def test_the_product_mean_centres_the_tangent_vectors():
    points = mixed_points(np.random.default_rng(1))
    mean = product.mean(points)
    tangent = product.log(mean, points)
    np.testing.assert_allclose(tangent.mean(axis=0), 0, atol=1e-8)
    np.testing.assert_allclose(product.distance(product.exp(mean, tangent), points), 0, atol=1e-13)
    assert product.variance(points) == pytest.approx(np.sum(tangent**2) / len(points))


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"spheres": [[[1, 0, 0]], [[0, 0, 0]]]}, "scan 1, sphere 0 is not a unit vector"),
        ({"spheres": [[[np.nan, 0, 0]]]}, "scan 0, sphere 0 is not finite"),
        ({"positives": [[1, 0]]}, "scan 0, positive 1 is not above zero"),
        ({"reals": [[1]], "angles": [[1], [2]]}, "number of scans"),
        ({"spheres": np.eye(3)}, "shape"),
        ({}, "at least one"),
    ],
)
def test_bad_points_are_named(factors, message):
    with pytest.raises(PaaError, match=message):
        Points(**factors)
