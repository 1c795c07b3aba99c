import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from scipy import ndimage
from scipy.spatial.transform import Rotation

from paa import PaaError
from paa.io.images.read import read_image, read_labelled

SLOPE, POINTS = np.array([0.3, -0.2, 0.5]), np.array([[-14.0, -26, 33], [-18, -22, 38]])
EVEN = 2.5 * np.arange(8)


def write_dose(path, offsets=EVEN, turn=0.0, absolute=False, **changes):
    """An RTDOSE whose dose is 30 Gy plus SLOPE times the position in RAS."""
    axes = Rotation.from_euler("zx", [turn, turn], degrees=True).as_matrix().T
    origin = np.array([10.0, 20, 30 if offsets[-1] > 0 else 42])
    k, row, column = np.indices((len(offsets), 9, 7))
    lps = origin + np.stack([2.0 * column, 1.5 * row, np.array(offsets)[k]], axis=-1) @ axes
    dataset = pydicom.Dataset()
    dataset.SOPClassUID, dataset.SOPInstanceUID = pydicom.uid.RTDoseStorage, "1.2.3"
    dose = np.rint((30 + lps * [-1, -1, 1] @ SLOPE) / 0.002).astype(np.uint16)
    dataset.set_pixel_data(dose, "MONOCHROME2", 16, generate_instance_uid=False)
    facts = {
        "Modality": "RTDOSE",
        "ImagePositionPatient": origin.tolist(),
        "ImageOrientationPatient": axes[:2].ravel().round(8).tolist(),
        "PixelSpacing": [1.5, 2.0],
        "GridFrameOffsetVector": [offset + absolute * origin[2] for offset in offsets],
        "FrameIncrementPointer": 0x3004000C,
        "DoseGridScaling": 0.002,
        "DoseUnits": "GY",
        "DoseSummationType": "PLAN",
        "FrameOfReferenceUID": "1.2.4",
    }
    dataset.update(facts | changes)
    dataset.save_as(path, enforce_file_format=True)
    return path


def values_at(box, points):
    index = nibabel.affines.apply_affine(np.linalg.inv(box.affine), points)
    return ndimage.map_coordinates(box.values, index.T, order=1, cval=np.nan)


@pytest.mark.parametrize(
    "how",
    [{}, {"absolute": True}, {"turn": 8.0}, {"offsets": -EVEN}, {"offsets": [0, 2, 4, 7, 10, 13]}],
    ids=["relative", "absolute", "tilted", "descending", "uneven"],
)
def test_rtdose_gives_the_dose_that_was_written(tmp_path, how):
    box = read_image(write_dose(tmp_path / "RD.dcm", **how), POINTS, tmp_path / "a.nii")
    np.testing.assert_allclose(values_at(box, POINTS), 30 + POINTS @ SLOPE, atol=0.003)
    assert box.unit == "Gy" and box.warnings == []


def test_rtdose_agrees_with_itk(tmp_path):
    image = sitk.ReadImage(write_dose(tmp_path / "RD.dcm", turn=8.0), sitk.sitkFloat64)
    theirs = [image.EvaluateAtPhysicalPoint(point) for point in (POINTS * [-1, -1, 1]).tolist()]
    box = read_image(tmp_path / "RD.dcm", POINTS, tmp_path / "a.nii")
    # ITK leaves the dose unscaled.
    np.testing.assert_allclose(values_at(box, POINTS), 0.002 * np.array(theirs), atol=1e-3)


def test_a_beam_a_relative_dose_and_another_frame_are_warned_of(tmp_path):
    file = write_dose(tmp_path / "RD.dcm", DoseSummationType="BEAM", DoseUnits="RELATIVE")
    box = read_image(file, POINTS, write_dose(tmp_path / "other.dcm", FrameOfReferenceUID="1.2.5"))
    assert [w.code for w in box.warnings] == ["partial_dose", "relative_dose", "other_frame"]
    assert box.unit is None


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"offsets": EVEN + 1}, "GridFrameOffsetVector"),
        ({"turn": 8.0, "absolute": True}, "GridFrameOffsetVector"),
        ({"SOPClassUID": pydicom.uid.CTImageStorage}, "dcm2niix"),
    ],
)
def test_what_the_standard_does_not_define_is_refused(tmp_path, how, cause):
    with pytest.raises(PaaError, match=f"RD.dcm.*{cause}"):
        read_image(write_dose(tmp_path / "RD.dcm", **how), POINTS, tmp_path / "a.nii")


@pytest.mark.parametrize("name", ["a.nii.gz", "a.nrrd", "a.mha"])
def test_only_the_box_around_the_organ_is_kept(tmp_path, name):
    k, j, i = np.indices((40, 50, 60))
    image = sitk.GetImageFromArray((np.stack([-i, -j, 2 * k], axis=-1) @ SLOPE).astype("f4"))
    image.SetSpacing([1, 1, 2])
    sitk.WriteImage(image, tmp_path / name)
    box = read_image(tmp_path / name, POINTS, tmp_path / name)
    np.testing.assert_allclose(values_at(box, POINTS), POINTS @ SLOPE, atol=1e-4)
    assert box.values.size < 500


def test_a_niftis_scaling_is_applied_and_a_time_series_is_refused(tmp_path):
    image = nibabel.Nifti1Image(np.full((5, 5, 5), 7, "i2"), np.diag([2, 2, 2, 1]))
    image.header.set_slope_inter(0.5, -1)
    image.to_filename(tmp_path / "a.nii")
    assert set(read_image(tmp_path / "a.nii", np.ones((1, 3)), tmp_path).values.flat) == {2.5}
    marked, (warning,) = read_labelled_of(tmp_path, 3)
    assert marked is None and warning.code == "label_absent"
    assert read_labelled_of(tmp_path, 2)[0].volume == pytest.approx(8 * 25)
    nibabel.Nifti1Image(np.ones((5, 5, 5, 2)), np.eye(4)).to_filename(tmp_path / "b.nii")
    with pytest.raises(PaaError, match="time series"):
        read_image(tmp_path / "b.nii", np.ones((1, 3)), tmp_path)


def read_labelled_of(folder, label):
    labels = np.zeros((5, 5, 5), "u1")
    labels[2] = 2
    nibabel.Nifti1Image(labels, np.diag([2, 2, 2, 1])).to_filename(folder / "marked.nii")
    return read_labelled(folder / "marked.nii", label)
