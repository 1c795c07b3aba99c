"""One run at a time in a study, and a clean start after a run that was killed."""

import contextlib
import json
import os
import shutil
import socket
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from paa.atomic import write_text
from paa.errors import PaaError

OWNER = ".snakemake/paa-owner.json"
SNAKEMAKE_LOCKS = ".snakemake/locks"
# The command line of a local job has one of these.
JOB_MARKERS = (".snakemake/scripts/", "paa.runner.worker")


def record_owner(study: Path) -> None:
    """Record that this process runs `study`, so that a later run can tell whether it has ended."""
    me = psutil.Process()
    owner = {"host": socket.gethostname(), "pid": me.pid, "started": me.create_time()}
    write_text(study / OWNER, json.dumps(owner))


@contextlib.contextmanager
def sole_run(study: Path, unlocking: bool = False) -> Iterator[None]:
    """Keep other runs out of `study` within this block, or raise an error if one is there.

    A killed run leaves Snakemake's lock behind. That is cleared only if its owner has surely ended.
    With `unlocking` it is left alone, since Snakemake is about to clear it at the user's request.
    """
    (study / ".snakemake").mkdir(exist_ok=True)
    lock = FileLock(study / ".snakemake/paa.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise PaaError(
            f"{study} is locked: another `paa run` is running there. Wait for it."
        ) from None
    try:
        if not unlocking and any((study / SNAKEMAKE_LOCKS).glob("*")):
            _require_owner_gone(study)
            _wait_for_orphans(study)
            shutil.rmtree(study / SNAKEMAKE_LOCKS)
        record_owner(study)
        try:
            yield
        finally:
            # While Snakemake's lock stands, the next run needs to know whose it is.
            if not any((study / SNAKEMAKE_LOCKS).glob("*")):
                (study / OWNER).unlink(missing_ok=True)
    finally:
        lock.release()


def _require_owner_gone(study: Path) -> None:
    way_out = f"If you are sure that it has ended, run `paa run {study} --unlock`."
    try:
        owner = json.loads((study / OWNER).read_text("utf-8"))
        host, pid, started = owner["host"], owner["pid"], owner["started"]
    except (OSError, ValueError, KeyError):
        raise PaaError(f"{study} is locked by another run, of unknown owner. {way_out}") from None
    if host != socket.gethostname():
        raise PaaError(f"{study} is locked by another run, process {pid} on {host}. {way_out}")
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        # Process numbers are reused, and a start time moves when the clock is set.
        same = abs(process.create_time() - started) < 5 or _works_in(process, study)
        if same and pid != os.getpid() and _is_alive(process):
            raise PaaError(f"{study} is locked: process {pid} is running there. Wait for it.")


def _works_in(process: psutil.Process, study: Path, marker: str = "snakemake") -> bool:
    """Whether `process` works in the study's folder, with `marker` in its command line."""
    try:
        return marker in " ".join(process.cmdline()) and study.samefile(process.cwd())
    except (psutil.Error, OSError):
        return False


def _wait_for_orphans(study: Path) -> None:
    """Wait for the jobs of a killed run, which could write old results over new ones."""
    jobs = [
        process
        for process in psutil.process_iter()
        if any(_works_in(process, study, marker) for marker in JOB_MARKERS)
    ]
    if jobs:
        print(f"Waiting for jobs of the last run to end: processes {[job.pid for job in jobs]}.")
    while any(map(_is_alive, jobs)):
        time.sleep(0.1)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
