"""Structures under many names, labels stored as channels, and geometry that was lost."""

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from paa import PaaError
from paa.io.masks import open_mask, read_organ, structure_names
from paa.io.masks.channels import READ_AS_LABELS
from paa.io.masks.segments import names_taken
from paa.io.masks.spellings import likely_meant, structure_key
from tests.io.masks.dicom_samples import rings, write_structures
from tests.io.masks.test_as_users_have_them import ORGAN, Y, saved

HEIGHTS = np.arange(-22.5, 24, 3)
LEFT = ["Parotid_L", "Lt Parotid", "parotid l", "LeftParotid", "ParotidL", "L-PAROTID", "LParotid"]
RIGHT = ["Parotid_R", "Rt Parotid", "parotid r", "RightParotid", "ParotidR", "PAROTIDR"]
LABELS = ORGAN * np.where(Y > 5, 1, 2)


def structure_set(path, *names):
    """The first structure is the widest, and one whose name ends in "empty" has no contour."""
    return write_structures(
        path,
        {
            name: [] if name.endswith("empty") else list(rings(HEIGHTS, 0.5**place))
            for place, name in enumerate(names)
        },
    )


def test_spellings_share_a_key_and_sides_do_not():
    assert len({structure_key(name) for name in LEFT}) == 1
    assert structure_key(LEFT[0]).mirrored() == structure_key(RIGHT[1])
    different = ["Parotid_L", "Parotid_R", "Parotid", "L1", "L2", "Lung_L", "Lens_L", "Liver"]
    assert len({structure_key(name) for name in different}) == len(different)


@pytest.mark.parametrize("asked", LEFT)
def test_a_suggestion_is_never_of_the_other_side(asked):
    assert likely_meant(asked, RIGHT) is None
    for name in LEFT:
        assert likely_meant(asked, [*RIGHT, name, "Parotid", "Iso"]) == name


def test_an_absent_name_suggests_the_label_that_would_work(tmp_path):
    file = structure_set(tmp_path / "RS", "Lt Parotid", "Parotid_R")
    with pytest.raises(PaaError, match="Did you mean 'Lt Parotid'") as refusal:
        read_organ(file, "Parotid_L")
    label = str(refusal.value).split("'")[-2]
    assert names_taken(open_mask(file, label), label) == ["Lt Parotid"]


@pytest.mark.parametrize(
    "label", ["Parotid_L | lt parotid", "l* parotid|parotid_l*", "*parotid*l|lt*"]
)
@pytest.mark.parametrize("name", LEFT[:3])
def test_alternatives_and_patterns_take_the_one_that_is_drawn(name, label, tmp_path):
    file = structure_set(tmp_path / "RS", name, "Parotid_R", "Parotid_L empty")
    assert structure_names(file) == [name, "Parotid_R"]
    assert names_taken(open_mask(file, label), label) == [name]
    assert read_organ(file, label)[0].volume == read_organ(file, 1)[0].volume


@pytest.mark.parametrize("label", ["Parotid_L|Lt Parotid", "*parotid*"])
def test_two_matches_are_an_error(label, tmp_path):
    with pytest.raises(PaaError, match=r"'Parotid_L' \(number 1\) and 'Lt Parotid' \(number 2\)"):
        read_organ(structure_set(tmp_path / "RS", "Parotid_L", "Lt Parotid"), label)


def test_a_name_with_a_wildcard_in_it_stays_itself(tmp_path):
    file = structure_set(tmp_path / "RS", "PTV 60", "PTV*")
    assert names_taken(open_mask(file, "PTV*"), "PTV*") == ["PTV*"]


def test_nnunets_regions_are_unions_whose_parts_may_be_absent(tmp_path):
    file = saved(tmp_path / "labelsTr/case.nii.gz", LABELS)
    (tmp_path / "dataset.json").write_text(
        '{"labels": {"background": 0, "kidney": [1, 2, 3], "masses": [2, 3], "cyst": [3, 4]}}'
    )
    assert structure_names(file) == ["kidney", "masses", "cyst"]
    kidney, warnings = read_organ(file, "kidney|renal*")
    assert kidney.volume == ORGAN.sum() and warnings == []
    assert read_organ(file, "masses")[0].volume == np.sum(LABELS == 2)
    with pytest.raises(PaaError, match="no voxel with label 3 or 4"):
        read_organ(file, "cyst")


def with_channels(path, channels):
    """Save `channels` (x, y, z, c) as ITK does: as a vector at each voxel, or as a fourth axis."""
    if "vector" in path.name:
        image = sitk.GetImageFromArray(channels.transpose(2, 1, 0, 3), isVector=True)
    else:
        image = sitk.GetImageFromArray(channels.T, isVector=False)
    image.SetOrigin([5.0] * image.GetDimension())
    sitk.WriteImage(image, path)
    return path


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".mha"])
@pytest.mark.parametrize("layout", ["vector", "axis"])
def test_channels_that_sum_to_one_are_labels(layout, ending, tmp_path):
    one_hot, file = np.eye(3, dtype="u1")[LABELS], tmp_path / f"{layout}{ending}"
    for channels in (one_hot, (0.2 + 0.4 * one_hot).astype("f4")):
        organ, notices = read_organ(with_channels(file, channels), 2)
        assert organ.volume == np.sum(LABELS == 2) and READ_AS_LABELS in notices
    for channels in (
        np.stack([ORGAN, ORGAN], -1),
        np.stack([~ORGAN, ~ORGAN], -1),
        one_hot[..., 1:],
    ):
        with pytest.raises(PaaError, match="time series"):
            read_organ(with_channels(file, channels.astype("u1")), 1)


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".mha"])
def test_an_array_that_itk_saved_without_its_geometry_is_warned_of(ending, tmp_path):
    image, file = sitk.GetImageFromArray(ORGAN.astype("u1")), tmp_path / f"a{ending}"
    sitk.WriteImage(image, file)
    assert [warning.code for warning in read_organ(file)[1]] == ["identity_geometry"]
    image.SetOrigin((-20, 4, 0))
    sitk.WriteImage(image, file)
    assert read_organ(file)[1] == []


def test_nibabels_identity_is_warned_of_unless_it_is_the_scanners(tmp_path):
    image = nibabel.Nifti1Image(ORGAN.astype("u1"), np.eye(4))
    image.header.set_xyzt_units("mm")
    image.to_filename(file := tmp_path / "a.nii")
    assert [warning.code for warning in read_organ(file)[1]] == ["identity_geometry"]
    image.set_qform(np.eye(4), "scanner")
    image.to_filename(file)
    assert read_organ(file)[1] == []


def test_true_millimetre_images_get_no_such_warning(real_data):
    images = [open_mask(file) for file in (real_data / "hippocampus-masks").glob("*.nii.gz")]
    assert any(np.array_equal(image.affine, np.eye(4)) for image in images)
    assert not any(image.warnings for image in images)
