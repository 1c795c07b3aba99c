"""Walls round a cavity are recognised, and get a cup whose thickness is the wall's."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa.io.masks.read import read_organ
from paa.medial.fitting.frame import model_frame
from paa.medial.fitting.schedule import cavity_of, fit_from_template
from paa.medial.fitting.template import build_template, grid_of
from paa.medial.implied.surface import is_cup
from paa.medial.simulation import simulate_prostate
from paa.scans.mask_scan import fit_mask
from tests.support.shapes import lattice, save

POINTS, AFFINE = lattice((50, 50, 50), (1.5, 1.5, 1.5), (10, 20, 0))
DISTANCE = np.linalg.norm(POINTS, axis=-1)


def wall(path, thickness, opening=None):
    """A hollow ball of radius 34 mm, without the cap that lies toward `opening`."""
    voxels = np.abs(DISTANCE - 34 + thickness / 2) < thickness / 2
    return save(path, voxels if opening is None else voxels & (POINTS @ opening < 15), AFFINE)


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = wall(tmp_path_factory.mktemp("cup") / "cup.nii", 7, [0, 0, 1])
    return build_template([read_organ(path)[0]])


def test_a_thicker_and_turned_wall_corresponds_and_has_its_own_thickness(template, tmp_path):
    turn = Rotation.from_rotvec([40, 0, 0], degrees=True)
    fit = fit_mask(wall(tmp_path / "w.nii", 12, turn.apply([0, 0, 1])), template=template)
    assert is_cup(template) and fit.quality["dice"] > 0.93 and fit.quality["warnings"] == []
    assert np.median(fit.surfaces.thickness) == pytest.approx(12, abs=0.3)
    before, after = (model_frame(m, grid_of(m).columns).axes for m in (template, fit.spokes))
    assert np.abs(after - turn.apply(before)).max() < 0.06


def test_a_closed_wall_is_measured_as_a_wall_unless_shells_are_ruled_out(tmp_path):
    path = wall(tmp_path / "closed.nii", 5)
    fit = fit_mask(path)
    assert [warning.code for warning in fit.quality["warnings"]] == ["closed_wall"]
    assert np.median(fit.surfaces.thickness) == pytest.approx(5, abs=0.3)
    assert fit.quality["volume_ml"] == pytest.approx(
        4 / 3 * np.pi * (34**3 - 29**3) / 1e3, rel=0.02
    )
    filled = fit_mask(path, grid="3x3", shells=False)
    assert filled.quality["volume_ml"] == pytest.approx(4 / 3 * np.pi * 34**3 / 1e3, rel=0.02)
    assert not is_cup(filled.spokes)


def test_a_cleft_makes_no_shell(tmp_path):
    cleft = (np.hypot(POINTS[..., 0], POINTS[..., 1]) < 7) & (POINTS[..., 2] > 0)
    cavity = cavity_of(read_organ(save(tmp_path / "c.nii", (DISTANCE < 30) & ~cleft, AFFINE))[0])
    assert cavity is not None and not cavity.makes_a_shell
    assert not is_cup(simulate_prostate("a", "1"))


def test_a_shallow_bowl_makes_no_shell(tmp_path):
    bowl = (np.abs(DISTANCE - 30) < 4) & (POINTS[..., 2] < -20)
    cavity = cavity_of(read_organ(save(tmp_path / "b.nii", bowl, AFFINE))[0])
    assert cavity is None or not cavity.makes_a_shell


def test_a_wall_whose_cavity_has_closed_up_still_gets_a_model(template, tmp_path):
    solid = read_organ(save(tmp_path / "s.nii", (DISTANCE < 30) & (POINTS[..., 2] < 15), AFFINE))[0]
    assert np.isfinite(fit_from_template(solid, template, grid_of(template)).tip).all()


def test_a_hypertrophic_heart_has_a_thicker_wall(template, real_data):
    fits = [
        fit_mask(real_data / f"hearts/patient{number}_ED.nii.gz", 2, template=template)
        for number in ("021", "061")
    ]
    assert min(fit.quality["dice"] for fit in fits) > 0.85
    hypertrophic, normal = (np.quantile(fit.surfaces.thickness, 0.9) for fit in fits)
    assert hypertrophic > 13 > 12 > normal
