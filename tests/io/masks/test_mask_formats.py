"""Files written by ITK, nibabel and pynrrd must put the same voxels in the same place."""

import subprocess
import sys
import tracemalloc

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk

from paa.errors import PaaError
from paa.io.masks import companion_files, is_mask
from paa.io.masks.read import open_mask, read_organ
from tests.support.shapes import banana, lattice, save

POINTS, AFFINE = lattice((40, 50, 16), (0.9, 1.1, 2.0), (10, -5, 20))
VOXELS = banana(POINTS)


def assert_is_the_banana(path, label=None):
    organ, warnings = read_organ(path, label)
    assert np.allclose(organ.to_world(np.argwhere(organ.voxels)), POINTS[VOXELS], atol=1e-3)
    return warnings


def write_with_itk(folder, name, compress=True):
    image = sitk.ReadImage(save(folder / "source.nii", VOXELS.astype(np.int16), AFFINE))
    sitk.WriteImage(image, folder / name, compress)
    return folder / name


def lps_header(**fields):
    lps = np.diag([-1, -1, 1, 1]) @ AFFINE
    header = {"space": "left-posterior-superior", "space origin": lps[:3, 3]}
    return header | {"space directions": lps[:3, :3].T} | fields


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("ending", ["nii", "nii.gz", "hdr", "nrrd", "nhdr", "mha", "mhd"])
def test_files_from_itk(tmp_path, ending, compress):
    path = write_with_itk(tmp_path, f"mask.{ending}", compress)
    assert is_mask(path)
    assert assert_is_the_banana(path) == []
    others = set(tmp_path.iterdir()) - {path, tmp_path / "source.nii"}
    assert set(companion_files(path)) == others


@pytest.mark.parametrize("kind", [nibabel.MGHImage, nibabel.Nifti2Image])
def test_other_nibabel_formats(tmp_path, kind):
    path = tmp_path / ("mask.mgz" if kind is nibabel.MGHImage else "mask.nii")
    kind(VOXELS.astype(np.int32) * 17, AFFINE).to_filename(path)
    assert_is_the_banana(path, 17)


@pytest.mark.parametrize("encoding", ["bzip2", "ascii"])
def test_nrrd_in_ras_and_metres(tmp_path, encoding):
    header = {
        "space": "RAS",
        "space directions": AFFINE[:3, :3].T / 1000,
        "space origin": AFFINE[:3, 3] / 1000,
        "space units": ["m"] * 3,
        "encoding": encoding,
    }
    nrrd.write(str(tmp_path / "mask.nrrd"), VOXELS.astype(">i2"), header)
    assert_is_the_banana(tmp_path / "mask.nrrd")


@pytest.mark.parametrize("axis", [0, 3])
def test_segments_in_layers(tmp_path, axis):
    header = lps_header(Segment0_Name="other", Segment0_Layer="0", Segment0_LabelValue="1")
    header |= {"Segment1_Name": "Gland, XX", "Segment1_Layer": "1", "Segment1_LabelValue": "1"}
    header["space directions"] = np.insert(header["space directions"], axis, np.nan, axis=0)
    path = tmp_path / "two.seg.nrrd"
    layers = np.stack([np.roll(VOXELS, 3, axis=0), VOXELS], axis=axis)
    nrrd.write(str(path), layers.astype(np.uint8), header)
    path.write_bytes(path.read_bytes().replace(b"XX", "é".encode(), 1))
    assert_is_the_banana(path, "gland, é")
    assert read_organ(path)[0].voxels.sum() == layers.any(axis=axis).sum()
    with pytest.raises(PaaError, match="matches the segments 'other' and 'Gland, é'"):
        read_organ(path, 1)
    with pytest.raises(PaaError, match="Did you mean 'other'"):
        read_organ(path, "otter")


@pytest.mark.parametrize(("unit", "millimetres"), [("meter", 1000), ("micron", 0.001)])
def test_nifti_units(tmp_path, unit, millimetres):
    image = nibabel.Nifti1Image(VOXELS.astype(np.uint8), AFFINE / [*[[millimetres]] * 3, [1]])
    image.header.set_xyzt_units(unit, "sec")
    image.to_filename(tmp_path / "mask.nii")
    assert_is_the_banana(tmp_path / "mask.nii")


def test_qform_and_sform(tmp_path):
    def write(sform, qform):
        image = nibabel.Nifti1Image(VOXELS.astype(np.uint8), None)
        image.header.set_sform(sform, int(sform is not None))
        image.header.set_qform(qform, int(qform is not None))
        image.to_filename(tmp_path / "mask.nii")
        return tmp_path / "mask.nii"

    assert assert_is_the_banana(write(None, AFFINE)) == []
    assert "qform and sform disagree" in assert_is_the_banana(write(AFFINE, np.eye(4)))[0]
    assert "no orientation" in read_organ(write(None, None))[1][0]
    with pytest.raises(PaaError, match="no valid axes"):
        read_organ(write(np.diag([1, 1, 0, 1]), None))


def test_trailing_axis_and_time_series(tmp_path):
    assert_is_the_banana(save(tmp_path / "one.nii", VOXELS[..., None], AFFINE))
    with pytest.raises(PaaError, match=r"two\.nii: it is a time series"):
        read_organ(save(tmp_path / "two.nii", np.stack([VOXELS] * 2, axis=-1)))


@pytest.mark.parametrize("ending", ["nii", "nrrd", "mha"])
def test_huge_image_is_refused_from_its_header(tmp_path, ending):
    nifti = nibabel.Nifti1Header()
    nifti.set_data_shape((1025, 1024, 1024))
    headers = {
        "nii": nifti.binaryblock + bytes(4),
        "nrrd": b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 1025 1024 1024\nencoding: raw\n\n",
        "mha": b"DimSize = 1025 1024 1024\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n",
    }
    (tmp_path / f"huge.{ending}").write_bytes(headers[ending])
    with pytest.raises(PaaError, match="over the limit of 2³⁰"):
        open_mask(tmp_path / f"huge.{ending}")


@pytest.mark.parametrize("ending", ["nii.gz", "nrrd", "mha"])
def test_damaged_files_give_our_error_or_the_right_voxels(tmp_path, ending):
    path = write_with_itk(tmp_path, f"mask.{ending}")
    whole, random = path.read_bytes(), np.random.default_rng(0)
    for size in (0, 20, len(whole) // 2, len(whole) - 40):
        path.write_bytes(whole[:size])
        with pytest.raises(PaaError, match=f"mask.{ending}: "):
            read_organ(path)
    for place in random.integers(len(whole), size=40):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            assert read_organ(path)[0].voxels.sum() == VOXELS.sum()
        except PaaError as error:
            assert str(path) in str(error)


@pytest.mark.parametrize("ending", ["hdr", "nhdr", "mhd"])
def test_missing_data_file(tmp_path, ending):
    path = write_with_itk(tmp_path, f"mask.{ending}")
    companion_files(path)[0].unlink()
    with pytest.raises(PaaError, match="Keep the two files together"):
        read_organ(path)


def test_empty_space_costs_no_memory(tmp_path):
    voxels = np.zeros((400, 400, 400), np.uint8, order="F")
    voxels[:40, :50, :16], voxels[-1, -1, -1] = VOXELS, 1
    path = save(tmp_path / "large.nii", voxels, AFFINE)
    tracemalloc.start()
    assert_is_the_banana(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < voxels.size / 4


def test_mask_names_need_no_library():
    script = "import sys, paa.io.masks; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
