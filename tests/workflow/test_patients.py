"""One simulated study that asks all three questions about single patients."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from paa import open_study
from paa.cli import main
from paa.io.meshes.read import read_mesh
from paa.io.sreps.formats import write_model
from paa.io.sreps.spoke_table import write_scans_table
from paa.medial.simulation.prostate import simulate_prostate
from tests.conftest import ROOT
from tests.support.studies import paa, table, write_config, write_sheet

pytestmark = pytest.mark.xdist_group("patients")
CONFIG = {
    "simulated": True,
    "methods": ["pga"],
    "validation": {"folds": 2, "jobs": 1, "components": [1]},
    "report": {"modes": 1},
    "compare": {
        "classify": ["group"],
        "adjust_for": ["age"],
        "raters": "rater",
        "permutations": 199,
    },
    "normative": {"where": {"group": "<b>a"}, "adjust_for": ["age"]},
}


def gland(patient, dent=0.0):
    """A simulated prostate whose most anterior spoke is shorter by `dent` mm."""
    model = simulate_prostate(patient, "1", rotation_deg=0)
    return replace(model, length=model.length - dent * (model.tip[:, 1] == model.tip[:, 1].max()))


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """Group b is dented. The two raters give the very same model, and one rating is missing."""
    study, rows, models = tmp_path_factory.mktemp("patients"), [], {}
    for number in range(13):
        patient, group = f"p{number}", "<b>a" if number < 8 else "b"
        for rater in ("01", "02")[: 2 if number else 1]:
            models[patient, rater] = gland(patient, dent=4 * (group == "b"))
            covariates = {"group": group, "rater": rater, "age": 50 + number * 7 % 20}
            rows.append({"patient": patient, "scan": rater, "path": "models.tsv"} | covariates)
    write_config(study, **CONFIG)
    write_sheet(study, rows)
    write_scans_table(study / "config/models.tsv", models)
    return study, paa("run", study)


def test_ratings_are_not_repeat_scans(ran):
    study, output = ran
    assert "duplicate" not in set(table(study / "results/warnings.tsv").code)
    assert not (study / "results/compare/motion.tsv").exists()
    assert not (study / "results/lopo/known_patient.tsv").exists()
    figures = set(table(study / "results/figures/captions.tsv").name)
    assert "bland_altman" in figures and not figures & {"volume_over_time", "patient_variance"}
    assert "For volume, ICC(A,1) is 1.000" in output and "Rater 02 against 01" in output
    assert open_study(study).classification.set_index("features").auc["shape"] == 1


def test_a_new_scan_gets_its_scores_its_map_and_its_warnings(ran, tmp_path, capsys):
    for name, dent in (("usual", 0), ("dented", 4)):
        write_model(tmp_path / f"{name}.tsv", gland("new", dent))
    sheet, out, maps = tmp_path / "new.csv", tmp_path / "out.tsv", tmp_path / "maps"
    sheet.write_text(
        "Patient,path,Age\nu,usual.tsv,95\nd,dented.tsv,60\nn,usual.tsv,\ng,gone.tsv,60\n"
    )
    command = ["project", str(ran[0]), "--sheet", str(sheet)]
    assert main([*command, "-o", str(out), "--maps", str(maps)]) == 1
    printed, scored = capsys.readouterr(), table(out).set_index("patient")
    assert "its age of 95 is outside the range of the usual patients, 50 to 65" in printed.err
    assert "peak_p cannot be below 0.11" in printed.out
    dented = scored.loc["d"]
    assert dented.peak_z < -5 and dented.peak_where == "anterior surface"
    assert dented.peak_p == pytest.approx(1 / 9)
    assert dented.score_group_b_shape > 0.5 and scored.score_group_b_shape["u"] < 0
    assert np.isnan(scored.score_group_b_shape["n"]) and "no score for group" in scored.reason["n"]
    assert scored.status["g"] == "bad" and scored["map"].isna().tolist() == [False] * 3 + [True]
    assert dented["map"] == str(maps / "d_01_z.png") and (maps / "d_01_z.png").stat().st_size
    study = open_study(ran[0])
    (found,) = study.maps(tmp_path / "dented.tsv", sheet=sheet)
    assert found.organs[""].z.min() == pytest.approx(dented.peak_z)
    written = read_mesh(maps / "d_01_z.vtp")[0].vertices
    np.testing.assert_allclose(
        np.ptp(written, axis=0), np.ptp(found.organs[""].mesh.vertices, axis=0), atol=1e-3
    )
    pd.testing.assert_series_equal(study.project(sheet=sheet).peak_z, table(out).peak_z)
    assert main([*command, "-o", str(sheet)]) == 1 and "is an input" in capsys.readouterr().err


def test_the_page_has_a_section_and_a_passage_of_methods_for_each(ran):
    page = (ran[0] / "results/report.html").read_text()
    for name in ("classify", "raters", "normative"):
        section = page.partition(f'<section id="{name}">')[2].partition("</section>")[0]
        assert "no diagnosis" in section and f'id="{name}-view"' in section
    assert page.count("This analysis is for research") == 3
    assert "<b>a" not in page and "&lt;b&gt;a" in page
    figures = {file.stem for file in (ran[0] / "results/figures").glob("*.pdf")}
    assert figures >= {"roc_curves", "bland_altman", "raters_distance", "raters_02_01", "usual_sd"}


def test_a_released_study_maps_a_mask_on_its_smooth_model(monkeypatch):
    """It stored no true boundaries, so a mask's rougher one would be unusual everywhere."""
    monkeypatch.setattr("paa.analysis.normative.usual.FEWEST", 4)
    stored = ROOT / "tests/release/study"
    study = open_study(stored)
    (found,) = study.maps(stored / "new/mask.nii.gz")
    assert found.organs[""].reached.all() and found.least_p == pytest.approx(1 / 5)
    assert "peak_z" not in study.project(stored / "new/model.tsv")
