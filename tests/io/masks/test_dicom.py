import subprocess
import sys
import time

import numpy as np
import pytest
from pydicom import dcmread, uid
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from paa import PaaError
from paa.io.masks import open_mask, read_organ
from paa.io.masks.labels import select_voxels
from tests.io.masks.dicom_samples import (
    CENTRE,
    RADII,
    header,
    rings,
    write_seg,
    write_structures,
)

EVEN, TO_RAS = np.arange(-22.5, 24, 3), np.array([-1, -1, 1])
UNEVEN = [*np.arange(-23.5, -10), *np.arange(-8, 24, 4.0), 23]
VOLUME = 4 / 3 * np.pi * RADII.prod()
LABELS = np.zeros((9, 13, 11), np.uint8)
LABELS[1:4, 2:9, 1:5], LABELS[1, 2, 1], LABELS[6:8, 3:9, 4:9] = 1, 0, 2
AFFINE = np.eye(4)
AFFINE[:3] = np.column_stack(
    [Rotation.from_rotvec([0.2, 0.3, 0.1]).as_matrix() * [2.5, 0.7, 0.9], CENTRE]
)


def places(path, label=None):
    image = open_mask(path)
    voxels, corner = select_voxels(image, label)[0].crop()
    world = (np.argwhere(voxels) + corner) @ image.affine[:3, :3].T + image.affine[:3, 3]
    return world[np.argsort(world @ [1, 1000**0.5, 1000])]


@pytest.mark.parametrize("heights", [EVEN, UNEVEN], ids=["even", "uneven"])
@pytest.mark.parametrize("tilt", [(0, 0, 0), (25, -10, 0), (0, 90, 0)])
def test_contours_give_the_volume_and_centre(heights, tilt, tmp_path):
    contours = list(rings(heights, turn=Rotation.from_rotvec(tilt, True).as_matrix()))
    mask, warnings = read_organ(
        write_structures(tmp_path / "RS1", {"Gland": contours[::-1] + contours[:1]})
    )
    assert mask.volume == pytest.approx(VOLUME, rel=0.02) and warnings == []
    np.testing.assert_allclose(mask.moments()[0], CENTRE * TO_RAS, atol=0.3)


WHOLE = list(rings(EVEN))


@pytest.mark.parametrize(
    ("contours", "share", "warning"),
    [
        ([*WHOLE, np.roll(WHOLE[8], 5, axis=0)], 1, None),
        (WHOLE[:3] + WHOLE[5:], 1, None),
        ([*WHOLE, *(np.add(ring, [0, 0, 0.15]) for ring in rings(EVEN, 0.5))], 0.75, None),
        ([*WHOLE, *rings([0.5], 0.1)], 1, "ignored 1 small contour"),
        ([*WHOLE, *rings(EVEN, shift=4)], 1.15, "contours cross"),
        (WHOLE[:10] + WHOLE[14:], 0.684, "a run of slices has no contour"),
    ],
    ids=["again", "two skipped", "holes off their plane", "a speck", "crossing", "four skipped"],
)
def test_untidy_contours(contours, share, warning, tmp_path):
    mask, warnings = read_organ(write_structures(tmp_path / "RS", {"a": contours, "A": []}), "a")
    assert mask.volume == pytest.approx(share * VOLUME, rel=0.05)
    assert warning in warnings[0] if warning else warnings == []


@pytest.mark.parametrize("heights", [(52.5, 67.5), (37.5, 52.5, 67.5), (31.5, 61.5), (-60, -40)])
@pytest.mark.parametrize("scale", [0.07, 0.5])
def test_distant_contours_are_not_joined_to_the_organ(heights, scale, tmp_path):
    if heights[0] == 31.5:  # Two skipped slices are filled in, so this one is a part of the organ.
        organ = [*WHOLE, *(np.add(ring, [0, 0, 31.5]) for ring in rings([0], scale))]
    else:
        organ = WHOLE
    distant = [np.add(ring, [0, 0, z]) for z in heights for ring in rings([0], scale)]
    expected = read_organ(write_structures(tmp_path / "RS", {"a": organ}))[0]
    mask, warnings = read_organ(write_structures(tmp_path / "RS", {"a": WHOLE + distant}))
    assert mask.volume == pytest.approx(expected.volume, rel=0.01)
    assert [warning.code for warning in warnings][:2] == ["slices_missing", "stray_pieces"]


def test_structures_of_one_name_are_told_apart_by_number(tmp_path):
    structures = {"Node": WHOLE, "other": list(rings(EVEN, 0.5))}
    dataset = dcmread(file := write_structures(tmp_path / "RS", structures))
    dataset.StructureSetROISequence[1].ROIName = "Node"
    dataset.save_as(file)
    with pytest.raises(PaaError, match=r"\(number 1\) and 'Node' \(number 2\). A number picks"):
        read_organ(file, "Node")
    assert read_organ(file, "2")[0].volume == pytest.approx(VOLUME / 4, rel=0.03)


def test_skipped_slices_are_filled_with_a_warning(tmp_path):
    labels = np.repeat(LABELS, 4, axis=0)
    labels[1::2] = 0
    mask, (warning,) = read_organ(write_seg(tmp_path / "seg", labels[:16], AFFINE, "BINARY"), 1)
    voxel = abs(np.linalg.det(AFFINE))
    assert mask.volume == pytest.approx(2 * np.sum(labels == 1) * voxel)
    assert warning.code == "slices_filled"
    assert warning.fields == pytest.approx({"step_mm": 5, "stated_mm": 2.5})


def test_ones_stored_as_fractions_of_255_are_a_mask(tmp_path):
    dataset = dcmread(write_seg(tmp_path / "seg", LABELS, AFFINE, "FRACTIONAL"))
    dataset.PixelData = (dataset.pixel_array > 0).astype("u1").tobytes()
    dataset.save_as(tmp_path / "ones")
    assert dataset.MaximumFractionalValue == 255
    np.testing.assert_array_equal(places(tmp_path / "ones", 2), places(tmp_path / "seg", 2))


def test_jpeg_ls_is_read_or_its_decoder_is_named(tmp_path):
    dataset = dcmread(write_seg(tmp_path / "seg", LABELS, AFFINE, "LABELMAP"))
    dataset.compress(uid.JPEGLSLossless)
    dataset.save_as(tmp_path / "packed")
    np.testing.assert_array_equal(places(tmp_path / "packed", 2), places(tmp_path / "seg", 2))
    without_decoder = (
        "import sys; sys.modules['jpeg_ls'] = None; "
        "from paa.io.masks import open_mask; open_mask(sys.argv[1])"
    )
    command = [sys.executable, "-c", without_decoder, tmp_path / "packed"]
    assert "pip install pyjpegls" in subprocess.run(command, capture_output=True, text=True).stderr


def test_a_structure_in_two_items_is_whole(tmp_path):
    dataset = dcmread(write_structures(tmp_path / "RS", {"a": WHOLE[:9], "b": WHOLE[9:]}))
    dataset.ROIContourSequence[0].ReferencedROINumber = 1
    dataset.save_as(tmp_path / "RS")
    assert read_organ(tmp_path / "RS", "a")[0].volume == pytest.approx(VOLUME, rel=0.02)


def test_a_segmentation_with_rounded_places_and_padded_frames(tmp_path):
    labels = np.repeat(LABELS, 8, axis=0)
    dataset = dcmread(write_seg(tmp_path / "seg", labels, np.diag([0.625, 1, 1, 1]), "BINARY"))
    frames = dataset.pixel_array.reshape(dataset.NumberOfFrames, -1)
    dataset.PixelData = np.packbits(frames, axis=1, bitorder="little").tobytes()
    del dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].SpacingBetweenSlices
    for frame in dataset.PerFrameFunctionalGroupsSequence:
        plane = frame.PlanePositionSequence[0]
        plane.ImagePositionPatient = np.round(plane.ImagePositionPatient, 2).tolist()
    dataset.save_as(tmp_path / "other")
    np.testing.assert_allclose(
        places(tmp_path / "other", 2), places(tmp_path / "seg", 2), atol=0.02
    )


def test_holes_islands_and_names(tmp_path):
    structures = {
        "Lt Ring": [*rings(EVEN), *rings(EVEN, 0.5), *rings(EVEN[6:9], 0.2, shift=40)],
        "ISO": [CENTRE[None]],
        "None": [],
    }
    file = write_structures(tmp_path / "1.2.840.5", structures)
    mask, warnings = read_organ(file, ["Ring_L", "lt_ring", "none"])
    assert (
        mask.volume == pytest.approx(0.75 * VOLUME, rel=0.02) and "dropped 1 stray" in warnings[0]
    )
    with pytest.raises(PaaError, match="'ISO': no closed contour"):
        read_organ(file, "iso")
    with pytest.raises(PaaError, match="holds 'Lt Ring', 'ISO' and 'None'"):
        read_organ(file, "liver")


@pytest.mark.parametrize("kind", ["BINARY", "FRACTIONAL", "LABELMAP"])
def test_a_segmentation_with_slices_left_out_has_its_voxels_in_place(kind, tmp_path):
    file = write_seg(tmp_path / "seg", LABELS, AFFINE, kind)
    for label, value in ((["gland_l", "left gland"], 1), (2, 2)):
        expected = (np.argwhere(value == LABELS) @ AFFINE[:3, :3].T + CENTRE) * TO_RAS
        np.testing.assert_allclose(
            places(file, label), expected[np.argsort(expected @ [1, 1000**0.5, 1000])], atol=1e-3
        )


def test_an_image_is_refused(tmp_path):
    header(uid.CTImageStorage).save_as(tmp_path / "IM1", enforce_file_format=True)
    with pytest.raises(
        PaaError, match=r"IM1: it is DICOM \(CT Image Storage\), but no segmentation"
    ):
        read_organ(tmp_path / "IM1")


@pytest.mark.parametrize("kind", ["RTSTRUCT", "BINARY", "LABELMAP"])
def test_a_damaged_file_is_read_or_refused_quickly_and_discreetly(kind, tmp_path):
    file, rng = tmp_path / "file.dcm", np.random.default_rng(0)
    write_structures(file, {"1": list(rings(EVEN))}) if kind == "RTSTRUCT" else write_seg(
        file, LABELS, AFFINE, kind
    )
    whole = file.read_bytes()
    for trial in range(60):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=3)] = rng.integers(256, size=3)
        file.write_bytes(data.tobytes() if trial % 3 else whole[: rng.integers(1, len(whole) - 40)])
        start = time.process_time()
        try:
            assert read_organ(file, 1)[0].volume > 0 and trial % 3
        except PaaError as error:
            assert str(error).startswith(str(file)) and "Nobody" not in str(error)
        assert time.process_time() - start < 10


@pytest.mark.parametrize(
    ("name", "label", "other"),
    [("liver", None, "liver_seg"), ("sparse-labelmap-ppv5", 1, "sparse_labelmap_ppv5_seg")]
    + [("partial_overlaps", n, f"partial_overlaps-{file}") for n, file in ((2, 2), (3, 3))],
)
def test_real_segmentations_equal_their_nrrd(real_data, name, label, other):
    seg, nrrd = (
        places(real_data / f"dicom/{name}.dcm", label),
        places(real_data / f"dicom/{other}.nrrd", label),
    )
    assert len(seg) == len(nrrd) and KDTree(nrrd).query(seg)[0].max() < 0.01


@pytest.mark.parametrize(
    ("name", "ml", "centre"),
    [
        ("heart", 439.70, (-2.6, 275.0, -47.8)),
        ("LT LUNG", 2005.11, (-57.2, 262.7, 6.7)),
        ("Tumor Bed", 13.16, (-111.7, 312.5, -13.7)),
    ],
)
def test_a_real_structure_set(real_data, name, ml, centre):
    mask = read_organ(real_data / "dicom/rtss.dcm", name)[0]
    assert mask.volume / 1000 == pytest.approx(ml, rel=0.005)
    np.testing.assert_allclose(mask.moments()[0], centre, atol=0.3)
