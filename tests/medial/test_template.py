from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa import PaaError
from paa.io.sreps import write_model
from paa.medial.fitting.template import build_template
from paa.medial.simulation import simulate_prostate
from paa.scans.mask_scan import read_template
from paa.study.examples.masks import TYPICAL, inside
from paa.surfaces.voxels import VoxelMask
from tests.support.organs import dices, fitted, masks_of, spread, template_of, turn_missed, turned

pytestmark = pytest.mark.xdist_group("template")


def organ(shape):
    points = np.moveaxis(np.indices((60, 60, 60)), 0, -1) - 29.5
    affine = np.eye(4)
    affine[:3, 3] = -29.5
    return VoxelMask(inside(points, np.array(shape)), np.zeros(3, int), (60,) * 3, affine)


@pytest.fixture(scope="module")
def usual():
    masks = [organ(TYPICAL * (1 + 0.03 * n)) for n in range(3)]
    return masks, build_template(masks)


def test_thalami_correspond(real_data):
    masks = masks_of("brains/samples.tsv", 49)[0]
    models = fitted(masks, template_of("brains/samples.tsv", 49))
    assert spread(models) < 11
    assert np.median(dices(masks, models)) > 0.94


@pytest.mark.parametrize("degrees", [(30, 0, 0), (0, -30, 0), (12, 12, -20)])
def test_the_spokes_follow_a_turn(usual, degrees):
    assert turn_missed(usual[0][0], usual[1], Rotation.from_rotvec(degrees, True)) < 2


def test_a_round_organ_is_followed_where_its_shape_shows_the_turn(real_data):
    mask = masks_of("prostate-masks/samples.tsv")[0][7]
    turns = Rotation.from_rotvec([[0, 0, 0], [-30, 0, 0], [30, 0, 0]], True)
    template = build_template([turned(mask, turn) for turn in turns])
    assert turn_missed(mask, template, turns[2]) < 4


def test_bad_masks_have_no_say(usual):
    masks, template = usual
    spoilt = build_template([organ([25, 25, 25, 0, 0, 0]), *masks, organ([3, 4, 3, 0, 0, 0])])
    assert np.abs(spoilt.tip - template.tip).max() < 0.1


def test_axes_are_obeyed(usual, tmp_path):
    model = build_template(usual[0][:1], axes="PI")
    assert model.direction[model.side == "up"].mean(axis=0)[2] < -0.5
    assert model.hub[model.atom == 8][0, 1] < -5 < 5 < model.hub[0, 1]
    write_model(tmp_path / "t.tsv", model)
    with pytest.raises(PaaError, match="axes are PI, not AS"):
        read_template(tmp_path / "t.tsv", axes="AS")


def test_a_model_without_hubs_is_no_template(tmp_path):
    write_model(tmp_path / "t.tsv", replace(simulate_prostate("a", "1"), hub=None))
    with pytest.raises(PaaError, match=r"t\.tsv: it cannot be a template"):
        read_template(tmp_path / "t.tsv")
