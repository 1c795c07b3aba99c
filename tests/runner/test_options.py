import shutil
import subprocess
import sys

import pytest

from paa.resources import WORKFLOW
from paa.runner.options import parse_options
from tests.support.studies import paa, write_study

# The command, several times in one process, which spares the start of Snakemake.
EACH_IN_TURN = """
import sys
from paa.cli import main
for options in sys.argv[2:]:
    print(options, "gave", main(["run", sys.argv[1], *options.split()]), flush=True)
"""


def test_nothing_is_cleared_until_jobs_start(study):
    shutil.rmtree(study / ".snakemake")
    log = study / "results/logs/check.log"
    log.write_text("error: the cause\n")
    cached = sorted((study / "results/work").rglob("*"))
    options = ["--summary", "--dag", "--list-rules", "--cleanup-shadow", "--containerize"]
    options += [f"--archive {study}.tar", "no-such-target", "--executor touch"]
    done = subprocess.run(
        [sys.executable, "-c", EACH_IN_TURN, study, *options], capture_output=True, text=True
    )
    assert sorted((study / "results/work").rglob("*")) == cached
    assert log.read_text() == "error: the cause\n"
    for words in ("--summary gave 0", "digraph", "no-such-target gave 1", "touch gave 0"):
        assert words in done.stdout, done.stderr
    assert "Read one patient" in done.stdout + done.stderr  # From --list-rules.
    assert "No rule to produce no-such-target" in done.stderr
    assert "the cause" not in done.stderr and "Report:" not in done.stdout


def test_caches_without_records_are_cleared_once_jobs_start(study):
    shutil.rmtree(study / ".snakemake")
    (study / "results/logs/report.log").write_text("error: the cause\n")
    paa("run", study, "results/qc/scans.tsv")
    assert not (study / "results/work/folds").exists()
    assert not (study / "results/logs/report.log").exists()


@pytest.mark.parametrize("folder", ["default", "profiles/default"])
@pytest.mark.parametrize("profile", [None, "cores: 77\n"])
def test_only_a_profile_that_is_named_is_used(tmp_path, monkeypatch, folder, profile):
    monkeypatch.chdir(tmp_path)
    (tmp_path / folder).mkdir(parents=True)
    if profile:
        (tmp_path / folder / "config.yaml").write_text(profile)
        for option in ("--profile", "--workflow-profile"):
            assert parse_options(tmp_path, [option, folder])[1].cores == 77
    assert parse_options(tmp_path, [])[1].cores != 77


def test_the_users_choices_win_over_ours(tmp_path):
    (tmp_path / "config.yaml").write_text("scheduler: ilp\n")
    ours = parse_options(tmp_path, ["--cores", "3"])[1]
    assert (ours.scheduler, ours.max_jobs_per_timespan, ours.executor) == ("greedy", None, "paa")
    options = ["--profile", str(tmp_path), "--max-jobs-per-timespan=5/1s", "--sdm", "conda"]
    theirs = parse_options(tmp_path, options)[1]
    assert (theirs.scheduler, theirs.max_jobs_per_timespan.max_jobs) == ("ilp", 5)
    assert theirs.executor != "paa"


def test_plain_snakemake_reads_scans_as_the_workers_do(finished, tmp_path):
    write_study(tmp_path, methods=["paa", "pga"])
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", WORKFLOW / "Snakefile"]
    target = "results/qc/scans.tsv"
    subprocess.run([*snakemake, "--cores", "1", target], cwd=tmp_path, check=True)
    for name in (target, "results/mreps/b/03.tsv"):
        assert (tmp_path / name).read_bytes() == (finished / name).read_bytes()


def test_the_environment_may_name_a_shipped_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "workstation")
    assert parse_options(tmp_path, [])[1].keep_going
    assert not parse_options(tmp_path, ["--profile=none"])[1].keep_going
    assert parse_options(tmp_path, ["--profile", "slurm"])[1].executor == "slurm"
