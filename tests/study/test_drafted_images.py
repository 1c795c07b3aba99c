"""`paa init` takes doses and MR scans for images, and not for organs. All are simulated."""

import nibabel
import numpy as np
import pytest
from pydicom import dcmread, uid

from paa.cli import main
from paa.study.config import read_config
from paa.study.discovery import discover_scans
from paa.study.sheet import read_sheet
from tests.io.masks.dicom_samples import header, item, rings, write_structures
from tests.io.samples import saved

RADIUS = np.linalg.norm(np.indices((16, 16, 16)) - 7.3, axis=0)
VOXELS = {
    "mask": (RADIUS < 5).astype("u1"),
    "probabilities": np.clip(5 - RADIUS, 0, 1).astype("f4"),
    "Gy": (70 * np.exp(-RADIUS / 9)).astype("f4"),
    "cGy": (7000 * np.exp(-RADIUS / 9)).astype("i2"),
    "MR": np.random.default_rng(0).integers(1, 900, RADIUS.shape).astype("i2"),
}


def write(folder, content, pattern, names=("p1", "p2", "p10")):
    for name in names:
        path = folder / pattern.replace("#", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        nibabel.Nifti1Image(VOXELS[content], np.diag([2, 2, 2, 1])).to_filename(path)


@pytest.mark.parametrize(
    ("masks", "images", "content", "settings"),
    [
        ("masks/#.nii", "dose/#.nii", "Gy", {"dose": {"unit": "Gy"}}),
        ("#/parotid.nii", "#/dose.nii", "cGy", {"dose": {}}),
        ("#_gland.nii", "#_t2w.nii", "MR", {"t2": {}}),
        ("labelsTr/#.nii", "imagesTr/#_0000.nii", "MR", {"image": {}}),
    ],
)
def test_images_get_a_column_and_a_section(tmp_path, masks, images, content, settings):
    write(tmp_path / "data", "mask", masks)
    write(tmp_path / "data", content, images, ["p1", "p10"])
    assert main(["init", str(tmp_path / "s"), "--from", str(tmp_path / "data")]) == 0
    config = read_config(tmp_path / "s/config/config.yaml")
    assert (config["images"], config["organs"]) == (settings, {})
    rows = read_sheet(tmp_path / "s/config/samples.tsv").rows
    assert [(row.source, *row.covariates.values()) for row in rows] == [
        (f"../../data/{masks}".replace("#", name), image and f"../../data/{image}")
        for name in ("p1", "p10", "p2")
        for image in [images.replace("#", name) if name != "p2" else None]
    ]


def test_each_visit_gets_its_own_image_and_a_tables_dose_stays_apart(tmp_path):
    write(tmp_path / "data", "mask", "#_mask.nii", ["1_1", "1_2", "2_1", "2_2"])
    write(tmp_path / "data", "Gy", "#_dose.nii", ["1_1", "1_2", "2_1", "3_2"])
    found = discover_scans(tmp_path / "data", covariates=saved(tmp_path / "t.csv", "id,dose\n1,70"))
    assert [(row["dose"], row["dose_file"] and row["dose_file"].name) for row in found.rows] == [
        ("70", "1_1_dose.nii"),
        ("70", "1_2_dose.nii"),
        (None, "2_1_dose.nii"),
        (None, None),
    ]
    assert list(found.images) == ["dose_file"]


@pytest.mark.parametrize("content", ["Gy", "MR"])
def test_images_without_masks_are_not_drafted_as_organs(tmp_path, capsys, content):
    write(tmp_path / "data", content, "#.nii")
    assert main(["init", str(tmp_path / "s"), "--from", str(tmp_path / "data")]) != 0
    assert "only images with grey levels, such as p1.nii" in capsys.readouterr().err
    assert not (tmp_path / "s/config").exists()


def test_a_probability_map_is_an_organ(tmp_path):
    write(tmp_path, "mask", "#_liver.nii")
    write(tmp_path, "probabilities", "#_spleen.nii")
    found = discover_scans(tmp_path)
    assert (list(found.organs), found.images) == (["liver", "spleen"], {})


def test_a_dicom_dose_goes_to_the_structures_in_its_frame_of_reference(tmp_path):
    doses = {
        "id1": [("1.1", "PLAN"), ("1.1", "BEAM"), ("1.9", "PLAN")],
        "id2": [("1.1", "PLAN"), ("1.1", "PLAN")],
        "id3": [("1.9", "PLAN")],
    }
    for patient, grids in doses.items():
        file = write_structures(tmp_path / patient / "rs.dcm", {"a": rings([0])}, patient=patient)
        drawn = dcmread(file)
        drawn.ReferencedFrameOfReferenceSequence = [item(FrameOfReferenceUID="1.1")]
        drawn.save_as(file)
        for number, (frame, summed) in enumerate(grids):
            dose = header(uid.RTDoseStorage, patient)
            dose.update({"FrameOfReferenceUID": frame, "DoseSummationType": summed})
            dose.update({"DoseUnits": "GY", "Rows": 2})
            dose.save_as(tmp_path / patient / f"rd{number}.dcm", enforce_file_format=True)
    found = discover_scans(tmp_path)
    assert [row["dose"] for row in found.rows] == [tmp_path / "id1/rd0.dcm", None, None]
    assert found.images == {"dose": {"unit": "Gy"}}
    assert any(note.startswith("Several doses fit id2") for note in found.notes)
