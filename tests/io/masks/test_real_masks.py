"""A few real masks. benchmarks/masks.py measures them all."""

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from paa.errors import PaaError
from paa.io.masks.read import read_organ
from paa.scans.mask_scan import fit_mask


# The thinnest axis of prostate 01 runs from front to back, and that of 04 from head to foot.
@pytest.mark.parametrize("name", ["prostate_01", "prostate_04"])
def test_prostates_are_numbered_alike(real_data, name):
    fit = fit_mask(real_data / "prostate-masks" / f"{name}.nii.gz")
    assert fit.quality["dice"] > 0.94 and fit.quality["crossing_share"] < 0.01
    up = fit.spokes.take(fit.spokes.side == "up")
    assert up.direction[22, 1] > 0.7 and up.tip[26, 0] > up.tip[18, 0] + 20


def test_hippocampus_runs_from_tail_to_head(real_data):
    path = real_data / "hippocampus-masks" / "hippocampus_015.nii.gz"
    fit, image = fit_mask(path), nibabel.load(path)
    assert fit.quality["dice"] > 0.88
    index = nibabel.affines.apply_affine(np.linalg.inv(image.affine), fit.spokes.hub)
    label = np.asarray(image.dataobj)[*np.rint(index).astype(int).T]
    column = fit.spokes.atom % 9
    assert set(label[column == 0]) == {2} and set(label[column == 8]) == {1}


@pytest.mark.parametrize(
    ("name", "label", "value"),
    [("Segmentation.seg.nrrd", "right lung", 5), ("lung1_label.nrrd", None, 1)],
)
def test_organs_lie_where_itk_puts_them(real_data, name, label, value):
    path = real_data / "mask-files" / name
    shapes = sitk.LabelShapeStatisticsImageFilter()
    shapes.Execute(sitk.ReadImage(path))
    centre = read_organ(path, label)[0].moments()[0]
    assert np.allclose(centre * [-1, -1, 1], shapes.GetCentroid(value), atol=0.5)


def test_files_from_other_programs(real_data):
    folder = real_data / "mask-files"
    left, right = (read_organ(folder / "aseg.mgz", n)[0].moments()[0] for n in (17, 53))
    assert right[0] > left[0] + 40
    for name, label in [
        ("BrainMask_05_61x73x61.hdr", 1),
        ("EclipseProstate_Shrunk_5_5_5_Bladder.seg.nrrd", "Shrunk_5_5_5_Bladder"),
        ("SegmentationOverlapping.seg.nrrd", "overlapping sphere"),
    ]:
        assert read_organ(folder / name, label)[0].volume > 10_000
    for name, cause in [("prostate.nii.gz", "empty"), ("vb-seg.mha", "like size")]:
        with pytest.raises(PaaError, match=cause):
            read_organ(folder / name)


def test_the_kidneys_need_only_routine_cleaning(real_data):
    notices = [read_organ(file)[1] for file in (real_data / "kidneys-by-sex").glob("*.nii.gz")]
    assert (len(notices), sum(map(bool, notices))) == (80, 72)
    assert all(notice.is_routine for scan in notices for notice in scan)
