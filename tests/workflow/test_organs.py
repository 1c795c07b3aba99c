"""A simulated study of two organs in label maps, with repeat scans."""

import json
import shutil

import nibabel
import numpy as np
import pytest

from paa import open_study
from paa.cli import main
from paa.io.sreps import read_model
from paa.study.examples.organs import write_example_organs
from tests.support.browser import opened
from tests.support.studies import jobs_in, paa, table, write_config, write_patient, write_sheet

pytestmark = pytest.mark.xdist_group("organs")
CONFIG = {
    "simulated": True,
    "methods": ["pga"],
    "metric": "surface",
    "masks": {"grid": "3x5"},
    "organs": {"bone": {"label": 1}, "gland": {"label": 3}},
    "align_on": ["bone"],
    "on_bad_scan": "exclude",
    "validation": {"jobs": 1, "components": [1, 2]},
    "compare": {"covariates": ["week"], "adjust_for": ["dose"], "permutations": 99},
    "report": {"modes": 1},
}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The second scan is the first, with the gland a voxel to the right. The last lacks it."""
    study = tmp_path_factory.mktemp("organs")
    rows = [row for row in write_example_organs(study / "config") if row["week"] < 2]
    for first, second in zip(rows[::2], rows[1::2], strict=True):
        image = nibabel.load(study / "config" / first["path"])
        labels = np.asarray(image.dataobj)
        moved = (labels == 1) + 3 * np.roll(labels == 3, 1, axis=0) * (second is not rows[-1])
        nibabel.Nifti1Image(moved.astype("u1"), image.affine).to_filename(
            study / "config" / second["path"]
        )
    write_config(study, **CONFIG)
    write_sheet(
        study, [row | {"dose": [60, 64, 70, 66, -999, 62][n // 2]} for n, row in enumerate(rows)]
    )
    return study, paa("run", study)


def test_the_moved_organ_shows_in_its_pose_and_in_no_shape(ran):
    study, output = ran
    aspects = table(study / "results/compare/aspects.tsv").query("level == 'within_patients'")
    (found,) = aspects[aspects.p < 0.2].itertuples()
    assert (found.organ, found.aspect, found.unit) == ("gland", "pose", "mm")
    assert [found.effect, found.x] == pytest.approx([1.5, 1.5], abs=0.01)
    assert "The column dose holds -999" in output and len(output.splitlines()) <= 40


def test_a_scan_that_lacks_an_organ_stays_in_the_others_results(ran):
    study = open_study(ran[0])
    assert study.scans.reason.iloc[-1].count("no voxel with label 3") == 1
    assert [len(own.scores()) for own in (study, study.organ("gland"), study.organ("bone"))] == [
        11,
        11,
        12,
    ]
    variance = study.variance()
    np.testing.assert_allclose(variance.share_bone + variance.share_gland, 1)
    assert variance.proportion @ variance.share_bone == pytest.approx(0.5, abs=0.03)
    assert (ran[0] / "results/modes/pga/gland/pc1_+2sd.vtk").is_file()
    assert set(study.frame("lopo/known_patient.tsv").kind) == {"prediction", "projection"}


@pytest.mark.slow
def test_the_page_names_each_organ_and_shows_it_alone(ran):
    with opened(ran[0] / "results/report.html") as browser:
        page, vertices = browser.page, "element('mode-view').data[0].x.length"
        both = page.evaluate(vertices)
        page.select_option("#mode-organ", "gland")
        assert page.evaluate(vertices) == both / 2
        assert "All together" in page.locator("#compare td").all_text_contents()
        reasons = page.locator("#control").text_content()
        assert "organs.gland.label" in reasons and "masks.label" not in reasons
        assert "cavity" not in page.inner_text("#varies") and browser.faults == []


def test_one_organs_setting_reruns_nothing_of_the_other(ran, tmp_path):
    study = shutil.copytree(ran[0], tmp_path / "study")
    assert "Nothing to be done" in paa("run", study, "--dry-run")
    write_config(
        study, **CONFIG | {"organs": {"bone": {"label": 1}, "gland": {"label": 3, "grid": "3x4"}}}
    )
    output = paa("run", study, "--dry-run")
    assert jobs_in(output).items() >= {"template": 1, "ingest": 6, "fit": 2}.items()
    assert "voxels" not in jobs_in(output) and "place=results/organs/bone" not in output


def test_a_scan_is_projected_and_fitted_from_the_stored_templates(ran, tmp_path):
    study, mask = open_study(ran[0]), ran[0] / "config/sim01_week0.nii.gz"
    for own in (study, study.organ("gland")):
        assert own.project(mask).pc1[0] == pytest.approx(own.scores().pc1[0], abs=1e-6)
    gland, out = ran[0] / "results/organs/gland", tmp_path / "a.tsv"
    assert (
        main(
            [
                "fit",
                str(mask),
                "--label",
                "3",
                "--template",
                str(gland / "template.tsv"),
                "-o",
                str(out),
            ]
        )
        == 0
    )
    np.testing.assert_allclose(
        read_model(out).tip, read_model(gland / "mreps/sim01/week0.tsv").tip, atol=1e-6
    )


def test_a_prediction_lies_on_the_first_scans_voxels(ran, tmp_path, capsys):
    mask = nibabel.load(ran[0] / "config/sim02_week2.nii.gz")
    assert main(["predict", str(ran[0]), mask.get_filename(), "-o", str(tmp_path)]) == 0
    chance = nibabel.load(tmp_path / "gland/probability.nii.gz")
    np.testing.assert_allclose(chance.affine, mask.affine)
    inside, chance = np.asarray(mask.dataobj) == 3, chance.get_fdata()
    assert chance[inside].mean() > 0.75 and chance.sum() == pytest.approx(inside.sum(), rel=0.1)
    assert "not a medical device" in capsys.readouterr().out
    assert json.loads((tmp_path / "prediction.json").read_text())["format_version"] == 1


def test_a_study_without_repeats_predicts_nothing(finished, tmp_path, capsys):
    assert main(["predict", str(finished), str(finished / "data/0.tsv"), "-o", str(tmp_path)]) == 1
    assert "too few repeat scans" in capsys.readouterr().err


def test_m_reps_in_a_file_for_each_organ_and_one_fault_for_a_missing_one(tmp_path):
    rows = [
        write_patient(tmp_path, f"{p}-{organ}.tsv", p, 2, seed)
        for p in "ab"
        for seed, organ in enumerate("xy")
    ]
    write_config(tmp_path, organs={organ: {"file": f"{{patient}}-{organ}.tsv"} for organ in "xy"})
    write_sheet(
        tmp_path,
        [row | {"path": "../data"} for own in rows[::2] for row in own]
        + [{"patient": "c", "scan": "1", "path": "../data"}],
    )
    shutil.copy(tmp_path / "data/a-x.tsv", tmp_path / "data/c-x.tsv")
    target = "results/models/pga/variance.tsv"
    assert paa("run", tmp_path, target, succeeds=False).count("c-y.tsv does not exist") == 1
    paa("run", tmp_path, target, "--config", "on_bad_scan=exclude")
    variance = table(tmp_path / target)
    assert variance.proportion @ variance.share_x == pytest.approx(0.5, abs=0.01)
