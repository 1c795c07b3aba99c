"""What earlier releases offered and stored still works, and gives the same numbers.

`study/` is a simulated study that commit 7ee3f31 wrote, `study-3f35d49/` is one of two organs and
repeat scans, and `study-0eed14c/` is one with classifiers, raters and usual patients. In each,
`new/` holds further scans and what that release made of them.
"""

import inspect
import json
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

import paa
from paa.analysis.normative.tables import load_spreads
from paa.analysis.outcomes.classification import load_classifiers
from paa.analysis.raters.agreement import load_rater_maps
from paa.cli import main
from tests.release.list_options import options
from tests.release.store_study import column_lines
from tests.support.studies import paa as run_command
from tests.support.studies import table

HERE = Path(__file__).parent
STUDY = HERE / "study"
TWO_ORGANS = HERE / "study-3f35d49"
NEW_WEEKS = ["new/week0.nii.gz", "new/week1.nii.gz"]
QUESTIONS = HERE / "study-0eed14c"


@pytest.mark.parametrize("listing", sorted(HERE.glob("names-*.txt")), ids=lambda path: path.stem)
def test_every_released_name_imports_from_its_old_module_and_takes_its_old_arguments(listing):
    broken = []
    for line in listing.read_text().splitlines():
        module, name, *arguments = line.split()
        try:
            found = reduce(getattr, name.split("."), import_module(module))
            if inspect.isfunction(found) or inspect.ismethod(found) or arguments:
                call_as_released(found, arguments)
        except (ImportError, AttributeError, TypeError, AssertionError) as error:
            broken.append(f"{line}: {error}")
    assert broken == []


def call_as_released(function, arguments):
    now = inspect.signature(function)
    now = now.replace(parameters=[p for p in now.parameters.values() if p.name != "self"])
    names = [name.removesuffix("=") for name in arguments]
    in_place = names[: names.index("*")] if "*" in names else names
    assert list(now.bind_partial(*in_place).arguments) == in_place
    now.bind(**{name: None for name in names if name != "*"})
    now.bind(**{name: None for name in arguments if name[-1] not in "=*"})


@pytest.mark.parametrize("method", ["pga", "paa"])
def test_a_stored_study_projects_as_it_did(method, tmp_path, monkeypatch):
    monkeypatch.chdir(STUDY)
    files, out = ["new/mask.nii.gz", "new/model.tsv"], tmp_path / "out.tsv"
    assert main(["project", ".", *files, "--method", method, "-o", str(out)]) == 0
    then = table(STUDY / f"new/projected-{method}.tsv")
    pd.testing.assert_frame_equal(table(out)[then.columns], then, atol=1e-4)


def test_a_stored_model_gives_what_it_gave():
    model = paa.load(STUDY / "results/models/paa/model.npz")
    arc = model.principal_arc(0, [2]).spheres[0]
    np.testing.assert_allclose(arc, table(STUDY / "new/first-arc.tsv"), atol=1e-12)


def test_a_stored_study_opens_as_frames():
    study = paa.open_study(STUDY)
    scores, stored = study.scores("pga"), table(STUDY / "results/models/pga/scores.tsv")
    assert list(scores.columns[:5]) == ["patient", "scan", "group", "age", "pc1"]
    pd.testing.assert_frame_equal(scores[stored.columns], stored)
    assert study.scans.age.tolist() == table(STUDY / "config/samples.tsv").age.tolist()
    assert len(study.errors) == 8 * 2 * 2


def test_a_stored_study_of_two_organs_opens_as_frames():
    study = paa.open_study(TWO_ORGANS)
    assert study.organs == ["bone", "gland"]
    for opened, place in [(study, "results"), (study.organ("gland"), "results/organs/gland")]:
        stored = table(TWO_ORGANS / place / "models/paa/scores.tsv")
        pd.testing.assert_frame_equal(opened.scores("paa")[stored.columns], stored)
        assert opened.scans.week.tolist() == [0, 1, 2] * 4
        assert len(opened.errors) == 12 * 2 * 2
        again = opened.model("paa").transform(opened.space.encode(opened.cohort.shapes))
        np.testing.assert_allclose(again[:, 0], stored.pc1, atol=1e-6)


@pytest.mark.parametrize("method", ["pga", "paa"])
def test_a_stored_study_of_two_organs_projects_as_it_did(method, tmp_path, monkeypatch):
    monkeypatch.chdir(TWO_ORGANS)
    out = tmp_path / "out.tsv"
    assert main(["project", ".", *NEW_WEEKS, "--method", method, "-o", str(out)]) == 0
    then = table(TWO_ORGANS / f"new/projected-{method}.tsv")
    pd.testing.assert_frame_equal(table(out)[then.columns], then, atol=1e-4)


def test_a_stored_study_of_two_organs_predicts_as_it_did(tmp_path, monkeypatch):
    monkeypatch.chdir(TWO_ORGANS)
    assert main(["predict", ".", *NEW_WEEKS, "-o", str(tmp_path)]) == 0
    folders = tmp_path, TWO_ORGANS / "new/predicted"
    now, then = (json.loads((folder / "prediction.json").read_text()) for folder in folders)
    del then["format_version"]
    assert now.items() >= then.items()
    for organ in ("bone", "gland"):
        now, then = (table(folder / organ / "expected.tsv") for folder in folders)
        pd.testing.assert_frame_equal(now[then.columns], then, atol=1e-3)
        now, then = (nibabel.load(folder / organ / "probability.nii.gz") for folder in folders)
        np.testing.assert_array_equal(now.affine, then.affine)
        np.testing.assert_allclose(now.get_fdata(), then.get_fdata(), atol=0.02)


@pytest.mark.parametrize("listing", sorted(HERE.glob("options-*.txt")), ids=lambda path: path.stem)
def test_every_released_flag_and_config_key_is_still_there(listing):
    assert set(listing.read_text().splitlines()) <= set(options())


def test_a_stored_study_with_classifiers_and_usual_patients_projects_as_it_did(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(QUESTIONS)
    out = tmp_path / "out.tsv"
    assert main(["project", ".", "--sheet", "new/samples.tsv", "-o", str(out)]) == 0
    then = table(QUESTIONS / "new/projected.tsv").drop(columns="file")
    pd.testing.assert_frame_equal(table(out)[then.columns], then, atol=1e-4)


def test_stored_maps_open_with_the_triangles_of_their_surface():
    results = QUESTIONS / "results"
    (surfaces,) = paa.open_study(QUESTIONS).cohort.surfaces()
    means = [
        load_classifiers(results / "compare/classifiers.npz")[0].classifier.mean,
        load_rater_maps(results / "compare/agreement_maps.npz")[""].mean,
        load_spreads(results / "normative/spreads.npz")[""].mean,
    ]
    volumes = [surfaces.mesh(0).volume, *(mean.mesh.volume for mean in means)]
    np.testing.assert_allclose(volumes, surfaces.volume[0], rtol=0.3)
    assert 0 < np.median(surfaces.thickness) < 40


@pytest.mark.slow
def test_a_stored_config_still_gives_every_released_column_in_its_place(tmp_path):
    study = shutil.copytree(QUESTIONS, tmp_path / "study")
    run_command("run", study, "--cores", 1)
    now = {line.split()[0]: line.split()[1:] for line in column_lines(study)}
    for name, *columns in map(str.split, (study / "columns.txt").read_text().splitlines()):
        assert now[name][: len(columns)] == columns, name
