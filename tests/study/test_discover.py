import re
import shutil

import pytest

from paa.errors import PaaError
from paa.io.sreps.spoke_table import write_scans_table
from paa.study.discovery.search import discover_scans
from tests.io.samples import VTK_FILES, radial_model, saved


def tree(folder, names):
    for name in names.split():
        saved(folder / name, "content")
    return folder


def found(discovery, folder):
    return [(r["patient"], r["scan"], str(r["path"].relative_to(folder))) for r in discovery.rows]


@pytest.mark.parametrize(
    ("names", "keys"),
    [
        ("007_01.nii.gz 007_02.nii.gz 008_01.nii.gz", "007/01 007/02 008/01"),
        ("hippo_001.nii.gz hippo_002.nii.gz ._hippo_003.nii.gz", "hippo_001/01 hippo_002/01"),
        ("a_pre_seg.nrrd a_post_seg.nrrd b_pre_seg.nrrd a_pre.nrrd", "a/post a/pre b/pre"),
        ("a.seg.nrrd b.srep.json", "a/01 b/01"),
        ("a.hdr a.img b.hdr b.img", "a/01 b/01"),
        ("p1/day1.m3d p1/p1_day2.m3d p10/day1.m3d", "p1/day1 p1/day2 p10/day1"),
        ("all/p1/mask.mha all/p1/image.mha all/p2/mask.mha", "p1/01 p2/01"),
        ("p1/v1/header.xml p1/v2/header.xml p2/v1/header.xml", "p1/v1 p1/v2 p2/v1"),
        ("imagesTr/c_1.nii labelsTr/c_1.nii labelsTr/c_2.nii", "c_1/01 c_2/01"),
        (
            "sub-1/anat/sub-1_run-1_dseg.nii sub-1/anat/sub-1_run-2_dseg.nii",
            "sub-1/run-1 sub-1/run-2",
        ),
    ],
)
def test_layouts(names, keys, tmp_path):
    rows = discover_scans(tree(tmp_path, names)).rows
    assert [f"{row['patient']}/{row['scan']}" for row in rows] == keys.split()
    assert all(row["path"].is_absolute() and row["path"].is_file() for row in rows)


def test_bids_takes_one_kind_of_mask_with_covariates(tmp_path):
    stems = [f"sub-{p}/ses-{s}/anat/sub-{p}_ses-{s}" for p, s in [("01", 1), ("01", 2), ("02", 1)]]
    for stem in stems:
        tree(tmp_path, f"{stem}_T1w.nii.gz derivatives/seg/{stem}_desc-brain_mask.nii.gz")
        tree(tmp_path, f"derivatives/seg/{stem}_label-hippo_mask.nii.gz")
    saved(
        tmp_path / "participants.tsv", "participant_id\tage\tlabel\nsub-01\t63,5\tx\n02\tn/a\ty\n"
    )
    saved(tmp_path / "sub-01/sub-01_sessions.tsv", "session_id\tage\nses-2\t65\n")
    for folder in (tmp_path / "derivatives/seg", tmp_path):
        discovery = discover_scans(folder)
        assert found(discovery, tmp_path) == [
            (*stem.split("/")[:2], f"derivatives/seg/{stem}_label-hippo_mask.nii.gz")
            for stem in stems
        ]
        covariates = [(row["age"], row["participant_label"]) for row in discovery.rows]
        assert covariates == [("63.5", "x"), ("65", "x"), (None, "y")]
        assert discovery.notes[0] == "Found 3 scans of 2 patients."
    offered = re.search(r"--pattern '(\S*brain\S*)'", " ".join(discovery.notes))[1]
    others = found(discover_scans(tmp_path, offered), tmp_path)
    assert [(p, s, "brain" in path) for p, s, path in others] == [
        (*stem.split("/")[:2], True) for stem in stems
    ]


def test_pattern_with_a_covariate_and_what_it_skips(tmp_path):
    tree(tmp_path, "ill/a_b_1.nii.gz well/c_2.nii.gz well/atlas.nii.gz")
    discovery = discover_scans(tmp_path, "{group}/{patient}_{scan}.nii.gz")
    keys = [(row["patient"], row["scan"], row["group"]) for row in discovery.rows]
    assert keys == [("a_b", "1", "ill"), ("c", "2", "well")]
    assert "Skipped 1 file (no match for the pattern): well/atlas.nii.gz." in discovery.notes


def test_tables_name_their_own_scans_and_other_tables_are_skipped(tmp_path):
    write_scans_table(tmp_path / "all.csv", dict.fromkeys([("a", "1"), ("b", "2")], radial_model()))
    saved(tmp_path / "ages.csv", "patient,age\na,1\n")
    discovery = discover_scans(tmp_path)
    assert found(discovery, tmp_path) == [("a", "1", "all.csv"), ("b", "2", "all.csv")]
    assert "ages.csv" in discovery.notes[-1]


def test_parts_of_a_model_and_looping_links_are_no_scans(tmp_path):
    for patient in "ab":
        shutil.copytree(VTK_FILES, tmp_path / patient, ignore=shutil.ignore_patterns("lines*"))
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    expected = [("a", "01", "a/header.xml"), ("b", "01", "b/header.xml")]
    assert found(discover_scans(tmp_path), tmp_path) == expected


@pytest.mark.parametrize(
    ("names", "pattern", "message"),
    [
        ("notes.txt", None, "holds no masks"),
        ("sub-1/anat/sub-1_T1w.nii", None, "images but no masks"),
        ("a_1.nii", "{patient}_{scan}.m3d", "It holds a_1.nii"),
        ("a_1.nii", "{scan}.nii", "needs {patient}"),
    ],
)
def test_refusals(names, pattern, message, tmp_path):
    with pytest.raises(PaaError, match=message):
        discover_scans(tree(tmp_path, names), pattern)
