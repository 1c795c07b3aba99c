"""Simulated masks that would give a plausible volume of the wrong thing, or misleading advice."""

import zlib

import nibabel
import numpy as np
import pytest
import SimpleITK
from pydicom import dcmread, dcmwrite, uid
from pydicom.encaps import encapsulate
from scipy.ndimage import binary_erosion

from paa.errors import PaaError
from paa.io.masks import read_organ, structure_names
from paa.io.masks.dicom_seg import DEFLATED_FRAMES
from tests.io.masks.dicom_samples import item, write_seg
from tests.io.samples import saved

BALL = np.linalg.norm(np.indices((23, 23, 23)) - 11, axis=0) < 8.5
AFFINE = np.diag([1.5, 1.5, 1.5, 1])
PAIR = np.concatenate([BALL, 2 * binary_erosion(BALL)]).astype("u1")


def nifti(path, voxels, affine=AFFINE, unit="mm", pixdim=None):
    image = nibabel.Nifti1Image(voxels.astype("u1"), affine)
    image.header.set_xyzt_units(unit)
    if pixdim:
        image.header.set_zooms(pixdim)
    image.to_filename(path)
    return path


def codes(path, label=None):
    return [warning.code for warning in read_organ(path, label)[1]]


def test_a_pixdim_that_differs_from_the_sform_warns(tmp_path):
    path = nifti(tmp_path / "a.nii", BALL, pixdim=(1.5, 1.5, 3))
    assert SimpleITK.ReadImage(path).GetSpacing() == (1.5, 1.5, 3)
    assert codes(path) == ["two_voxel_sizes"]
    tilted = AFFINE.copy()
    tilted[1, 2] = 0.5
    assert codes(nifti(path, BALL, tilted, pixdim=(1.5, 1.5, 1.5))) == []


@pytest.mark.parametrize("unit", ["meter", "micron"])
def test_an_organ_in_the_wrong_unit_warns(tmp_path, unit):
    assert codes(nifti(tmp_path / "a.nii", BALL, unit=unit)) == ["unlikely_size"]


@pytest.mark.parametrize(("axis", "step", "piece"), [(0, 2, None), (1, 3, None), (2, 2, "left")])
def test_skipped_slices_are_named_as_the_cause(tmp_path, axis, step, piece):
    drawn = BALL & (np.indices(BALL.shape)[axis] % step == 0)
    with pytest.raises(PaaError, match=r"drawn on only \d+ of the 1\d slices"):
        read_organ(nifti(tmp_path / "a.nii", drawn), piece=piece)


def test_an_uncorrected_boundary_of_fsl_first_warns(tmp_path):
    path = nifti(tmp_path / "a.nii", 117 * BALL - 100 * binary_erosion(BALL))
    assert codes(path, "Left-Hippocampus") == ["boundary_label"]
    assert codes(path, "17,117") == []
    assert codes(nifti(path, np.array([0, 17, 117])[PAIR]), 17) == []


def test_a_table_of_labels_that_counts_from_zero(tmp_path):
    path, table = nifti(tmp_path / "sub-01_dseg.nii", PAIR), tmp_path / "dseg.tsv"
    saved(table, "index\tname\n0\tHippocampus\n1\tAmygdala\n")
    for name in ("Hippocampus", "Amygdala"):
        with pytest.raises(PaaError, match="no name for the image's highest value, 2"):
            read_organ(path, name)
    assert codes(path, 2) == ["names_shifted"]
    # Where the scan lacks the last structure, a shift cannot be proved.
    saved(table, "index\tname\n0\tHippocampus\n1\tAmygdala\n2\tAccumbens\n")
    assert codes(path, "Amygdala") == ["names_shifted"]
    saved(table, "index\tname\n0\tClear Label\n1\tAmygdala\n")
    assert codes(path, "Amygdala") == []


def test_a_side_that_dicom_gives_as_a_code_picks_the_segment(tmp_path):
    path = write_seg(tmp_path / "seg.dcm", PAIR, AFFINE, "BINARY")
    dataset = dcmread(path)
    first, second = dataset.SegmentSequence
    first.SegmentLabel = second.SegmentLabel = "Kidney"
    (kind,) = first.SegmentedPropertyTypeCodeSequence
    kind.SegmentedPropertyTypeModifierCodeSequence = [item(CodeValue="24028007")]
    second.AnatomicRegionSequence = [
        item(AnatomicRegionModifierSequence=[item(CodeValue="G-A101")])
    ]
    dataset.save_as(path)
    assert structure_names(path) == ["Kidney (right)", "Kidney (left)"]
    assert read_organ(path, "left kidney")[0].voxels.sum() == np.sum(PAIR == 2)
    with pytest.raises(PaaError, match="matches the segments"):
        read_organ(path, "Kidney")
    second.SegmentLabel = "Other"
    dataset.save_as(path)
    assert read_organ(path, "Kidney")[0].voxels.sum() == BALL.sum()


@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
def test_a_seg_with_deflated_frames(tmp_path, kind):
    plain = write_seg(tmp_path / "plain.dcm", PAIR, AFFINE, kind)
    dataset = dcmread(plain)
    frames = [
        np.packbits(frame, bitorder="little") if kind == "BINARY" else frame
        for frame in dataset.pixel_array
    ]
    dataset.PixelData = encapsulate([zlib.compress(f.tobytes(), wbits=-15) for f in frames])
    # pydicom writes only the syntaxes that it knows, so one of the same length stands in.
    dataset.file_meta.TransferSyntaxUID = uid.JPEG2000Lossless
    dcmwrite(tmp_path / "deflated.dcm", dataset)
    content = (tmp_path / "deflated.dcm").read_bytes()
    content = content.replace(uid.JPEG2000Lossless.encode(), DEFLATED_FRAMES.encode() + b"\0")
    organ, expected = (read_organ(f, 2)[0] for f in (saved(tmp_path / "d.dcm", content), plain))
    np.testing.assert_array_equal(organ.voxels, expected.voxels)
