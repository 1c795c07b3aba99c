"""Whole studies of organs that no skeleton fits: warped onto masks, and given as meshes."""

import nibabel
import numpy as np
import pytest

from paa import open_study
from paa.cli import main
from paa.io.meshes.write import write_mesh
from paa.medial.implied.surface import implied_surface
from paa.medial.implied.tip_spline import sphere_mesh
from paa.scans.cohort import Cohort
from paa.scans.mask_scan import fit_mask
from paa.scans.study_template import StudyTemplate
from paa.surfaces.mesh import Mesh, joined
from tests.support.balls import QUICK
from tests.support.holed import egg, patient, ring, write_mask
from tests.support.studies import paa, table, write_config, write_sheet

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("correspondence")]
MARKS = np.array([[31.0, 5, 12], [-16, 34, -5], [0, -22, 0]])
HALF_TURN = np.diag([-1, -1, 1, 1])


@pytest.fixture(scope="module")
def rings(tmp_path_factory):
    """Rings with landmarks. Those of the group b have the headers of LPS read as RAS."""
    study, rows, marks = tmp_path_factory.mktemp("rings"), [], ["patient,name,x,y,z"]
    for number in range(13):
        mask, places = patient(ring, number + 1, 2.5, landmarks=MARKS)
        if is_turned := number % 2:
            mask.affine[:], places = HALF_TURN @ mask.affine, places * [-1, -1, 1]
        write_mask(mask, study / f"{number}.nii.gz")
        marks += [f"p{number},m{n},{x},{y},{z}" for n, (x, y, z) in enumerate(places)]
        rows.append(
            {"patient": f"p{number}", "path": f"../{number}.nii.gz", "group": "ab"[is_turned]}
        )
        rows[-1] |= {"marks": "../marks.csv", "drop": "moved" if number == 12 else ""}
    (study / "marks.csv").write_text("\n".join(marks))
    compare = {"covariates": ["group"], "permutations": 999}
    write_config(study, **QUICK, masks={"landmarks": "marks"}, compare=compare, exclude="drop")
    write_sheet(study, rows)
    output = paa("run", study, "--cores", 1)
    return open_study(study), output


def test_auto_takes_the_warp_for_a_hole_and_says_how_well_landmarks_are_carried(rings):
    study, output = rings
    assert "by warping a template mesh, because most masks have a hole" in output
    used = study.scans.query("status != 'bad'")
    assert set(used.correspondence) == {"warp"} and used.dice.min() > 0.95
    assert used.folded_share.max() < 0.005 and used.landmark_mm.mean() < 2
    assert f"land {used.landmark_mm.mean():.1f} mm off" in output
    (surfaces,) = study.cohort.surfaces()
    assert 2 * surfaces.vertices.shape[1] == len(surfaces.faces)  # Euler's formula, with one hole.
    assert (study.folder / "figures/places.png").exists()


def test_a_half_turn_is_warned_of_and_is_no_finding_of_shape(rings):
    study, output = rings
    assert "warning: Turned: 6 scans" in output
    found = study.aspects.query("found == 'yes'")
    assert list(found.aspect) == ["pose"] and "yes" not in set(study.regions.found)
    assert "no_correspondence" not in set(study.warnings.code)


def test_an_excluded_scan_has_its_reason_everywhere(rings):
    study, output = rings
    assert study.scans.set_index("patient").reason["p12"] == "moved"
    assert "excluded 1 (p12/" in output
    assert "1 for the reason “moved”" in (study.folder / "report.html").read_text()


def test_a_new_mask_is_projected_fitted_and_rendered_with_the_studys_template(rings, tmp_path):
    study, mask = rings[0], rings[0].path / "12.nii.gz"
    (row,) = study.project(mask).itertuples()
    assert row.unusual == "no" and row.surface_mm < 1.5 and row.peak_p > 0.1
    template = ["--template", str(study.folder / "template.tsv")]
    model, drawn = str(tmp_path / "model.tsv"), str(tmp_path / "drawn.nii.gz")
    assert main(["fit", str(mask), "-o", model, *template]) == 0
    assert main(["render", model, "-o", drawn, "--like", str(mask)]) == 1
    assert main(["render", model, "-o", drawn, "--like", str(mask), *template]) == 0
    a, b = (nibabel.load(file).get_fdata() for file in (mask, drawn))
    assert 2 * (a * b).sum() / (a + b).sum() > 0.93
    np.testing.assert_array_equal(study.random_organs(1)[0].faces, study.cohort.surfaces()[0].faces)


def test_a_skeleton_that_covers_a_hole_is_warned_of(rings):
    warnings = fit_mask(rings[0].path / "0.nii.gz", shells=False).quality["warnings"]
    assert "hole_covered" in [warning.code for warning in warnings]


def test_meshes_that_correspond_keep_their_vertices_in_all_their_pieces(tmp_path):
    random, ball, rows, meshes = np.random.default_rng(0), sphere_mesh(8), [], []
    bone = (
        ball.vertices * [16, 9, 6] * (1 + 0.3 * ball.vertices[:, :1] + 0.2 * ball.vertices[:, 1:2])
    )
    for number in range(8):
        shapes = [bone * random.normal(1, 0.04, 3) + [0, y, random.normal()] for y in (0, 25)]
        if number == 6:  # Its vertices have slid a long way round one piece.
            shapes[0] = shapes[0][
                np.argmin(
                    np.linalg.norm(ball.vertices[:, None] - ball.vertices[:, [1, 2, 0]], axis=2),
                    axis=1,
                )
            ]
        meshes.append(joined([Mesh(shape, ball.faces) for shape in shapes]))
        write_mesh(tmp_path / f"{number}.vtk", sphere_mesh(5) if number == 7 else meshes[-1])
        rows.append({"patient": f"p{number}", "path": f"../{number}.vtk"})
    write_config(tmp_path, **QUICK, on_bad_scan="exclude")
    write_sheet(tmp_path, rows)
    paa("run", tmp_path, "results/measures.tsv", "--cores", 1)
    scans, template = (
        table(tmp_path / "results/qc/scans.tsv"),
        StudyTemplate.load(tmp_path / "results/template.tsv"),
    )
    assert (template.kind, template.reason.code) == ("given", "shared_triangles")
    assert list(scans.status) == ["ok"] * 6 + ["warning", "bad"]
    assert "from where its shape would put them" in scans.reason[6]
    assert "set correspondence to warp" in scans.reason[7]
    (surfaces,) = Cohort.load(tmp_path / "results/cohort.npz").surfaces()
    np.testing.assert_allclose(surfaces.vertices[0], meshes[0].vertices, atol=1e-4)
    assert surfaces.volume[0] == pytest.approx(meshes[0].volume, rel=1e-5)
    # Each piece has a spline of its own, so one can move while the other stays.
    moved = template.layout.mesh.vertices + np.outer(template.layout.pieces, [0, 0, 9])
    implied = implied_surface(template.layout.spokes_of(moved), grid=template.layout)
    np.testing.assert_allclose(implied.vertices, moved, atol=1e-6)


@pytest.mark.slow
def test_a_wrist_of_ten_bones_gets_a_prediction(real_data, tmp_path):
    files = sorted((real_data / "wrists").glob("*.ply"))
    write_sheet(tmp_path, [{"patient": f.stem[:11], "scan": f.stem[12:], "path": f} for f in files])
    write_config(tmp_path, methods=["pga"], unmarked_space="RAS")
    paa("run", tmp_path, "results/provenance.json", "--cores", 1)
    assert main(["predict", str(tmp_path), str(files[0]), "-o", str(tmp_path / "next")]) == 0
    written = {file.name for file in (tmp_path / "next").iterdir()}
    assert written == {"expected.tsv", "expected.vtk", "prediction.json"}


def test_the_command_repairs_many_files_and_never_its_input(rings, tmp_path, capsys):
    study, image = rings[0].path, nibabel.load(rings[0].path / "12.nii.gz")
    image.slicer[:25].to_filename(cut := tmp_path / "cut.nii.gz")
    assert main(["repair", str(study), str(cut), "-o", str(cut)]) == 1
    assert (
        main(["repair", str(study), str(cut), "-o", str(tmp_path / "a.nii"), "--near", "-500,0,0"])
        == 1
    )
    files = [cut, study / "12.nii.gz", tmp_path / "absent.nii.gz"]
    assert main(["repair", str(study), *map(str, files), "-o", str(tmp_path / "out")]) == 1
    errors = capsys.readouterr().err
    assert "is an input" in errors and "from the organ" in errors and "absent.nii.gz" in errors
    rows = table(tmp_path / "out/repairs.tsv")
    assert rows.changes.fillna("").tolist() == ["cut (right)", "", ""]
    assert rows.low_ml[0] < rows.volume_ml[1] < rows.high_ml[0]
    assert (tmp_path / "out/cut.png").exists()


def test_the_terminal_gives_a_new_scans_warning_beside_its_verdict(rings, tmp_path, capsys):
    study, image = rings[0].path, nibabel.load(rings[0].path / "12.nii.gz")
    image.slicer[:25].to_filename(cut := tmp_path / "cut.nii.gz")
    assert main(["project", str(study), str(cut), "-o", str(tmp_path / "new.tsv")]) == 0
    assert f"warning: {cut}: the organ touches the image border" in capsys.readouterr().err


def test_real_hips_that_are_half_turned_give_a_warning_and_no_finding_of_shape(real_data, tmp_path):
    hips = table(real_data / "bones/bones.tsv").query("bone == 'hip' and side == 'right'")
    for number, path in enumerate(hips.path):
        image = nibabel.load(real_data / "bones" / path)
        affine = HALF_TURN @ image.affine if number % 2 else image.affine
        nibabel.Nifti1Image(np.asarray(image.dataobj), affine).to_filename(tmp_path / path)
    write_sheet(tmp_path, {"patient": hips.patient, "path": "../" + hips.path, "g": list("ab" * 5)})
    write_config(tmp_path, compare={"covariates": ["g"]})
    paa("run", tmp_path, "results/compare/aspects.tsv", "--cores", 1)
    scans, aspects = (
        table(tmp_path / "results" / n) for n in ("qc/scans.tsv", "compare/aspects.tsv")
    )
    assert set(scans.correspondence) == {"warp"} and scans.folded_share.max() < 0.005
    assert scans.reason.str.contains(r"lies turned by 1[5-8]\d", na=False).sum() == 5
    assert list(aspects.aspect[aspects.found == "yes"]) == ["pose"]
    assert "yes" not in set(table(tmp_path / "results/compare/regions.tsv").found)


def test_a_warped_organ_beside_a_skeletal_one_is_classified_rated_and_predicted(tmp_path):
    rows = []
    for number in range(20):
        person, visit = divmod(number, 2)
        hoop, ball = (patient(shape, person + 1, 3.0)[0] for shape in (ring, egg))
        for name, mask in (("hoop", hoop), ("ball", ball)):
            mask.affine[:3] *= 1 + 0.01 * visit + 0.15 * (person % 2)
            (tmp_path / f"{number}").mkdir(exist_ok=True)
            write_mask(mask, tmp_path / f"{number}" / f"{name}.nii.gz")
        rows.append({"patient": person, "scan": visit, "path": f"../{number}", "rater": visit})
        rows[-1] |= {"group": "ab"[person % 2], "seen": f"../{number}/hoop.nii.gz"}
    write_sheet(tmp_path, rows)
    organs = {name: {"file": f"{name}.nii.gz"} for name in ("hoop", "ball")}
    shared = {"organs": organs, "images": {"seen": {"label": 1}}, **QUICK}
    write_config(tmp_path, **shared, compare={"classify": ["group"], "permutations": 199})
    paa("run", tmp_path, "results/provenance.json", "--cores", 1)
    study = open_study(tmp_path)
    assert [set(study.organ(name).scans.correspondence) for name in organs] == [
        {"warp"},
        {"skeleton"},
    ]
    assert study.organ("hoop").image("seen").values.mean() > 0.99
    areas = study.frame("compare/classification.tsv").query("features == 'size'")
    assert areas.auc.min() > 0.8
    scans = [str(tmp_path / "0"), str(tmp_path / "1")]
    assert main(["predict", str(tmp_path), *scans, "-o", str(tmp_path / "next")]) == 0
    assert len(study.project(scans).dropna(subset="peak_p")) == 2
    write_config(tmp_path, **shared, compare={"raters": "rater", "permutations": 199})
    paa("run", tmp_path, "results/compare/agreement.tsv", "--cores", 1)
    pooled = table(tmp_path / "results/compare/agreement.tsv").query("measure == 'mean_dice'")
    assert set(pooled.organ) == set(organs) and pooled.value.min() > 0.85
