"""Fits to simulated organs whose skeleton is known."""

from dataclasses import replace

import nibabel
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

from paa.commands.render import render
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.masks.picture import draw_mask_picture
from paa.medial.crossing import crossing_spokes
from paa.medial.fitting.frame import organ_frame
from paa.medial.fitting.schedule import DEFAULT_GRID
from paa.medial.grid import RectangularGrid, infer_grid
from paa.scans.mask_scan import fit_mask
from paa.study.examples.masks import write_example_masks
from paa.surfaces.overlap import dice, surface_distances
from paa.surfaces.voxels import VoxelMask
from tests.support.shapes import RADII, banana, ellipsoid, lattice, places, save

POINTS, AFFINE = lattice()


@pytest.fixture(scope="module")
def bent(tmp_path_factory):
    path = save(tmp_path_factory.mktemp("bent") / "bent.nii.gz", banana(POINTS), AFFINE)
    return path, fit_mask(path)


def test_ellipsoid_gets_its_medial_sheet_and_normal_spokes(tmp_path):
    points, affine = lattice((60, 110, 36), (0.5, 0.5, 0.8), (10, 5, -10))
    fit = fit_mask(save(tmp_path / "e.nii", ellipsoid(points), affine))
    spokes = fit.spokes
    assert np.abs(np.linalg.norm(spokes.tip / RADII, axis=1) - 1).max() < 0.04
    assert np.abs(spokes.hub[:, 2]).max() < 0.15
    medial_radii = RADII[:2] - RADII[2] ** 2 / RADII[:2]
    assert np.linalg.norm(spokes.hub[:, :2] / medial_radii, axis=1).max() < 1.05
    cosine = np.sum(normalize(spokes.tip / RADII**2) * spokes.direction, axis=1)
    assert np.degrees(np.arccos(cosine.min())) < 10
    assert (spokes.direction[spokes.side == "up", 2] > 0).all()
    assert fit.quality["volume_ml"] == pytest.approx(4 / 3 * np.pi * RADII.prod() / 1000, rel=0.01)


def test_bent_organ_is_followed_and_its_dice_is_the_renderings(bent, tmp_path):
    path, fit = bent
    render(fit.spokes, tmp_path / "model.nii.gz", like=path)
    image = nibabel.load(tmp_path / "model.nii.gz")
    model, mask = np.asarray(image.dataobj) > 0, banana(POINTS)
    assert np.allclose(image.affine, AFFINE)
    assert fit.quality["dice"] == pytest.approx(
        2 * np.sum(model & mask) / (model.sum() + mask.sum())
    )
    assert fit.quality["dice"] > 0.96 and banana(fit.spokes.hub).all()
    assert fit.quality["crossing_share"] == 0 and fit.quality["warnings"] == []


def test_storage_order_does_not_matter(bent, tmp_path):
    nibabel.load(bent[0]).as_reoriented([[2, -1], [0, 1], [1, 1]]).to_filename(tmp_path / "r.nii")
    assert np.abs(places(fit_mask(tmp_path / "r.nii").spokes) - places(bent[1].spokes)).max() < 0.05


def test_turned_organ_gives_the_turned_model(bent, tmp_path):
    turn = Rotation.from_rotvec([9, 9, 8], degrees=True).as_matrix()
    points, affine = lattice((50, 70, 24), (0.8, 0.8, 1.5))
    turned = fit_mask(save(tmp_path / "t.nii", banana(points @ turn), affine))
    error = places(turned.spokes) - places(bent[1].spokes) @ turn.T
    assert np.sqrt(np.mean(np.sum(error**2, axis=1))) < 0.6


def test_mirror_puts_a_left_organ_on_the_right_one(bent, tmp_path):
    left = save(tmp_path / "left.nii", banana(POINTS * [-1, 1, 1]), AFFINE)
    assert np.abs(places(fit_mask(left, mirror=True).spokes) - places(bent[1].spokes)).max() < 0.05


def test_grid_and_axes_options(bent):
    spokes = fit_mask(bent[0], grid="3x5", axes="PI").spokes
    assert infer_grid(spokes) == RectangularGrid(3, 5)
    assert spokes.hub[0, 1] > 10 and (spokes.direction[spokes.side == "up", 2] < 0).all()


@pytest.mark.parametrize("option", [{"grid": "5"}, {"grid": "2x9"}, {"axes": "AP"}, {"axes": "x"}])
def test_bad_options(bent, option):
    with pytest.raises(PaaError, match=f"masks.{next(iter(option))} is"):
        fit_mask(bent[0], **option)


def test_thin_plate_keeps_both_faces(tmp_path):
    points, affine = lattice((60, 100, 8))
    plate = (np.abs(points) < [25, 45, 1]).all(axis=-1)
    assert fit_mask(save(tmp_path / "plate.nii", plate, affine)).quality["dice"] > 0.9


def test_ring_is_flagged_as_a_poor_fit(tmp_path):
    points, affine = lattice((50, 50, 14))
    ring = np.hypot(np.hypot(points[..., 0], points[..., 1]) - 18, points[..., 2]) < 4
    assert "poor fit" in fit_mask(save(tmp_path / "ring.nii", ring, affine)).quality["warnings"][-1]


@pytest.mark.parametrize("radii", [(25, 20, 22), (22, 25, 20), (20, 22, 25), (20, 20, 20)])
def test_round_organs_keep_the_anatomical_axes(radii):
    frame = organ_frame(np.zeros(3), np.diag(radii) ** 2.0)
    assert np.allclose(frame.axes, [[1, 0, 0], [0, 0, -1], [0, 1, 0]]) and not frame.warnings


def test_elongated_organ_keeps_its_ends_from_lying_to_standing():
    for pitch in range(-20, 111, 10):
        turn = Rotation.from_euler("x", -pitch, degrees=True).as_matrix()
        frame = organ_frame(np.zeros(3), turn @ np.diag(RADII**2) @ turn.T)
        assert np.allclose(frame.axes[[0, 2]], turn.T[[1, 2]]) and not frame.warnings


def test_doubtful_axes_warn_until_they_are_named():
    covariance = np.diag([12.0, 20.0, 10.1]) ** 2
    assert "suggests AS" in organ_frame(np.zeros(3), covariance).warnings[-1]
    assert organ_frame(np.zeros(3), covariance, "AS").warnings == []


def test_exchanged_tips_count_as_crossing(bent):
    spokes = bent[1].spokes
    pair = np.flatnonzero(np.isin(spokes.atom, [21, 22]) & (spokes.side == "up"))
    tip = spokes.tip
    tip[pair] = tip[pair[::-1]]
    vectors = tip - spokes.hub
    crossed = replace(spokes, direction=normalize(vectors), length=np.linalg.norm(vectors, axis=1))
    found = crossing_spokes(crossed, DEFAULT_GRID)
    assert found[pair].all() and found.sum() <= 6


def test_measures_on_two_balls():
    points, affine = lattice((70, 70, 50), (0.4, 0.4, 0.6))
    small, large = (
        VoxelMask(ellipsoid(points, radius), np.zeros(3, int), points.shape[:3], affine)
        for radius in (9, 13)
    )
    assert dice(small, large) == pytest.approx(2 * 9**3 / (9**3 + 13**3), abs=0.005)
    assert surface_distances(small, large) == pytest.approx((4, 4), abs=0.3)


def test_picture_is_small_and_shows_mask_and_spokes(bent, tmp_path):
    draw_mask_picture(bent[1].views, tmp_path / "p.png")
    assert (tmp_path / "p.png").stat().st_size < 25_000
    colours = {colour for _, colour in Image.open(tmp_path / "p.png").convert("RGB").getcolors()}
    assert {(200, 200, 200), (213, 94, 0), (0, 114, 178), (0, 158, 115)} <= colours


def test_render_refuses_to_harm_or_mislead(bent, tmp_path):
    path, fit = bent
    before = path.read_bytes()
    (tmp_path / "link.nii.gz").symlink_to(path)
    far = replace(fit.spokes, hub=fit.spokes.hub + 500)
    for spokes, out, like, cause in [
        (fit.spokes, path, tmp_path / "link.nii.gz", "Choose another name"),
        (fit.spokes, tmp_path / "m.nii", None, "needs a grid"),
        (fit.spokes, tmp_path / "m.stl", path, "writes a NIfTI mask"),
        (fit.spokes, tmp_path / "m.doc", None, "unknown format"),
        (far, tmp_path / "m.nii", path, "lies outside"),
    ]:
        with pytest.raises(PaaError, match=cause):
            render(spokes, out, like)
    assert path.read_bytes() == before


def test_example_study(tmp_path):
    rows = write_example_masks(tmp_path)
    assert len(rows) == 24 and len({row["patient"] for row in rows}) == 12
    quality = fit_mask(tmp_path / rows[-1]["path"]).quality
    assert quality["dice"] > 0.95 and quality["warnings"] == []
    with pytest.raises(PaaError, match="exists already"):
        write_example_masks(tmp_path)
