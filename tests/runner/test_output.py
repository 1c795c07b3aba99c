import contextlib
import os
import pty
import subprocess

import pytest

from tests.support.studies import PAA, jobs_in, paa, table, write_config, write_study


@pytest.mark.slow
def test_a_terminal_gets_bars_and_a_method_that_left_is_set_aside(study):
    write_config(study, simulated=True, methods=["pga"], report={"modes": 1})
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen([*PAA, "run", study], stdout=theirs, stderr=theirs, env=env) as process:
        os.close(theirs)
        screen = b""
        with contextlib.suppress(OSError):
            while more := os.read(ours, 4096):
                screen += more
    assert process.returncode == 0
    for words in ("Leaving patients out", "━", "3/3", " left", "Used 8 scans of 2 patients"):
        assert words in screen.decode()
    assert [path.name for path in (study / "results/models").iterdir()] == ["pga"]
    assert not (study / "results/modes/paa").exists()
    assert (study / "results/outdated/models/paa/model.npz").is_file()


@pytest.mark.parametrize("options", [[], ["--dry-run"]])
def test_a_fault_in_the_config_is_one_line(tmp_path, options):
    write_study(tmp_path, metods=["paa"])
    assert paa("run", tmp_path, *options, succeeds=False).splitlines() == [
        "error: config/config.yaml: unknown key metods. Did you mean methods?"
    ]


@pytest.mark.slow
def test_records_in_a_database_count_and_those_of_another_back_end_do_not(tmp_path):
    write_study(tmp_path, patients=["a"])
    target = "results/qc/scans.tsv"
    in_database = "run", tmp_path, target, "--persistence-backend", "db"
    paa("run", tmp_path, target)
    assert "Reading scans: 1 of 1" in paa(*in_database)
    assert "Nothing to be done" in paa(*in_database)
    assert jobs_in(paa("run", tmp_path, target, "--snakemake-output")) == {"ingest": 1, "check": 1}
    assert len(table(tmp_path / target)) == 4
