"""The skeleton is kept where it fits, and the warp takes holes, branches and lobes."""

import numpy as np
import pytest

from paa.io.masks.read import read_organ
from paa.medial.fitting.template import build_template
from paa.scans.fitter_choice import choice_by_shape, choose_fitter
from paa.study.examples.masks import TYPICAL, inside
from paa.surfaces.voxels import VoxelMask
from tests.support import holed


def patients(shape, count=3, **options):
    return [holed.patient(shape, seed, **options)[0] for seed in range(1, count + 1)]


def horseshoe(points):
    x, y, z = np.moveaxis(points, -1, 0)
    return (np.hypot(np.hypot(x, y) - 32, z) < 4) & (y > -12)


def test_a_hole_calls_for_the_warp_and_is_measured():
    kind, reason = choose_fitter(patients(holed.ring, variation=0), None)
    assert (kind, reason.code) == ("warp", "holes")
    assert reason.fields["width_mm"] == pytest.approx(2 * (16 - 6), abs=3)


def test_a_hole_in_few_masks_does_not():
    assert choice_by_shape(patients(holed.egg) + patients(holed.ring, 2)) is None


def test_a_strong_bend_calls_for_the_warp():
    assert choice_by_shape(patients(horseshoe)).reason.code == "bent_or_branched"


def test_a_wall_round_a_cavity_may_have_holes():
    def barrel(points):
        return (np.abs(np.linalg.norm(points, axis=-1) - 32) < 2.5) & (abs(points[..., 2]) < 28)

    assert choice_by_shape(patients(barrel, 1)) is None


def test_a_smooth_organ_keeps_the_skeleton_in_any_order():
    masks = patients(lambda points: inside(points, TYPICAL), 2, spacing=1.0, reach=30)
    template = build_template(masks[:1])
    forward, backward = (choose_fitter(order, template) for order in (masks, masks[::-1]))
    assert forward.kind == "skeleton" and forward.reason.fields["dice"] > 0.93
    assert forward.reason.fields == backward.reason.fields


def test_masks_that_are_no_solids_raise_nothing():
    speck = VoxelMask(np.ones((1, 1, 1), bool), np.ones(3, int), (3, 3, 3), np.eye(4))
    assert choose_fitter([speck], None).reason.code == "no_skeleton"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "pattern", "label", "code"),
    [
        ("bones", "*hip_r*", None, "holes"),
        ("bones", "*femur_r*", None, "bent_or_branched"),
        ("head-neck", "*.gz", 5, "bent_or_branched"),
        ("livers", "*.gz", list(range(1, 9)), "parts_missed"),
        ("head-neck", "*.gz", 3, "skeleton_fits"),
        ("hearts", "*ED*", 2, "skeleton_fits"),
        ("hippocampus-masks", "*.gz", [1, 2], "skeleton_fits"),
        ("prostate-masks", "*.gz", [1, 2], "skeleton_fits"),
    ],
)
def test_the_choice_on_real_organs(real_data, folder, pattern, label, code):
    masks = [read_organ(path, label)[0] for path in sorted((real_data / folder).glob(pattern))[:3]]
    choice = choice_by_shape(masks) or choose_fitter(masks, build_template(masks))
    assert choice.reason.code == code
