import os
import re
import shutil

import pandas as pd
import pytest

from paa.resources import PACKAGE, WORKFLOW
from tests.support.studies import jobs_in, paa, table, write_patient

PAGE = {"provenance": 1, "report": 1}
FIGURES = PAGE | {"figures": 1}


def planned(study, *options, env=None):
    return jobs_in(paa("run", study, "--dry-run", *options, env=env))


def reinstall(folder):
    """Copy the code to `folder`, with today's dates. Returns the environment that uses the copy."""
    for part in (PACKAGE, WORKFLOW):
        shutil.copytree(part, folder / part.name, copy_function=shutil.copy)
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


def test_a_moved_study_with_touched_scans_has_nothing_to_do(study):
    for file in [*(study / "data").iterdir(), *(study / "config").iterdir()]:
        file.touch()
    assert "Nothing to be done" in paa("run", study)


def test_a_changed_scan_is_ingested_alone_even_if_its_file_is_older(study):
    models = sorted((study / "results/mreps").glob("*/00.tsv"))
    before = [(file.read_bytes(), file.stat().st_mtime_ns) for file in models]
    write_patient(study, "1.tsv", "b", seed=1)
    os.utime(study / "data/1.tsv", (0, 0))
    assert planned(study).items() >= {"ingest": 1, "fit": 2, "folds": 2, "report": 1}.items()
    paa("run", study, "results/qc/scans.tsv")
    assert (models[0].read_bytes(), models[0].stat().st_mtime_ns) == before[0]
    assert models[1].read_bytes() != before[1][0]


@pytest.mark.parametrize(
    ("setting", "jobs"),
    [
        ("report.title=Other", PAGE),
        ("report.modes=2", FIGURES | {"modes": 2}),
        (
            "circles.threshold=3",
            FIGURES
            | {"circle_table": 1, "fit": 1, "specificity": 1, "modes": 1, "folds": 2, "errors": 1},
        ),
    ],
)
def test_a_setting_reruns_only_the_steps_that_use_it(study, setting, jobs):
    assert planned(study, "--config", setting, "--", "all") == jobs


def test_a_new_covariate_refits_nothing(study):
    sheet = study / "config/samples.tsv"
    table(sheet).assign(age=pd.RangeIndex(8)).to_csv(sheet, sep="\t", index=False)
    assert planned(study) == FIGURES | {"warnings": 1}


@pytest.mark.parametrize(
    ("file", "reruns", "keeps"),
    [
        ("circles/ratio.py", {"circles", "fit", "folds", "report"}, {"ingest", "check", "cohort"}),
        ("report/web/templates/report.css", {"report"}, {"ingest", "fit", "folds", "figures"}),
    ],
)
def test_changed_code_reruns_the_steps_that_use_it(study, tmp_path, file, reruns, keeps):
    env = reinstall(tmp_path / "code")
    with (tmp_path / "code/paa" / file).open("a") as code:
        code.write("\nCHANGED = True\n")
    jobs = set(planned(study, env=env))
    assert reruns <= jobs
    assert not keeps & jobs


def test_a_reinstall_with_other_comments_and_docstrings_reruns_nothing(study, tmp_path):
    env = reinstall(tmp_path / "code")
    for file in (tmp_path / "code/paa").rglob("*.py"):
        code = re.sub(r'^( *""")(?=[A-Z])', r"\1Reworded. ", file.read_text(), flags=re.M)
        file.write_text(f"# A new first line.\n\n{code}")
    assert "Reworded" in (tmp_path / "code/paa/errors.py").read_text()
    assert "Nothing to be done" in paa("run", study, "--dry-run", env=env)


def test_results_without_snakemakes_records_are_not_trusted(study):
    shutil.rmtree(study / ".snakemake")
    assert planned(study)["ingest"] == 2


def test_a_change_behind_a_deleted_cache_is_not_missed(study):
    shutil.rmtree(study / "results/work/ingest")
    write_patient(study, "1.tsv", "b", seed=1)
    assert planned(study).items() >= {"ingest": 2, "fit": 2, "report": 1}.items()
