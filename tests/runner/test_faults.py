import contextlib
import json
import os
import resource
import signal
import socket
import subprocess
import time

import psutil
import pytest

from paa import PaaError
from paa.runner.lock import OWNER, SNAKEMAKE_LOCKS, sole_run
from tests.support.studies import PAA, paa, tables_of, write_study


@contextlib.contextmanager
def running(study, *options):
    command = [*PAA, "run", study, "--snakemake-output", "--cores", "1", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes, start_new_session=True) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for_job(process, rule):
    """Return once a job of the rule has been handed to a worker."""
    assert any(f"rule {rule}:" in line for line in process.stdout), f"{rule} never started"
    deadline = time.monotonic() + 60
    while not psutil.Process(process.pid).children():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_study_killed_three_times_ends_with_the_same_tables(finished, tmp_path):
    """The unbroken run used two cores and these use one, so this covers that too."""
    write_study(tmp_path, methods=["paa", "pga"])
    for rule in ("ingest", "folds", "report"):
        with running(tmp_path) as process:
            wait_for_job(process, rule)
        assert any((tmp_path / SNAKEMAKE_LOCKS).iterdir())
        assert not (tmp_path / "results/report.html").exists()
    paa("run", tmp_path, "--cores", 1)
    assert tables_of(tmp_path) == tables_of(finished)
    assert (tmp_path / "results/report.html").read_text().endswith("</html>")
    assert not list(tmp_path.rglob(".partial-*"))


def test_a_second_run_is_refused_and_a_job_that_outlives_its_run_is_awaited(study):
    with running(study, "--forcerun", "report") as process:
        wait_for_job(process, "report")
        os.killpg(process.pid, signal.SIGSTOP)
        assert "another `paa run` is running" in paa("run", study, succeeds=False)
        orphans = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.wait()
        for orphan in orphans:
            with contextlib.suppress(psutil.NoSuchProcess):
                orphan.resume()
        with sole_run(study):
            assert not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in orphans)


@pytest.mark.parametrize(
    ("owner", "message"),
    [
        ({"host": "another-node"}, "on another-node.*--unlock"),
        ({"host": socket.gethostname()}, f"process {os.getppid()} is running"),
        ({}, "unknown owner"),
    ],
)
def test_a_lock_stays_unless_its_owner_is_surely_gone(tmp_path, owner, message):
    lock = tmp_path / SNAKEMAKE_LOCKS / "0.output.lock"
    lock.parent.mkdir(parents=True)
    lock.touch()
    parent = {"pid": os.getppid(), "started": psutil.Process(os.getppid()).create_time()}
    (tmp_path / OWNER).write_text(json.dumps(owner | parent))
    with pytest.raises(PaaError, match=message), sole_run(tmp_path):
        pass
    assert lock.exists()


def test_a_write_that_runs_out_of_room_leaves_nothing_that_counts_as_done(study):
    """The kernel's limit on file size cuts the write short, as a full disk does."""
    page = study / "results/report.html"
    whole = page.read_bytes()
    page.unlink()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) // 2,) * 2)

    done = subprocess.run([*PAA, "run", study], preexec_fn=limit, capture_output=True, text=True)
    assert done.returncode == 1
    assert "results/report.html: File too large" in done.stderr
    assert not page.exists()
    assert not list(study.rglob(".partial-*"))
    paa("run", study)
    assert page.read_bytes() == whole


@pytest.mark.parametrize(
    ("setting", "cause"), [("seed", "takes KEY=VALUE"), ("organs.stem.lable=1", "lable")]
)
def test_a_wrong_setting_on_the_command_line_is_one_message(setting, cause, tmp_path):
    write_study(tmp_path)
    assert cause in paa("run", tmp_path, "--config", setting, succeeds=False)
