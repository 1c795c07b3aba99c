from dataclasses import replace

import numpy as np
import pytest

from paa.cli import main
from paa.io.models import read_model, write_model
from paa.medial.renumbering import renumberings
from tests.support.studies import table


def project(study, files, out, *options):
    return main(["project", str(study), *map(str, files), "-o", str(out), *options])


def test_the_studys_own_scans_get_their_own_scores(finished, tmp_path):
    options = "--method", "paa", "--components", "2"
    assert project(finished, [finished / "data/1.tsv"], tmp_path / "out.tsv", *options) == 0
    scored = table(tmp_path / "out.tsv")
    own = table(finished / "results/models/paa/scores.tsv").query("patient == 'b'")
    np.testing.assert_allclose(scored[["pc1", "pc2"]], own[["pc1", "pc2"]], atol=1e-9)
    variances = table(finished / "results/models/paa/variance.tsv").variance[:2].to_numpy()
    np.testing.assert_allclose(
        scored.mahalanobis**2, (own[["pc1", "pc2"]] ** 2 / variances).sum(axis=1)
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
