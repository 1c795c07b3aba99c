"""The skeletal fit finds a scan that is turned far, and turns no symmetric organ by chance."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa.medial.fitting import schedule
from paa.medial.fitting.schedule import fit_in_any_pose, overlap
from paa.medial.fitting.template import build_template, grid_of
from paa.study.examples.masks import inside
from paa.surfaces.pose_search import Cloud, search_pose
from paa.surfaces.warp.target import boundary_points
from tests.support import holed
from tests.support.organs import turned
from tests.surfaces.measures import half_turned

pytestmark = pytest.mark.xdist_group("any pose")


def comma(points):
    return inside(points, np.array([9, 22, 5.5, 8, 5, 0.4]))


@pytest.fixture(scope="module")
def commas():
    """Masks, and the template of a study in which half of them are half turned."""
    masks = [holed.patient(comma, seed, 1.2, 0.5, reach=32)[0] for seed in range(1, 5)]
    return masks, build_template([*masks[:2], *map(half_turned, masks[2:])])


def test_half_turned_scans_leave_the_template_sound(commas):
    masks, template = commas
    fit = fit_in_any_pose(masks[0], template, grid_of(template))
    centred = (model.tip - model.tip.mean(axis=0) for model in (fit.spokes, template))
    misfit = Rotation.align_vectors(*centred)[1] / np.sqrt(len(template.tip))
    assert misfit < 1.5


@pytest.mark.parametrize("degrees", [(0, 0, 180), (180, 0, 0), (0, 90, 0)])
def test_a_turned_scan_gets_the_same_spokes(commas, degrees):
    mask, turn = commas[0][0], Rotation.from_rotvec(degrees, degrees=True)
    grid = grid_of(commas[1])
    plain = fit_in_any_pose(mask, commas[1], grid).spokes
    fit = fit_in_any_pose(turned(mask, turn), plain, grid)
    assert fit.turned_degrees == pytest.approx(max(degrees), abs=5)
    assert np.linalg.norm(fit.spokes.tip - turn.apply(plain.tip), axis=1).mean() < 1


@pytest.mark.parametrize("radii", [(24, 20, 18), (36, 14, 14), (32, 18, 8)])
def test_symmetric_organs_are_not_turned_by_chance(radii):
    def ellipsoid(points):
        return np.linalg.norm(points / radii, axis=-1) < 1

    template, *organs = (
        Cloud.drawn(*boundary_points(holed.patient(ellipsoid, seed, 2.5)[0]), 800)
        for seed in (None, *range(1, 7))
    )
    assert [search_pose(template, organ).turned_degrees for organ in organs] == [0] * 6


def test_a_poor_fit_tries_other_starts(monkeypatch):
    def wall(points):
        return (np.abs(np.linalg.norm(points, axis=-1) - 30) < 4) & (points[..., 2] < 15)

    template = build_template([holed.patient(wall, None, 2.0)[0]])
    mask, grid, find = holed.patient(wall, 1, 2.0)[0], grid_of(template), schedule.find_cavity

    def misled(*arguments):
        """A search that puts the cavity outside the wall."""
        cavity = find(*arguments)
        return replace(cavity, centre=cavity.centre + np.array([40, 0, 0]))

    monkeypatch.setattr(schedule, "find_cavity", misled)
    usual_axes = schedule.model_frame(template, grid.columns).axes
    assert overlap(mask, schedule.fit_cup(mask, usual_axes, grid), grid) < schedule.POOR_DICE
    fit = fit_in_any_pose(mask, template, grid)
    assert overlap(mask, fit.spokes, grid) > 0.9 and fit.turned_degrees == 0
