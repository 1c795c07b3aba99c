import json
from dataclasses import replace

import numpy as np
import pytest

from paa.cli import main
from paa.io.sreps.formats import open_models, read_model, write_model
from paa.medial.checks.renumbering import renumberings
from paa.results.new_patients import Request, read_requests
from tests.conftest import ROOT
from tests.support.studies import table


def project(study, files, out, *options):
    return main(["project", str(study), *map(str, files), "-o", str(out), *options])


def test_the_studys_own_scans_get_their_own_scores(finished, tmp_path):
    options = "--method", "paa", "--components", "2"
    assert project(finished, [finished / "data/1.tsv"], tmp_path / "out.tsv", *options) == 0
    scored = table(tmp_path / "out.tsv")
    stored = table(finished / "results/models/paa/scores.tsv").query("patient == 'b'")
    np.testing.assert_allclose(scored[["pc1", "pc2"]], stored[["pc1", "pc2"]], atol=1e-9)
    variances = table(finished / "results/models/paa/variance.tsv").variance[:2].to_numpy()
    np.testing.assert_allclose(
        scored.mahalanobis**2, (stored[["pc1", "pc2"]] ** 2 / variances).sum(axis=1)
    )
    held_out = table(finished / "results/lopo/errors.tsv").query(
        "method == 'paa' and components == 2"
    )
    expected = [100 * np.mean(held_out.distance < residual) for residual in scored.residual]
    np.testing.assert_allclose(scored.residual_percentile, expected)


def test_new_files_are_judged_one_by_one(finished, tmp_path, capsys):
    usual = read_model(finished / "results/mreps/a/00.tsv")
    models = {
        "usual": usual,
        "reversed": renumberings(usual)[1].apply(usual),
        "swollen": replace(usual, length=usual.length * 1.8),
        "other_grid": usual.take(usual.atom < 10),
    }
    for name, model in models.items():
        write_model(tmp_path / f"{name}.tsv", model)
    files = [tmp_path / f"{name}.tsv" for name in [*models, "missing"]]
    assert project(finished, files, tmp_path / "out.tsv") == 1
    scored = table(tmp_path / "out.tsv")
    assert scored.status[[1, 3, 4]].tolist() == ["repaired", "bad", "bad"]
    assert scored.pc1[1] == pytest.approx(scored.pc1[0])
    assert scored.atypicality[0] < scored.atypicality[2] == 100
    assert "other_grid.tsv: its grid differs" in capsys.readouterr().err


def test_an_input_is_never_the_output(study, capsys):
    scan = study / "data/0.tsv"
    before = scan.read_bytes()
    assert project(study, [scan], scan) == 1
    assert "is an input" in capsys.readouterr().err
    assert scan.read_bytes() == before


def test_an_unfinished_study_is_explained(tmp_path, capsys):
    assert project(tmp_path, ["scan.tsv"], tmp_path / "out.tsv") == 1
    assert "paa run" in capsys.readouterr().err


def test_a_model_that_the_validation_does_not_describe_is_refused(study, tmp_path, capsys):
    models = study / "results/models"
    (models / "paa/model.npz").write_bytes((models / "pga/model.npz").read_bytes())
    assert project(study, [study / "data/0.tsv"], tmp_path / "out.tsv") == 1
    assert "model.npz is not from the last run that finished" in capsys.readouterr().err


def test_lengths_that_the_model_cannot_tell_apart_are_flagged(finished, tmp_path):
    usual = read_model(finished / "results/mreps/a/00.tsv")
    lopsided = usual.length * np.select(
        [usual.side == "up", usual.side == "down"], [1.1, 1 / 1.1], 1
    )
    write_model(tmp_path / "scan.tsv", replace(usual, length=lopsided))
    assert project(finished, [tmp_path / "scan.tsv"], tmp_path / "out.tsv") == 0
    assert "see only their mean" in table(tmp_path / "out.tsv").reason[0]


def test_the_studys_labels_and_conventions_bind_new_files(study, real_data, tmp_path, capsys):
    record, out = study / "results/provenance.json", tmp_path / "out.tsv"
    content = json.loads(record.read_text())
    mask = next((real_data / "prostate-masks").glob("*.nii.gz"))
    model = real_data / "skeletal-files/pairs/hippo.m3d"
    conventions = dict.fromkeys(open_models(model).conventions, "another")
    for change, file, message in [
        ({"mask_labels": ["7"]}, mask, "label 7"),
        ({"mask_labels": ["1", "2"]}, mask, "Choose with --label"),
        ({"conventions": conventions}, model, "where the study's files have another"),
    ]:
        record.write_text(json.dumps(content | change))
        assert project(study, [file], out) == 1
        assert message in capsys.readouterr().err


def test_a_study_too_small_for_maps_says_so_and_still_scores(finished, tmp_path, capsys):
    files, out = [finished / "data/0.tsv"], tmp_path / "out.tsv"
    assert project(finished, files, out, "--maps", str(tmp_path)) == 1
    assert "needs at least 5 patients" in capsys.readouterr().err
    assert project(finished, files, out) == 0
    assert table(out).pc1.notna().all() and table(out).peak_p.isna().all()
    assert "no diagnosis" not in (finished / "results/report.html").read_text()


def test_a_sample_sheet_picks_scans_from_a_table(finished, tmp_path, capsys):
    sheet, out, file = tmp_path / "new.tsv", tmp_path / "out.tsv", finished / "data/1.tsv"
    sheet.write_text(f"patient\tscan\tpath\nb\t02\t{file}\nb\t77\t{file}\n")
    assert project(finished, [], out, "--sheet", str(sheet)) == 1
    assert "has no patient b, scan 77" in capsys.readouterr().err
    stored = table(finished / "results/models/pga/scores.tsv").query("patient == 'b'")
    project(finished, [], out, "--sheet", str(sheet), "--method", "pga")
    assert table(out).pc1[0] == pytest.approx(stored.set_index("scan").pc1["02"])
    assert project(finished, [], out) == 1 and "No scan was given" in capsys.readouterr().err


def test_a_sample_sheet_names_the_organs_files_in_a_shared_folder():
    stored = ROOT / "tests/release/study-3f35d49"
    record = json.loads((stored / "results/provenance.json").read_text())
    for keys in record["config"]["organs"].values():
        keys["file"] = "{scan}.nii.gz"
    request = Request(stored / "new", None, False, ("new", "week1"))
    (patient,) = read_requests(stored / "results", record, [request])
    assert patient.record.status != "bad" and patient.record.scan == "week1"
