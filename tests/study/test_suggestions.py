import json

import nibabel
import numpy as np
import pytest

from paa.cli import main
from paa.io.masks import read_organ
from paa.study.config import read_config
from paa.study.discovery.references import likely_reference
from paa.study.sheet import read_sheet
from tests.io.masks.dicom_samples import rings, write_structures
from tests.io.samples import saved


def drafted(folder, names, *options):
    for name in names:
        saved(folder / "scans" / f"{name}.nii.gz", "content")
    assert main(["init", str(folder), "--from", str(folder / "scans"), *map(str, options)]) == 0
    return read_sheet(folder / "config/samples.tsv"), read_config(folder / "config/config.yaml")


@pytest.mark.parametrize(
    "groups",
    [
        "control, case",
        "Healthy controls, AD, MCI",
        "age-matched control, ADHD",
        "CN, AD, MCI",
        "NOR, DCM, HCM, MINF, RV",
        "placebo, drug A, no show",
        "normal, abnormal",
        "NO, YES",
        "FALSE, TRUE",
        "N, Y",
        "non-smoker, smoker",
        "WT, KO",
        "pre, post",
        "premenopausal, postmenopausal",
        "baseline, screening, 6wk, 1y",
        "week2, week6, month3",
        "control, pre-eclampsia",
    ],
)
def test_the_likely_reference(groups):
    assert likely_reference(groups.split(", ")[::-1]) == groups.split(", ")[0]


@pytest.mark.parametrize(
    "groups",
    ["male, female", "a, b", "0, 1", "control", "sham, placebo", "61, 62, none", "site1, site2"],
)
def test_no_reference_is_made_up(groups):
    assert likely_reference(groups.split(", ")) is None


def test_the_config_has_the_references_and_the_notes_name_the_keys(tmp_path, capsys):
    table = "id,arm,smokes,age,family\np1,drug,yes,61,f1\np2,Placebo,no,62,f1\n"
    names = ["p1_pre", "p1_post", "p2_pre", "p2_post"]
    sheet, config = drafted(tmp_path, names, "--covariates", saved(tmp_path / "t.csv", table))
    assert config["compare"]["reference"] == {"arm": "Placebo", "smokes": "no", "visit": "pre"}
    assert config["compare"]["covariates"] == [] and config["compare"]["cluster"] is None
    assert [row.covariates["visit"] for row in sheet.rows] == ["pre", "post"] * 2
    assert "compare.cluster: family" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("scans", "is_guess"),
    [
        ("pre mid post", False),
        ("week2 week6 month3 month6", False),
        ("baseline 10days 6wk 3mo 1y", False),
        ("screening 24h 2wks 1.5y", False),
        ("pre-op post-op", False),
        ("baseline m6 m12 followup", True),
        ("ED ES", True),
    ],
)
def test_the_sheet_has_scans_in_the_order_of_time(scans, is_guess, tmp_path, capsys):
    sheet, _ = drafted(tmp_path, [f"p{n}_{scan}" for n in (1, 2) for scan in scans.split()])
    assert [row.scan for row in sheet.rows] == scans.split() * 2
    assert ("is a guess" in capsys.readouterr().out) == is_guess


def test_scans_named_for_raters_get_that_column(tmp_path, capsys):
    sheet, _ = drafted(tmp_path, [f"p{n}_r{rater}" for n in (1, 2) for rater in (1, 2)])
    assert [row.covariates for row in sheet.rows] == [{"rater": "r1"}, {"rater": "r2"}] * 2
    assert "compare.raters: rater" in capsys.readouterr().out


def test_structures_are_counted_and_the_label_covers_their_spellings(tmp_path, capsys):
    heights = np.arange(-18, 19, 6)
    names = ["Parotid_L", "Lt Parotid", "parotid l", "Parotid_L"]
    (tmp_path / "scans").mkdir()
    for number, name in enumerate(names):
        structures = {"Parotid_R": list(rings(heights, 0.5, shift=60)), name: list(rings(heights))}
        write_structures(tmp_path / f"scans/{number}.dcm", structures, patient=f"id{number}")
    sheet, _ = drafted(tmp_path, [])
    left, right = (line for line in capsys.readouterr().out.splitlines() if " label: " in line)
    assert right.split() == ["4", "label:", '"Parotid_R"']
    assert left.split()[0] == "4" and "Parotid_L in 2, Lt Parotid in 1, parotid l in 1" in left
    label = json.loads(left.split("label: ")[1].split("  #")[0])
    whole = read_organ(sheet.rows[0].path, "Parotid_L")[0].volume
    assert [read_organ(row.path, label)[0].volume for row in sheet.rows] == [whole] * 4


def test_the_values_of_a_label_map_without_names_are_listed(tmp_path, capsys):
    (tmp_path / "scans").mkdir()
    voxels = np.resize(np.array([0, 17, 53], np.uint8), (3, 3, 3))
    nibabel.save(nibabel.Nifti1Image(voxels, np.eye(4)), tmp_path / "scans/p1.nii")
    drafted(tmp_path, ["p2"])
    said = capsys.readouterr().out
    assert "p1.nii has the values 17, 53." in said and "1 file cannot be read" in said
