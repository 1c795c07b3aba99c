import numpy as np
import pytest

import paa
from paa.circles.best_fit import project_onto_circle, subset_circles
from paa.circles.comparison import compare_circles, compare_for_ratio_rule
from tests.support.brute_force import angle, best_circle_sse, circle_residuals, unit
from tests.support.clouds import FAMILIES, cloud, polar
from tests.support.real import circle_sets


@pytest.mark.parametrize("vectorised", [False, True])
@pytest.mark.parametrize("kind", ["small", "great"])
def test_every_reference_set_reaches_its_optimum(real_data, monkeypatch, kind, vectorised):
    monkeypatch.setattr("paa.circles.starts._arccos_is_vectorised", lambda: vectorised)
    sets, best = circle_sets(real_data / "circles")
    assert len(sets) == 267
    fits = {case: paa.fit_circle(x, great=kind == "great").sse for case, x in sets.items()}
    assert [case for case, sse in fits.items() if sse > best[case, kind] * (1 + 1e-6) + 1e-20] == []


@pytest.mark.parametrize("great", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_fresh_sets_match_a_brute_force_search(family, great):
    rng = np.random.default_rng(7)
    for n in (5, 15, 40):
        x = cloud(family, n, rng)
        circle = paa.fit_circle(x, great)
        assert circle.radius <= np.pi / 2
        assert circle.sse == pytest.approx(np.sum(circle_residuals(x, circle.center, great) ** 2))
        assert circle.sse <= best_circle_sse(x, great, rng, draws=3000, polished=6) * (1 + 1e-6)


def test_a_set_gets_the_same_bits_alone_and_in_a_batch():
    rng = np.random.default_rng(0)
    x = np.array([[cloud(family, 20, rng) for family in FAMILIES] for _ in range(2)])
    together = paa.fit_circle(x)
    assert together.center.shape == (2, len(FAMILIES), 3)
    for index in np.ndindex(x.shape[:2]):
        assert np.array_equal(paa.fit_circle(x[index]).center, together.center[index])


@pytest.mark.parametrize("n", [5, 20, 100])
def test_subsets_that_share_a_search_get_their_own_best_circles(n):
    rng = np.random.default_rng(n)
    x = np.array([cloud(family, n, rng) for family in FAMILIES for _ in range(4)])
    x[::2, 0] = unit(rng.normal(size=(len(x) // 2, 3)))
    x[1], x[3, 1:] = x[1, 0], x[3, 1]
    subsets = np.arange(n) % 5 != np.arange(5)[:, None]
    for subset, circle in zip(subsets, subset_circles(x, subsets), strict=True):
        alone = paa.fit_circle(x[:, subset])
        np.testing.assert_allclose(circle.sse, alone.sse, rtol=1e-6, atol=1e-20)


@pytest.mark.parametrize("threshold", [0, 2, 1e9])
def test_the_ratio_rule_needs_only_the_great_circles_that_it_chooses(threshold):
    rng = np.random.default_rng(3)
    x = np.array([cloud(family, 30, rng) for family in FAMILIES])
    whole, part = compare_circles(x), compare_for_ratio_rule(x, "robust", threshold)
    models = [
        paa.PAA(3, threshold=threshold).fit(x.swapaxes(0, 1), comparison=c) for c in (whole, part)
    ]
    np.testing.assert_array_equal(*(model.components_ for model in models))
    assert np.array_equal(np.isnan(part.great.sse), whole.ratio > threshold)


@pytest.mark.parametrize("radius", [1e-5, 0.3, np.pi / 2, 2.5])
def test_points_exactly_on_a_circle(radius):
    circle = paa.fit_circle(polar(radius, np.linspace(0, 2, 9)))
    assert circle.radius == pytest.approx(min(radius, np.pi - radius), rel=1e-7)
    assert abs(circle.center[2]) == pytest.approx(1)
    assert circle.sse < 1e-20


@pytest.mark.parametrize("great", [False, True])
@pytest.mark.parametrize(
    "x",
    [
        [[0, 0, 1]] * 4,
        [[0, 0, 1], [0, 0, -1]] * 2,
        [[0, 0, 1], [1, 0, 0]] * 2,
        np.eye(3)[[0, 1, 1]],
    ],
)
def test_one_or_two_distinct_points_are_fitted_exactly(x, great):
    circle = paa.fit_circle(x, great)
    np.testing.assert_allclose(angle(np.array(x, float), circle.center), circle.radius, atol=1e-9)


def test_a_point_at_the_centre_does_not_trap_the_search():
    x = np.vstack([[0, 0, 1], polar(0.4, np.arange(8) * np.pi / 4)])
    assert paa.fit_circle(x).sse <= best_circle_sse(x, False, np.random.default_rng(0)) * (1 + 1e-6)


def test_two_points_are_too_few():
    with pytest.raises(paa.PaaError, match="at least 3 scans"):
        paa.fit_circle(np.eye(3)[:2])


def test_projection_is_the_papers_equation_3():
    x, center, radius = unit(np.random.default_rng(0).normal(size=(9, 3))), np.eye(3)[1], 0.7
    rho = angle(x, center)[:, None]
    expected = (x * np.sin(radius) + center * np.sin(rho - radius)) / np.sin(rho)
    np.testing.assert_allclose(project_onto_circle(x, center, radius), expected, atol=1e-14)
