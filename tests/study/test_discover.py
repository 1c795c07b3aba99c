import re
import shutil

import nibabel
import numpy as np
import pytest

from paa.cli import main
from paa.errors import PaaError
from paa.io.sreps.spoke_table import write_scans_table
from paa.study.config import read_config
from paa.study.discovery.search import discover_scans
from paa.study.plan import Plan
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
            "OAS2_0001_MR1.nii OAS2_0001_MR2.nii OAS2_0002_MR1.nii",
            "OAS2_0001/MR1 OAS2_0001/MR2 OAS2_0002/MR1",
        ),
        (
            "002_S_0402.nii 002_S_0404.nii 011_S_0401.nii",
            "002_S_0402/01 002_S_0404/01 011_S_0401/01",
        ),
        (
            "002_S_0402_bl.nii 002_S_0402_m06.nii 002_S_0404_bl.nii",
            "002_S_0402/bl 002_S_0402/m06 002_S_0404/bl",
        ),
        ("site1/01.nii site1/02.nii site2/01.nii", "site1_01/01 site1_02/01 site2_01/01"),
        ("ill/p01.nii ill/p02.nii well/p03.nii", "ill_p01/01 ill_p02/01 well_p03/01"),
        ("pre/p01.nii pre/p02.nii post/p01.nii", "p01/post p01/pre p02/pre"),
        ("p01v1.nii p01v2.nii p02v1.nii", "p01/v1 p01/v2 p02/v1"),
        ("m01_1.stl m01_2.stl m02_1.stl", "m01/1 m01/2 m02/1"),
        (
            "LUNG1-001_2021-03-20.nii LUNG1-001_2021-04-01.nii LUNG1-002_2021-03-20.nii",
            "LUNG1-001/2021-03-20 LUNG1-001/2021-04-01 LUNG1-002/2021-03-20",
        ),
        ("p7_day1.nii p7_day2.nii", "p7/day1 p7/day2"),
        ("3_P1_v1.nii 4_P1_v2.nii 5_P2_v1.nii", "P1/3_v1 P1/4_v2 P2/5_v1"),
        ("T0/P1.nii T0/P2.nii T1/P1.nii", "P1/T0 P1/T1 P2/T0"),
        ("p1/T1.nii p1/T2_mask.nii p1/T1_mask.nii p2/T1_mask.nii", "p1/T1 p1/T2 p2/T1"),
        ("P1V1.nii P1V2.nii P3.nii", "P1/V1 P1/V2 P3/01"),
        ("p1.nii p2.nii p2b.nii", "p1/01 p2/01 p2/b"),
        ("P1_pre.nii p01-post.nii P1_mid.nii P2_pre.nii", "P1/mid P1/post P1/pre P2/pre"),
        ("7.nii 007.nii", "007/01 7/01"),
        ("p1_2_weeks.nii p1_6_months.nii p2_2_weeks.nii", "p1/2_weeks p1/6_months p2/2_weeks"),
        ("p1_bl.nii p1_post6wk.nii p2_bl.nii", "p1/bl p1/post6wk p2/bl"),
        ("01_day_a.nii 01_day_b.nii 02_day_a.nii", "01/a 01/b 02/a"),
        ("p1_20.03.2021.nii p1_01.04.2022.nii", "p1/01.04.2022 p1/20.03.2021"),
        ("baseline/p1.nii baseline/p2.nii 1y/p1.nii", "p1/1y p1/baseline p2/baseline"),
        ("rater1/p1.nii rater1/p2.nii rater2/p1.nii", "p1/rater1 p1/rater2 p2/rater1"),
        ("group1_1.nii group1_2.nii group2_1.nii", "group1_1/01 group1_2/01 group2_1/01"),
        ("p1/v1/fs/mri/aseg.mgz p1/v2/fs/mri/aseg.mgz p2/v1/fs/mri/aseg.mgz", "p1/v1 p1/v2 p2/v1"),
        ("p1_tp1/mri/aseg.mgz p1_tp2/mri/aseg.mgz p1/mri/aseg.mgz p1/base-tps", "p1/tp1 p1/tp2"),
        ("sub-1/ses-a/sub-1_mask.nii sub-1/ses-b/sub-1_mask.nii", "sub-1/ses-a sub-1/ses-b"),
        ("sub-1_tp1_mask.nii sub-1_tp2_mask.nii", "sub-1/tp1 sub-1/tp2"),
        ("ill/sub-1_acq-a_mask.nii well/sub-2_acq-b_mask.nii", "sub-1/01 sub-2/01"),
        (
            "case_1_visit_1.nii case_1_visit_2.nii case_2_visit_1.nii",
            "case_1/visit_1 case_1/visit_2 case_2/visit_1",
        ),
        ("s1/mri/aseg.mgz s1/mri/wm.seg.mgz s2/mri/aseg.mgz fsaverage/mri/aseg.mgz", "s1/01 s2/01"),
        (
            "a/mri/aseg.mgz a_1/mri/aseg.mgz a_1.long.a/mri/aseg.mgz x.long.a/mri/aseg.mgz",
            "a/1 a/x",
        ),
        (
            "sub-1/sub-1_space-MNI152_mask.nii sub-1/sub-1_space-T1w_mask.nii "
            "sub-2/sub-2_space-MNI152_mask.nii",
            "sub-1/01",
        ),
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
        ("a/p.long.b/mri/aseg.mgz c/p.long.b/mri/aseg.mgz", None, "both be patient b, scan p"),
        ("a_1.nii", "{scan}.nii", "needs {patient}"),
    ],
)
def test_refusals(names, pattern, message, tmp_path):
    with pytest.raises(PaaError, match=message):
        discover_scans(tree(tmp_path, names), pattern)


@pytest.mark.parametrize(
    ("names", "patients"),
    [
        ("10_1001.nii 10_1002.nii 11_1003.nii", (2, 3)),
        ("ill/001.nii ill/002.nii well/001.nii", (2, 3, 2)),
        ("ill/p1.nii ill/p2.nii well/p1.nii", (3, 2)),
        ("01_001.nii 01_002.nii 01_003.nii 02_001.nii", (2, 4, 3)),
        ("01_01.nii 01_02.nii 01_03.nii 02_01.nii", (2, 4, 3)),
        ("101-001.nii 101-002.nii 102-001.nii 102-002.nii", (2, 4, 2)),
        ("V1/01.nii V1/02.nii V1/03.nii V2/01.nii", (2, 4, 3)),
        ("p1/L1.stl p1/L2.stl p2/L1.stl p2/L2.stl", (2, 2)),
        ("p1/T10.stl p1/T11.stl p2/T10.stl p2/T11.stl", (2, 2)),
        ("p1/talus.nii p1/os_x.nii p2/talus.nii p2/os_x.nii", (2, 2)),
        ("ill/s1/mri/aseg.mgz ill/s2/mri/aseg.mgz well/s1/mri/aseg.mgz", (2, 3, 2)),
        ("UCL-7-pre.nii UCL-7-post.nii UCL-9-pre.nii MGH-3-pre.nii", (2, 3)),
        ("p1/alpha.nii p1/beta.nii p2/alpha.nii p2/beta.nii", (2, 2)),
        ("W_1_rest.ply W_1_bent_left.ply W_2_rest.ply W_2_bent_left.ply", (2, 4)),
        ("p1-rest.nii p1-bent-far-left.nii p2-rest.nii p2-bent-far-left.nii", (2, 2)),
        ("a/101_7.nii a/101_8.nii a/102_9.nii b/101_7.nii b/101_8.nii", (2, 3, 2)),
    ],
)
def test_two_readings_are_refused_with_a_pattern_for_each(names, patients, tmp_path):
    with pytest.raises(PaaError, match=r"(two|three) ways") as refusal:
        discover_scans(tree(tmp_path, names))
    drafts = [
        discover_scans(tmp_path, pattern).rows
        for pattern in re.findall(r"--pattern '(.*)'", str(refusal.value))
    ]
    assert tuple(len({row["patient"] for row in rows}) for rows in drafts) == patients
    assert len(drafts[0]) == len(names.split())


@pytest.mark.parametrize(
    ("scheme", "organs", "names"),
    [
        ("{p}/{o}.nii.gz", "kidney_left kidney_right spleen", None),
        ("{p}/segmentations/{o}.nii.gz", "liver vertebrae_T1 autochthon_left", None),
        ("{p}_{o}.nii.gz", "L R", "left right"),
        ("{p}{o}.stl", "L R", "left right"),
        ("{o}_{p}_seg.nrrd", "lh rh", "left right"),
        ("{p}/{p}_week1_{o}.nii", "bladder rectum", None),
        ("{o}/{p}.nii", "liver spleen", None),
        ("{p}/{o}.nii", "vertebrae_L1 vertebrae_L2", None),
        ("{p}/first-{o}_first.nii", "L_Caud R_Hipp", None),
    ],
)
def test_a_file_for_each_organ_becomes_organs(scheme, organs, names, tmp_path, monkeypatch):
    files = {(p, o): scheme.format(p=p, o=o) for p in ("c1", "c2", "c3") for o in organs.split()}
    tree(tmp_path / "scans", " ".join(files.values()))
    if scheme.startswith("{p}/"):
        tree(tmp_path / "scans", "c1/ct.nii.gz")
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "scans")]) == 0
    monkeypatch.chdir(tmp_path)
    plan = Plan({})
    assert plan.config["metric"] == "surface" and len(plan.rows) == 3
    for name, organ in zip((names or organs).split(), organs.split(), strict=True):
        assert [plan.scans(p, name)[0]["source"] for p in plan.units] == [
            f"scans/{files[p, organ]}" for p in ("c1", "c2", "c3")
        ]


def test_bids_files_for_each_side_or_label_become_organs(tmp_path):
    names = (f"sub-{p}/sub-{p}_hemi-{side}_label-x_mask.nii" for p in "12" for side in "LR")
    discovery = discover_scans(tree(tmp_path, " ".join(names)))
    assert found(discovery, tmp_path) == [("sub-1", "01", "sub-1"), ("sub-2", "01", "sub-2")]
    assert discovery.organs["R_x"] == {"file": "{patient}_hemi-R_label-x_mask.nii"}


@pytest.mark.parametrize(
    "sides", ["left right left", "LeftHip RightHip LeftHip", "femur_left Femur_Right femur_L"]
)
def test_one_side_for_each_patient_is_mirrored(sides, tmp_path):
    names = (f"p{n}_{side}.nii" for n, side in enumerate(sides.split(), 1))
    rows = discover_scans(tree(tmp_path, " ".join(names))).rows
    assert [(row["patient"], row["mirror"]) for row in rows] == [
        ("p1", "yes"),
        ("p2", "no"),
        ("p3", "yes"),
    ]


def test_of_many_organs_the_user_must_choose(tmp_path):
    tree(
        tmp_path,
        " ".join(
            f"s{p}/{o}.nii" for p in (1, 2) for o in ["liver", *(f"rib_{n}" for n in range(9))]
        ),
    )
    with pytest.raises(PaaError, match=r"10 organs: liver, rib_0.*--organs"):
        discover_scans(tmp_path)
    assert [row["path"].name for row in discover_scans(tmp_path, None, ["liver"]).rows] == [
        "liver.nii"
    ] * 2


def test_sessions_tables_count_without_a_participants_table(tmp_path):
    tree(tmp_path, "sub-1/ses-a/anat/sub-1_ses-a_mask.nii")
    saved(tmp_path / "sub-1/sub-1_sessions.tsv", "session_id\tacq_time\nses-a\t2020-01-10\n")
    assert discover_scans(tmp_path).rows[0]["acq_time"] == "2020-01-10"


def test_init_suits_the_settings_to_a_large_uneven_study(tmp_path, capsys):
    tree(tmp_path / "scans", " ".join(f"p{n}_day1.m3d" for n in range(101)) + " p0_day2.m3d")
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "scans")]) == 0
    config = read_config(tmp_path / "config/config.yaml")
    assert (config["weighting"], config["validation"]["folds"], config["metric"]) == (
        "patients",
        10,
        "spokes",
    )
    assert (
        "100 with 1 scan, 1 with 2 scans" in (said := capsys.readouterr().out)
        and "10 folds" in said
    )


def test_names_may_have_spaces(tmp_path):
    for name in ("Patient 1/Week 2", "Patient 1/Month 6", "Patient 2/Week 2"):
        saved(tmp_path / name / "Segmentation.seg.nrrd", "content")
    rows = discover_scans(tmp_path).rows
    assert [f"{row['patient']}/{row['scan']}" for row in rows] == [
        row["path"].parent.relative_to(tmp_path).as_posix() for row in rows
    ]


def test_folders_of_groups_are_offered_as_a_covariate(tmp_path):
    with pytest.raises(PaaError, match="3 patients in 2 groups") as refusal:
        discover_scans(tree(tmp_path, "well/101.nii well/102.nii ill/201.nii"))
    rows = discover_scans(tmp_path, str(refusal.value).split("'")[-2]).rows
    assert [row["patient"] + row["group"] for row in rows] == ["101well", "102well", "201ill"]


def test_two_spellings_of_one_patient_are_noted(tmp_path):
    notes = discover_scans(tree(tmp_path, "P1_pre.nii P1_mid.nii p01_post.nii P2_pre.nii")).notes
    assert "Names that differ only in spelling are one patient: p01 as P1." in notes


@pytest.mark.parametrize(
    "names",
    ["lh.hippocampus lh.amygdala", "lh.pial rh.pial", "lh.caudate.surf.gii rh.caudate.surf.gii"],
)
def test_surfaces_are_found_but_not_their_overlays(names, tmp_path):
    points = np.eye(4, 3, dtype="f4")
    faces = np.array([[0, 1, 2], [0, 3, 1], [1, 3, 2], [0, 2, 3]], "i4")
    arrays = map(nibabel.gifti.GiftiDataArray, (points, faces), ("pointset", "triangle"))
    gifti = nibabel.GiftiImage(darrays=list(arrays))
    for folder in (tmp_path / "p1", tmp_path / "p2"):
        folder.mkdir()
        nibabel.freesurfer.write_morph_data(folder / "lh.thickness", points[:, 0])
        for name in names.split():
            if name.endswith(".gii"):
                nibabel.save(gifti, folder / name)
            else:
                nibabel.freesurfer.write_geometry(folder / name, points, faces)
    discovery = discover_scans(tmp_path)
    assert found(discovery, tmp_path) == [("p1", "01", "p1"), ("p2", "01", "p2")]
    assert {organ["file"] for organ in discovery.organs.values()} == set(names.split())


def test_several_formats_of_each_scan_get_a_pattern_each(tmp_path):
    surface = "# vtk DataFile Version 3.0\n\nASCII\nPOLYGONS 1 4\n"
    for patient in ("s01", "s02", "s03"):
        tree(tmp_path, f"{patient}_all_fast_firstseg.nii.gz {patient}_all_fast_origsegs.nii.gz")
        for side in "LR":
            saved(tmp_path / f"{patient}-{side}_Hipp_first.vtk", surface)
    with pytest.raises(PaaError) as refusal:
        discover_scans(tmp_path)
    quoted = re.findall(r"such as (\S+?):? ", str(refusal.value))
    assert quoted and all((tmp_path / name).is_file() for name in quoted)
    patterns = re.findall("--pattern '(.*)'", str(refusal.value))
    assert patterns[0] == "{patient}-{organ}_first.vtk"
    assert [len(discover_scans(tmp_path, pattern).rows) for pattern in patterns] == [3, 3, 3]


def test_a_refusal_quotes_a_real_file_where_organs_have_files(tmp_path):
    names = [f"{s}_{n}_{organ}.nii" for s in "ab" for n in "xy" for organ in ("liver", "spleen")]
    with pytest.raises(PaaError, match=r"(?s)Names such as a_x_liver\.nii .*\{organ\}"):
        discover_scans(tree(tmp_path, " ".join(names)))


@pytest.mark.parametrize("written", ["Schilddrüse", "Schilddru\u0308se"])
def test_an_organ_keeps_its_accents(tmp_path, written):
    tree(tmp_path / "data", f"p1_{written}.nii p1_Leber.nii p2_{written}.nii p2_Leber.nii")
    options = ["--from", str(tmp_path / "data"), "--pattern", "{patient}_{organ}.nii"]
    assert main(["init", str(tmp_path / "s"), *options, "--organs", f"Leber,{written}"]) == 0
    organs = read_config(tmp_path / "s/config/config.yaml")["organs"]
    assert organs["Schilddrüse"] == {"file": f"{{patient}}_{written}.nii"}
