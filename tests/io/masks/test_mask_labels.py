"""Choosing the organ's voxels and cleaning them."""

import numpy as np
import pytest
from scipy import ndimage

from paa.errors import PaaError
from paa.io.masks.read import read_organ
from paa.io.masks.runs import Runs
from tests.support.shapes import ellipsoid, lattice, save

POINTS, AFFINE = lattice()
ORGAN = ellipsoid(POINTS)
HALVES = (ORGAN * np.where(POINTS[..., 1] > 0, 1, 2)).astype(np.uint8)
BLURRED = ndimage.gaussian_filter(ORGAN.astype(np.float32), 1)
NOISE = np.random.default_rng(0).random(ORGAN.shape)
PICTURE = 60 * ORGAN + 40 * NOISE


@pytest.fixture
def read(tmp_path):
    def read(voxels, label=None):
        organ, warnings = read_organ(save(tmp_path / "scan.nii", voxels, AFFINE), label)
        whole = np.zeros(organ.image_shape, bool)
        whole[organ.box] = organ.voxels
        return whole, "; ".join(warnings)

    return read


@pytest.mark.parametrize("label", [None, "", [1, 2], "1,2", "1 2", " 1, 2 ", "[1, 2]", ["1", 2.0]])
def test_lists_of_labels(read, label):
    assert np.array_equal(read(HALVES, label)[0], ORGAN)


@pytest.mark.parametrize("label", [2, 2.0, "2", "2.0", [2], np.int64(2)])
def test_one_label(read, label):
    assert np.array_equal(read(HALVES * np.float32(1.00000006), label)[0], HALVES == 2)


def test_labels_stored_with_a_scale_factor(read):
    step = 7 / 255
    assert np.array_equal(read(np.rint(HALVES / step) * step, 1)[0], HALVES == 1)


@pytest.mark.parametrize("voxels", [ORGAN * np.uint8(255), np.where(ORGAN, 1, np.nan)])
def test_other_binary_masks(read, voxels):
    whole, warnings = read(voxels)
    assert np.array_equal(whole, ORGAN) and not warnings


@pytest.mark.parametrize("scale", [1, 100, 255])
def test_probability_maps(read, scale):
    stored = BLURRED if scale == 1 else np.rint(scale * BLURRED).astype(np.uint8)
    whole, warnings = read(stored)
    assert np.array_equal(whole, stored >= scale / 2) and "probability map" in warnings


def test_atlas_that_ends_at_255_is_not_a_probability_map(read):
    atlas = np.zeros(ORGAN.shape, np.uint8)
    atlas[2:-2, 2:22, 2:-2], atlas[2:-2, 22:-2, 2:-2] = np.arange(1, 21)[:, None], 255
    assert np.array_equal(read(atlas)[0], atlas > 0)
    assert np.array_equal(read(atlas, 255)[0], atlas == 255)


@pytest.mark.parametrize(
    ("voxels", "label", "cause"),
    [
        (0 * HALVES, None, "the mask is empty"),
        (HALVES, 3, "no voxel with label 3; it holds 1 and 2"),
        (HALVES, 0, "label 0 is the background"),
        (HALVES, "liver", "has no named segments"),
        (HALVES, 1.5, "not a whole number"),
        (PICTURE, None, "grey-level"),
        (PICTURE.astype(np.int16), 1, "grey-level"),
        (PICTURE / PICTURE.max(), None, "grey-level"),
        ((255 * PICTURE / PICTURE.max()).astype(np.uint8), None, "grey-level"),
        (NOISE, None, "grey-level"),
        (3 * BLURRED, None, "interpolated"),
        (BLURRED, 2, "probability map"),
        (ORGAN & (np.abs(POINTS[..., 1]) > 2), None, "like size"),
        (ellipsoid(POINTS, 5) | (NOISE < 0.03), 1, "scattered"),
        (ellipsoid(POINTS, 1.2), None, "too small"),
        (ORGAN[:, :, 12:13], None, "single slice"),
        (np.ones(ORGAN.shape, bool), None, "background"),
        (~ORGAN, None, "background"),
    ],
)
def test_bad_scans_name_file_and_cause(read, voxels, label, cause):
    with pytest.raises(PaaError, match=rf"scan\.nii: .*{cause}"):
        read(voxels, label)


def test_partly_missing_labels_warn(read):
    assert "no voxel has label 3" in read(HALVES, [1, 2, 3])[1]


def test_cleaning_says_what_changed(read):
    untidy = ORGAN.copy()
    untidy[17:19, 27:29, 11:13], untidy[0, 0, :3] = False, True
    whole, warnings = read(untidy)
    assert np.array_equal(whole, ORGAN)
    assert "1 stray piece(s): 3 voxel(s)" in warnings and "cavities: 8 voxel(s)" in warnings
    assert "border" not in warnings and "border" in read(ORGAN[:, :40])[1]


@pytest.mark.parametrize(("side", "routine"), [(2, True), (6, False)])
def test_only_cleaning_that_changes_little_is_routine(side, routine, tmp_path):
    untidy = ORGAN.copy()
    untidy[15 : 15 + side, 25 : 25 + side, 9 : 9 + side], untidy[:side, :side, :side] = False, True
    notices = read_organ(save(tmp_path / "scan.nii", untidy, AFFINE))[1]
    assert [notice.code for notice in notices] == ["stray_pieces", "cavities_filled"]
    assert [(n.fields["voxels"], n.is_routine) for n in notices] == [(side**3, routine)] * 2


def test_a_tip_at_the_border_is_routine_and_a_cut_is_not(tmp_path):
    last = np.flatnonzero(ORGAN.any(axis=(0, 2)))[-1]
    for lost, routine in ((0, True), (6, False)):
        voxels = ORGAN[:, : last + 1 - lost]
        (notice,) = read_organ(save(tmp_path / "scan.nii", voxels, AFFINE))[1]
        assert (notice.code, notice.is_routine) == ("at_border", routine)
        assert (voxels.sum() > 0.98 * ORGAN.sum()) == routine


@pytest.mark.parametrize("keep_wall", [False, True])
def test_a_closed_wall_is_named_and_keeps_its_cavity_if_asked(keep_wall, tmp_path):
    cavity = ndimage.binary_erosion(ORGAN, iterations=2)
    file = save(tmp_path / "scan.nii", ORGAN & ~cavity, AFFINE)
    organ, (notice,) = read_organ(file, keep_wall=keep_wall)
    assert organ.voxels.sum() == (ORGAN.sum() - cavity.sum() if keep_wall else ORGAN.sum())
    assert notice.fields["cavity_ml"] == pytest.approx(cavity.sum() / 1000)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("density", [0.08, 0.3])
def test_pieces_agree_with_scipy(diagonal, density):
    voxels = np.random.default_rng(1).random((9, 11, 13)) < density
    runs = Runs.union([Runs.encode(voxels.T, voxels.shape)])
    expected, count = ndimage.label(voxels, np.ones((3, 3, 3)) if diagonal else None)
    piece = runs.pieces(diagonal)
    pairs = set(zip(piece, expected.ravel(order="F")[runs.start], strict=True))
    assert len(pairs) == len(set(piece)) == count
    assert runs.length.sum() == voxels.sum()
