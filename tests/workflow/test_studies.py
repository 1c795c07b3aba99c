import hashlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import paa as package
from paa.io.sreps.formats import read_model
from paa.io.tables.own_table import read_table
from tests.conftest import ROOT
from tests.support.studies import (
    jobs_in,
    paa,
    table,
    write_config,
    write_patient,
    write_sheet,
    write_study,
)


def test_the_papers_prostates_give_the_reference_values(real_data, tmp_path):
    samples = str(real_data / "prostate-spokes/samples.tsv")
    write_config(tmp_path, samples=samples, validation={"jobs": 2}, report={"modes": 1})
    assert "too few" in paa("run", tmp_path).splitlines()[-2]
    results = tmp_path / "results"
    assert table(results / "circles/circles.tsv").kind.value_counts()["small"] == 53
    errors = table(results / "lopo/errors.tsv")
    rms = np.sqrt((errors.spoke_rms_deg**2).groupby([errors.method, errors.components]).mean())
    for method, shares, held_out in [
        ("pga", [50.151, 27.149, 9.154], [9.049, 6.813, 6.038, 4.909]),
        ("paa", [50.317, 19.632, 8.036], [9.907, 8.679, 8.437, 8.084]),
    ]:
        variance = table(results / f"models/{method}/variance.tsv")
        np.testing.assert_allclose(100 * variance.proportion[:3], shares, atol=0.001)
        np.testing.assert_allclose(rms[method], held_out, atol=0.001)


def test_the_reversed_hippocampi_are_repaired(real_data, tmp_path):
    write_config(tmp_path, samples=str(real_data / "hippocampus-sreps/samples.tsv"))
    assert "Reading scans: 1 of 1" in paa("run", tmp_path, "results/qc/scans.tsv")
    assert table(tmp_path / "results/qc/scans.tsv").status.value_counts()["repaired"] == 86
    files = (tmp_path / "results/mreps").glob("*/*.tsv")
    x = np.array([table(file)[["ux", "uy", "uz"]] for file in files])
    spread = np.degrees(np.sqrt(package.PGA(1).fit(x).total_variance_ / x.shape[1]))
    assert spread == pytest.approx(5.1, abs=0.1)


def test_the_outputs_agree_with_each_other(finished):
    results = finished / "results"
    model, scores = (
        package.load(results / "models/paa/model.npz"),
        table(results / "models/paa/scores.tsv"),
    )
    variance = table(results / "models/paa/variance.tsv")
    np.testing.assert_allclose(scores.filter(like="pc").var(), variance.variance)
    by_patient = scores.groupby("patient").pc2
    between = max(by_patient.mean().var() - by_patient.var().mean() / 4, 0)
    share = between / (between + by_patient.var().mean())
    assert variance.between_patients[1] == pytest.approx(share * variance.variance[1])
    mode = read_model(results / "modes/paa/pc1_+2sd.tsv")
    np.testing.assert_allclose(mode.direction, model.principal_arc(0, [2]).spheres[0], atol=1e-12)
    assert (results / "modes/paa/mean.vtk").stat().st_size > 10_000
    inputs = json.loads((results / "provenance.json").read_text())["inputs"]
    assert inputs == {
        name: hashlib.sha256((finished / name).read_bytes()).hexdigest()
        for name in ("config/samples.tsv", "data/0.tsv", "data/1.tsv")
    }


@pytest.mark.slow
def test_a_job_for_each_sphere_gives_the_same_circles(tmp_path):
    write_study(tmp_path, patients=["a"], scans=8)
    for file in (tmp_path / "data").iterdir():
        table(file).query("atom < 2 and spoke != 'crest'").to_csv(file, sep="\t", index=False)
    target = "results/circles/circles.tsv"
    paa("run", tmp_path, target)
    batched = (tmp_path / target).read_bytes()
    write_config(tmp_path, circles={"spheres_per_job": 1})
    paa("run", tmp_path, target)
    assert len(list((tmp_path / "results/work/circles").glob("[0-9].npz"))) == 4
    assert (tmp_path / target).read_bytes() == batched


def test_bad_scans_are_all_listed_and_then_excluded(tmp_path):
    rows = write_study(tmp_path, patients=["a"], methods=["pga"])
    (tmp_path / "data/cut.m3d").write_text("model { figureCount = 1")
    rows += [{"patient": "b", "scan": s, "path": f"../data/{s}.m3d"} for s in ("cut", "{gone}")]
    write_sheet(tmp_path, rows)
    before, last_words = paa("run", tmp_path, succeeds=False).split("error: ")
    assert f"The step cohort failed. Its log is {tmp_path / 'results/logs/cohort.log'}" in before
    assert "samples.tsv line 6: b/cut: data/cut.m3d" in last_words
    assert "samples.tsv line 7: b/{gone}" in last_words
    assert table(tmp_path / "results/qc/scans.tsv").status.tolist()[-2:] == ["bad", "bad"]

    output = paa("run", tmp_path, "--config", "on_bad_scan=exclude")
    assert "Reading scans" not in output
    assert "Used 4 scans of 1 patient; excluded 2 (b/cut, b/{gone})" in output
    assert len(output.splitlines()) <= 15
    assert "Validation was skipped. The study has one patient" in output
    assert "data/cut.m3d" in (tmp_path / "results/report.html").read_text()


def test_any_identifier_stays_text_and_inside_results(tmp_path):
    names = ["../../up", "$(touch PWNED) {x}; `y`", "=1+1", "Ab", "aB"]
    study = tmp_path / "deep/study"
    rows = [
        row for i, name in enumerate(names) for row in write_patient(study, f"{i}.tsv", name, 1)
    ]
    write_config(study)
    write_sheet(study, rows)
    paa("run", study, "results/models/pga/scores.tsv")
    scores = study / "results/models/pga/scores.tsv"
    assert read_table(scores)["patient"] == names
    assert "\n=" not in scores.read_text()
    assert len({p.name.lower() for p in (study / "results/mreps").glob("[!.]*")}) == len(names)
    assert {p.name for p in study.iterdir()} == {"config", "data", "results", ".snakemake"}
    assert [p.name for p in study.parent.iterdir()] == ["study"]


@pytest.mark.parametrize("directions", [{}, {"wind": ["x", "y", "z"]}])
def test_a_plain_table_goes_to_a_report(tmp_path, directions):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"patient": np.repeat(list("abcdef"), 2), "scan": ["1", "2"] * 6})
    heading, height = rng.normal(180, 9, 12), rng.normal(0, 0.1, 12)
    x = np.column_stack([np.cos(height), np.sin(height), rng.normal(0, 0.01, 12)])
    values = rows.assign(heading=(heading + 180) % 360 - 180, x=x[:, 0], y=x[:, 1], z=x[:, 2])
    values.to_csv(tmp_path / "table.csv", index=False)
    columns = {"directions": directions, "angles": ["heading"], "angle_unit": "degrees"}
    write_config(
        tmp_path,
        methods=["auto"],
        columns=columns,
        validation={"jobs": 1},
        compare={"covariates": ["arm"]},
    )
    write_sheet(tmp_path, rows.assign(path="../table.csv", arm=np.repeat(["x", "y"], 6)))
    paa("run", tmp_path)
    total = table(tmp_path / "results/models/auto/variance.tsv").variance.sum()
    expected = np.radians(heading).var(ddof=1) + bool(directions) * x.var(axis=0, ddof=1).sum()
    assert total == pytest.approx(expected, rel=0.01)


def test_snakemakes_own_report(study):
    paa("run", study, "--report", study / "snakemake.zip")
    assert b"generalisation.png" in (study / "snakemake.zip").read_bytes()


def test_the_checkouts_snakefile_plans_the_default_study_and_the_paper():
    command = [sys.executable, "-m", "snakemake", "--dry-run", "--forceall", "--cores", "1"]
    plans = [
        subprocess.check_output(command + t, cwd=ROOT, text=True, stderr=subprocess.STDOUT)
        for t in ([], ["paper"])
    ]
    assert jobs_in(plans[0]).items() >= {"ingest": 5, "folds": 5, "fit": 3, "report": 1}.items()
    assert jobs_in(plans[1]) == {"paper": 1}
