import contextlib
import json
import os
import resource
import signal
import socket
import subprocess
import threading
import time

import psutil
import pytest

from paa import PaaError
from paa.runner.lock import OWNER, SNAKEMAKE_LOCKS, sole_run
from tests.support.studies import PAA, jobs_in, paa, table, tables_of, write_study


@contextlib.contextmanager
def running(study, *options):
    """A run in a process group of its own, which is killed at the end of the block."""
    with subprocess.Popen(
        [*PAA, "run", study, "--cores", "1", *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        # A test run in the background inherits "ignore Ctrl-C", unlike a user's terminal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def worker_of(process):
    """The run's worker, as soon as there is one."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        for child in psutil.Process(process.pid).children():
            with contextlib.suppress(psutil.Error):
                if "paa.runner.worker" in child.cmdline():
                    return child
        time.sleep(0.01)
    raise AssertionError("no worker started")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_a_study_killed_three_times_ends_with_the_same_tables(finished, tmp_path):
    """The unbroken run used two cores and these use one, so this covers that too."""
    write_study(tmp_path, methods=["paa", "pga"])
    for rule in ("ingest", "folds", "report"):
        with running(tmp_path, "--snakemake-output") as process:
            assert any(f"rule {rule}:" in line for line in process.stdout), f"no job of {rule}"
            worker_of(process)
        assert any((tmp_path / SNAKEMAKE_LOCKS).iterdir())
        assert not (tmp_path / "results/report.html").exists()
    paa("run", tmp_path, "--cores", 1)
    assert tables_of(tmp_path) == tables_of(finished)
    assert (tmp_path / "results/report.html").read_text().endswith("</html>")
    assert not list(tmp_path.rglob(".partial-*"))


@pytest.mark.slow
def test_a_second_run_is_refused_and_a_job_that_outlives_its_run_is_awaited(study):
    with running(study, "--forcerun", "report") as process:
        worker = worker_of(process)
        try:
            worker.suspend()
            assert "another `paa run` is running" in paa("run", study, succeeds=False)
            process.kill()
            process.wait()
        finally:
            threading.Timer(0.5, worker.resume).start()
        with sole_run(study):
            assert has_ended(worker)
    assert not (study / "results/report.html").exists()


def test_ctrl_c_says_how_to_resume_and_leaves_nothing_running(study):
    with running(study, "--forcerun", "report") as process:
        worker = worker_of(process)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert output.strip() == (
        f"Interrupted. Finished work is kept; to resume, run: paa run {study} --cores 1"
    )
    assert has_ended(worker)
    assert not any((study / SNAKEMAKE_LOCKS).glob("*"))
    assert jobs_in(paa("run", study, "--dry-run")) == {"report": 1}


@pytest.mark.slow
def test_a_job_whose_worker_is_killed_is_retried_in_a_new_one(tmp_path):
    write_study(tmp_path)
    with running(tmp_path, "results/qc/scans.tsv", "--retries", "1") as process:
        worker_of(process).kill()
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 0, output
    assert set(table(tmp_path / "results/qc/scans.tsv").patient) == {"a", "b"}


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


@pytest.mark.slow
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
