import numpy as np
import pytest

import paa
from paa.circles.charts import circle_charts, principal_circle_mean
from tests.support.brute_force import angle, unit
from tests.support.clouds import FAMILIES, cloud, polar

POLE = np.array([[0.0, 0, 1]])
FLATTENINGS = ["projection", "conformal"]


def chart(flattening, radius=0.5):
    x = polar(radius + np.array([0.03, -0.06, 0.03]), np.array([0.6, 1.0, 1.4]))[None]
    return circle_charts(x, np.array(["small"]), POLE, np.array([radius]), flattening), x


@pytest.mark.parametrize("flattening", FLATTENINGS)
@pytest.mark.parametrize("rule", ["ratio", "small", "great", "blend", "tangent"])
def test_flatten_then_unflatten_is_the_identity(rule, flattening):
    rng = np.random.default_rng(0)
    x = np.stack([cloud(family, 15, rng) for family in FAMILIES], axis=1)
    charts = paa.PAA(1, rule, flattening).fit(x).coordinates_.charts
    awkward = np.stack([charts.center, -charts.center, charts.mean])
    for points in (x, awkward, unit(rng.normal(size=x.shape))):
        np.testing.assert_allclose(charts.unflatten(charts.flatten(points)), points, atol=1e-10)


@pytest.mark.parametrize("flattening", FLATTENINGS)
def test_the_principal_circles_become_the_axes(flattening):
    charts, _ = chart(flattening)
    along, across = polar(0.5, np.linspace(-1, 3, 7)), polar(np.linspace(0.1, 2, 7), 1.0)
    np.testing.assert_allclose(charts.flatten(polar(0.5, np.ones((1, 1)))), 0, atol=1e-14)
    np.testing.assert_allclose(charts.flatten(along[:, None])[..., 1], 0, atol=1e-14)
    np.testing.assert_allclose(charts.flatten(across[:, None])[..., 0], 0, atol=1e-14)


def test_the_projection_map_is_arc_length_and_residual():
    flat = chart("projection")[0].flatten(polar(0.7, np.array([[1.3]])))
    np.testing.assert_allclose(flat[0, 0], [np.sin(0.5) * 0.3, 0.2])


def test_the_conformal_map_keeps_angles_and_the_variance():
    charts, x = chart("conformal")
    step = 1e-6
    theta, phi = 1.1 + step * np.array([0, 1, 0]), 2 + step * np.array([0, 0, 1 / np.sin(1.1)])
    origin, *ends = charts.flatten(polar(theta, phi)[:, None])[:, 0]
    jacobian = (np.array(ends) - origin) / step
    np.testing.assert_allclose(np.linalg.cond(jacobian), 1, atol=1e-4)
    geodesic = paa.PGA().fit(x.swapaxes(0, 1)).total_variance_
    assert charts.flatten(x.swapaxes(0, 1)).var(axis=0, ddof=1).sum() == pytest.approx(geodesic)


def test_the_conformal_maps_pole_is_named():
    with pytest.raises(paa.PaaError, match="scan 1, sphere 0 lies opposite"):
        chart("conformal")[0].flatten(polar(0.5, np.array([[1.0], [1 + np.pi]])))


def test_a_point_at_the_centre_does_not_move_the_mean():
    x = np.vstack([polar(0.5, np.array([2.9, -2.9])), POLE])
    mean = principal_circle_mean(x, POLE[0], np.array(0.5))
    assert angle(mean, polar(0.5, np.array(np.pi))) < 1e-12
