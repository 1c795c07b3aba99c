import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scipy.io import savemat

from paa import PaaError
from paa.cli import main
from paa.io.masks import companion_files, read_organ
from paa.io.masks.nifti import write_nifti_mask

X, Y, Z = np.indices((40, 50, 30)) - np.array([19.5, 24.5, 14.5])[:, None, None, None]
ORGAN = (X / 12) ** 2 + (Y / 20) ** 2 + (Z / 8) ** 2 < 1


def saved(path, voxels, affine=None):
    write_nifti_mask(path, voxels.astype("f4"), np.eye(4) if affine is None else affine)
    return path


@pytest.mark.parametrize(
    ("kept", "side"), [(Y > -7, "posterior"), (X < 4, "right"), (Z < 3, "superior")]
)
def test_a_flat_cut_is_named_with_its_side(kept, side, tmp_path):
    assert read_organ(saved(tmp_path / "a.nii", ORGAN & kept))[1] == [
        f"the organ may be cut flat on its {side} side"
    ]


def test_whole_organs_on_thick_slices_are_not_flat(tmp_path, real_data):
    for step in (3, 5):
        for start in range(step):
            assert (
                read_organ(
                    saved(tmp_path / "a.nii", ORGAN[..., start::step], np.diag([1, 1, step, 1]))
                )[1]
                == []
            )
    assert not any(
        "flat" in str(read_organ(file)[1]) for file in (real_data / "prostate-masks").glob("*.gz")
    )


@pytest.mark.parametrize("values", [(0, 1 / 255), (0, 1e-6), (0, -3), (1, 2), (-1024, 300)])
def test_two_values_are_a_mask(values, tmp_path):
    assert (
        read_organ(saved(tmp_path / "a.nii", np.array(values)[1 * ORGAN]))[0].volume == ORGAN.sum()
    )


def test_without_orientation_a_rendered_mask_lies_on_its_model_in_itk(tmp_path):
    image = nibabel.Nifti1Image(ORGAN.astype("u1"), None)
    image.header.set_zooms((0.7, 0.9, 2))
    image.to_filename(mask := str(tmp_path / "a.nii"))
    np.testing.assert_allclose(
        read_organ(mask)[0].moments()[0], [19.5 * 0.7, 24.5 * 0.9, 29], atol=1e-4
    )
    assert (
        main(["fit", mask, "-o", f"{mask}.tsv"])
        == main(["render", f"{mask}.tsv", "-o", f"{mask}.nii", "--like", mask])
        == 0
    )
    drawn, original = sitk.ReadImage(f"{mask}.nii"), sitk.ReadImage(mask)
    assert np.mean(sitk.GetArrayFromImage(sitk.Resample(drawn, original))[ORGAN.T]) > 0.95


def test_spms_orientation_is_used_and_watched(tmp_path):
    nibabel.AnalyzeImage(ORGAN.astype("u1"), None).to_filename(tmp_path / "a.hdr")
    savemat(tmp_path / "a.mat", {"mat": np.diag([2.0, 1, 1, 1])})
    mask, warnings = read_organ(tmp_path / "a.hdr")
    assert (mask.volume, warnings) == (2 * ORGAN.sum(), [])
    assert tmp_path / "a.mat" in companion_files(tmp_path / "a.hdr")


@pytest.mark.parametrize(
    ("name", "header"),
    [
        (
            "a.mha",
            "NDims = 3\nImagePosition = 30 -40 55\nElementSpacing = 0.5 1 2\nDimSize = "
            "40 50 30\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n",
        ),
        (
            "a.nrrd",
            "NRRD0004\nType: UCHAR\ndimension: 3\nSpace: Left-Posterior-Superior\n"
            "Sizes: "
            "40 50 30\nSpace Directions: (0.5, 0, 0) (0, 1, 0) (0, 0, 2)\nSpace Origin: "
            "(30, -40, 55)\nencoding: RAW\n\n",
        ),
    ],
)
def test_other_spellings_of_a_header_read_as_in_itk(name, header, tmp_path):
    (tmp_path / name).write_bytes(header.encode() + ORGAN.astype("u1").tobytes("F"))
    expected = sitk.ReadImage(tmp_path / name).TransformContinuousIndexToPhysicalPoint(
        (19.5, 24.5, 14.5)
    )
    np.testing.assert_allclose(read_organ(tmp_path / name)[0].moments()[0] * [-1, -1, 1], expected)


def test_labels_by_name(tmp_path):
    labels = ORGAN * np.where(Y > 5, 17, 53)
    file = saved(tmp_path / "sub-1/anat/sub-1_desc-x_dseg.nii.gz", labels)
    assert read_organ(file, "Right-Hippocampus")[0].volume == np.sum(labels == 53)
    (tmp_path / "desc-x_dseg.tsv").write_text("index\tname\n17\tHead\n53\tTail\n")
    (tmp_path / "desc-y_dseg.tsv").write_text("index\tname\n53\tHead\n")
    assert read_organ(file, "head")[0].volume == np.sum(labels == 17)
    assert read_organ(file)[1] == ["2 labels were taken as one organ: 'Head' and 'Tail'"]
    assert companion_files(file) == [tmp_path / "desc-x_dseg.tsv"]


@pytest.mark.parametrize("labels", ['{"left_hippocampus": 1}', '{"1": "left_hippocampus"}'])
def test_nnunets_names_come_before_freesurfers(labels, tmp_path):
    voxels = np.concatenate([ORGAN & (Y > -15), 17 * ORGAN])
    file = saved(tmp_path / "labelsTr/c_1.nii", voxels)
    assert "no FreeSurfer map" in read_organ(file, "left_hippocampus")[1][0]
    (tmp_path / "dataset.json").write_text(f'{{"labels": {labels}}}')
    assert read_organ(file, "left_hippocampus")[0].volume == np.sum(voxels == 1)
    assert companion_files(file) == [tmp_path / "dataset.json"]


def test_totalsegmentators_names(real_data):
    file = real_data / "mask-files/example_seg.nii.gz"
    assert read_organ(file, "spleen")[0].volume == read_organ(file, 1)[0].volume


@pytest.mark.parametrize("flip", [1, -1])
def test_a_side_goes_by_anatomy(flip, tmp_path):
    affine = np.diag([flip, 1, 1, 1])
    pair = saved(tmp_path / "a.nii", np.concatenate([ORGAN, ORGAN & (Y > -15)])[::flip], affine)
    left, right = (read_organ(pair, piece=side)[0] for side in ("left", "right"))
    assert left.volume == ORGAN.sum() > right.volume
    single = saved(tmp_path / "b.nii", np.concatenate([ORGAN, 0 * ORGAN])[::flip], affine)
    assert "taken for the left" in read_organ(single, piece="left")[1][0]
    with pytest.raises(PaaError, match="has no right organ"):
        read_organ(single, piece="right")


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_a_fused_pair_is_parted_at_its_waist_and_a_single_organ_is_not(order, tmp_path):
    fused, affine = np.roll(ORGAN, 6, axis=0), np.eye(4)[:, [*order, 3]]
    fused = np.concatenate([fused, fused[::-1]])
    fused[30:50, 21:29, 12:18] = True
    file = saved(tmp_path / "a.nii", fused.transpose(order), affine)
    (left, warnings), (right, _) = (read_organ(file, piece=side) for side in ("left", "right"))
    assert "fused" in warnings[0] and left.volume + right.volume == fused.sum()
    assert left.volume == pytest.approx(right.volume, rel=0.05)
    assert left.moments()[0][0] < 40 < right.moments()[0][0]
    with pytest.raises(PaaError, match="side is unknown"):
        read_organ(saved(tmp_path / "b.nii", ORGAN), piece="left")
