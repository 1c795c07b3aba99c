"""No result outlives its cause."""

import os
import resource
import shutil

import numpy as np
import pytest

from paa import PaaError, open_study
from paa.analysis.sheet.scan_table import ScanTable
from paa.atomic import write_text
from paa.cli import main
from paa.runner.launch import _require_writable
from paa.scans.cohort import Cohort
from tests.support.balls import QUICK, write_egg, write_egg_study
from tests.support.studies import jobs_in, paa, tables_of, write_config, write_sheet

COMPARE = {"covariates": ["group"], "permutations": 19}
ASPECTS = "results/compare/aspects.tsv"


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """A study with braces in its name, beside its masks, that has been run as far as its tests."""
    study = tmp_path_factory.mktemp("stale") / "both" / "study {1}"
    study.mkdir(parents=True)
    rows = write_egg_study(study, folder="../masks", compare=COMPARE)
    paa("run", study, ASPECTS, "--cores", 1)
    return study, rows


@pytest.fixture
def moved(compared, tmp_path):
    return shutil.copytree(compared[0].parent, tmp_path / "elsewhere") / compared[0].name


pytestmark = pytest.mark.xdist_group("stale")


def test_an_edited_table_is_set_aside_and_made_again_and_moving_refits_nothing(moved):
    scans, before = moved / "results/qc/scans.tsv", tables_of(moved)
    scans.write_text(edited := scans.read_text().replace("\t01\t", "\t1\t"))
    cohort = Cohort.load(moved / "results/cohort.npz")
    with pytest.raises(PaaError, match="has no row for pt0x/01"):
        ScanTable.of(cohort, {"scans": [], "columns": {}}, None, scans)
    output = paa("run", moved, ASPECTS, "--cores", 1, "--snakemake-output")
    assert "Changed since paa wrote it, and so made again: results/qc/scans.tsv" in output
    assert not {"template", "ingest"} & set(jobs_in(output))
    assert tables_of(moved) == before | {"outdated/changed/qc/scans.tsv": edited.encode()}


@pytest.mark.slow
def test_an_old_copy_of_the_results_is_not_adopted(moved, tmp_path):
    shutil.copytree(moved / "results", tmp_path / "copy")
    write_config(moved, **QUICK, compare=COMPARE | {"adjust_for": ["age"]})
    paa("run", moved, ASPECTS, "--cores", 1)
    adjusted = (moved / ASPECTS).read_text()
    shutil.copytree(
        tmp_path / "copy", moved / "results", dirs_exist_ok=True, copy_function=shutil.copy
    )
    assert (moved / ASPECTS).read_text() != adjusted
    paa("run", moved, ASPECTS, "--cores", 1)
    assert (moved / ASPECTS).read_text() == adjusted


@pytest.mark.slow
def test_figures_of_a_dropped_question_go_and_a_failed_run_leaves_no_report(moved):
    paa("run", moved, "--cores", 1)
    assert (moved / "results/figures/forest.png").exists()
    write_config(moved, **QUICK)
    paa("run", moved, "results/figures", "--cores", 1)
    names = {file.name.partition("_")[0] for file in (moved / "results/figures").iterdir()}
    assert "modes" in names and not names & {"forest.png", "displacement"}
    paa("run", moved, "--cores", 1)
    (moved.parent / "masks/5.nii.gz").write_text("damaged")
    paa("run", moved, "--cores", 1, succeeds=False)
    assert not (moved / "results/report.html").exists()
    assert (moved / "results/outdated/report.html").exists()


def test_a_users_files_are_kept_and_a_changed_table_is_among_the_warnings(moved):
    (table := moved / "clinical.csv").write_text("id,sex\npt0x,f\npt1x,m\npt2x,f\n")
    assert main(["join", str(moved), str(table)]) == 0
    table.write_text(table.read_text().replace("m", "f"))
    mine = ["compare/means/mine.txt", "compare/mine.txt"]
    for name in [*mine, "images_for_talk.txt"]:
        (moved / "results" / name).write_text("mine")
    output = paa("run", moved, ASPECTS, "results/warnings.tsv", "--cores", 1)
    assert "Not written by paa" in output and (moved / "results/images_for_talk.txt").exists()
    kept = moved / "results/outdated/changed"
    assert sorted(file.relative_to(kept).as_posix() for file in kept.rglob("*.*")) == mine
    assert "table_changed" in (moved / "results/warnings.tsv").read_text()


def test_a_damaged_record_of_the_run_is_named(tmp_path):
    write_text(tmp_path / "results/provenance.json", "{")
    with pytest.raises(PaaError, match=r"provenance\.json is damaged"):
        open_study(tmp_path)


def test_two_settings_that_swap_their_values_rerun_the_checks(moved):
    write_config(moved, **QUICK, repair=False, compare=COMPARE | {"raters": "group"})
    assert "a path with braces" in paa("run", moved, "--dry-run", succeeds=False)
    study = moved.rename(moved.with_name("plain"))
    assert jobs_in(paa("run", study, "results/qc/scans.tsv", "--dry-run")) == {"check": 1}


def test_no_command_writes_over_an_input_of_a_study(finished, capsys):
    scan = finished / "data/0.tsv"
    for name in ("config/samples.tsv", "data/1.tsv"):
        before = (finished / name).read_bytes()
        assert main(["project", str(finished), str(scan), "-o", str(finished / name)]) == 1
        assert "is an input of the study" in capsys.readouterr().err
        assert (finished / name).read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("in_two_steps", [False, True])
def test_nothing_stays_of_a_patient_who_has_left(compared, moved, in_two_steps):
    if in_two_steps:  # The scores still name the patient when they are set aside.
        write_config(moved, **QUICK, normative={"where": {"group": ["a", "b"]}})
        paa("run", moved, "results/normative/scans.tsv", "--cores", 1)
    write_sheet(moved, compared[1][:-1])
    if in_two_steps:
        paa("run", moved, "results/qc/scans.tsv", "--cores", 1)
        write_config(moved, **QUICK)
    paa("run", moved, "--cores", 1)
    files = [file for folder in ("results", ".snakemake") for file in (moved / folder).rglob("*")]
    assert [file for file in files if "pt5x" in file.name] == []
    assert [file for file in files if file.is_file() and b"pt5x" in file.read_bytes()] == []


def test_a_read_only_folder_and_a_full_disk_are_named(tmp_path, monkeypatch):
    (results := tmp_path / "results").mkdir()
    monkeypatch.setattr(os, "access", lambda path, _: path != results)  # Root may write anywhere.
    with pytest.raises(PaaError, match="results is read-only"):
        _require_writable(tmp_path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, limits[1]))
    try:
        with pytest.raises(OSError, match=r"results/table\.tsv"):
            write_text(results / "table.tsv", "x" * 2**21)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.slow
def test_after_a_random_series_of_edits_the_results_equal_a_fresh_runs(tmp_path):
    random, study = np.random.default_rng(0), tmp_path / "edited"
    config = QUICK | {"compare": dict(COMPARE)}
    rows = write_egg_study(study, 8, **config)

    def any_table():
        tables = sorted(
            set(study.glob("results/**/*.tsv")) - set(study.glob("results/outdated/**/*"))
        )
        return tables[random.integers(len(tables))]

    def drop_a_line(path):
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))

    edits = [
        lambda: rows.pop(random.integers(len(rows))),
        lambda: rows[random.integers(len(rows))].update(age=int(random.integers(30, 80))),
        lambda: random.shuffle(rows),
        lambda: config["compare"].update(adjust_for=["age"]),
        lambda: config.update(align="rigid", methods=["pga", "paa"]),
        lambda: write_egg(study / "config" / rows[0]["path"], random.integers(99, 999), 2.0),
        lambda: drop_a_line(any_table()),
        lambda: drop_a_line(study / ASPECTS),
        lambda: any_table().unlink(),
    ]
    paa("run", study, ASPECTS, "--cores", 1)
    for batch, target in zip(
        random.permutation(9).reshape(3, 3), (ASPECTS, ASPECTS, "all"), strict=True
    ):
        for number in batch:
            edits[number]()
        write_config(study, **config)
        write_sheet(study, rows)
        paa("run", study, target, "--cores", 1)
    fresh = shutil.copytree(
        study, tmp_path / "fresh", ignore=shutil.ignore_patterns("results", ".*")
    )
    paa("run", fresh, "--cores", 1)
    shutil.rmtree(study / "results/outdated", ignore_errors=True)
    assert tables_of(study) == tables_of(fresh)
