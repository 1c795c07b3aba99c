import numpy as np
import pytest

import paa
from paa.circles.coaxial import shared_axis
from paa.medial.simulation.directions import simulate_directions
from tests.support.validation import held_out_error


def relative_errors(x, patients):
    auto, *others = (held_out_error(x, patients, rule) for rule in ("auto", "ratio", "tangent"))
    return auto / np.minimum(*others)


@pytest.mark.parametrize(
    "design", [{"rotation_deg": 10}, {"rotation_deg": 30}, {"rotating": 0, "clumped": 30}]
)
def test_auto_is_as_good_as_the_better_of_paa_and_pga(design):
    assert relative_errors(*simulate_directions(100, **design)).max() <= 1.02


def test_auto_beats_both_where_half_the_spheres_rotate():
    assert relative_errors(*simulate_directions(100, rotating=15, clumped=15))[0] < 0.98


def test_spheres_with_axes_of_their_own_get_their_own_circles():
    x = np.hstack([simulate_directions(seed, rotating=2)[0] for seed in range(4)])
    circles = paa.PAA(1, "auto").fit(x, simulate_directions(0)[1]).circles_
    assert str(circles.evidence["chosen"]).startswith("own")
    assert circles.evidence["own_gain"].shape == (8,)


def test_clumps_do_not_pass_for_arcs():
    x, patients = simulate_directions(1, rotating=0, clumped=30)
    assert set(paa.PAA(1, "auto").fit(x, groups=patients).circles_.kind) == {"tangent"}
    assert "small" in paa.PAA(1, "ratio").fit(x).circles_.kind


def test_one_group_cannot_vouch_for_an_arc():
    x, patients = simulate_directions(0)
    model = paa.PAA(2, "auto").fit(x, groups=0 * patients)
    assert model.circles_.evidence["chosen"] == "too_few_groups"
    assert np.array_equal(model.components_, paa.PGA(2).fit(x).components_)


def test_the_shared_axis_ignores_spheres_that_do_not_turn():
    x, _ = simulate_directions(5, rotating=6, clumped=24, noise=0.002)
    turning = x[:, :6] - x[:, :6].mean(axis=0)
    axis = np.linalg.svd(turning.reshape(-1, 3), full_matrices=False)[2][2]
    assert abs(shared_axis(x.swapaxes(0, 1)) @ axis) > np.cos(0.01)
