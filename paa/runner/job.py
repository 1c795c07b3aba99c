"""Run one step as a workflow job, and turn a user's mistake into a message."""

import contextlib
import os
import shlex
import sys
import time
import traceback
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from paa.errors import INTERRUPTED, PaaError
from paa.runner.written import forget_job, record_job

# The log of a step that failed starts with this.
FAULT_MARK = "error: "
# This environment variable is set by a run that prints the logs of failed steps itself.
SHOWS_FAULTS = "PAA_SHOWS_FAULTS"


class Request(NamedTuple):
    """One job: its named files, the rule's parameter `step`, and the path of its log."""

    inputs: Mapping[str, str | list[str]]
    outputs: Mapping[str, str | list[str]]
    step: Mapping[str, Any]
    log: str

    @classmethod
    def of(cls, job: Any) -> "Request":
        """Return one of Snakemake's jobs as plain values."""
        inputs, outputs = (
            {k: str(v) if isinstance(v, str) else [*map(str, v)] for k, v in files.items()}
            for files in (job.input, job.output)
        )
        return cls(inputs, outputs, job.params.step, str(job.log[0]))


def make_python_safe_for_shell() -> None:
    """Let Snakemake find Python on the PATH if Python's own path has a space or the like.

    Snakemake puts `sys.executable` into shell commands without quoting it.
    """
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


def run_script(job: Any) -> None:
    """`perform` Snakemake's `job` in a process that was started for it, and exit if it fails."""
    try:
        status = perform(Request.of(job))
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status:
        sys.exit(status)


def perform(request: Request) -> int:
    """Call a job's step with its files and parameters, record what it wrote, and return a status.

    A step returns any files that it wrote besides its outputs. The job's log then has the step's
    CPU time, or why it failed.
    """
    (module, function), log = request.step["function"].split(":"), request.log
    files = {
        name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
        for name, value in {**request.inputs, **request.outputs}.items()
    }
    try:
        began, step = time.process_time(), getattr(import_module(module), function)
        forget_job(log)
        further = step(SimpleNamespace(**files), SimpleNamespace(**request.step["parameters"]))
        named = (v if isinstance(v, list) else [v] for v in request.outputs.values())
        record_job(log, [path for paths in named for path in paths], further or [])
        spent = time.process_time() - began
        Path(log).write_text(f"{module}.{function} finished\ncpu_seconds\t{spent:.3f}\n", "utf-8")
        return 0
    except PaaError as error:
        message = str(error)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        message = f"{place}{error.strerror or error}. Mend that and run again; good work is kept."
    except Exception:
        message = f"{module}.{function} met a fault in paa.\n{traceback.format_exc()}"
    shown_later = False
    with contextlib.suppress(OSError):  # A full disk takes no log either.
        Path(log).write_text(f"{FAULT_MARK}{message}\n", "utf-8")
        shown_later = bool(os.environ.get(SHOWS_FAULTS))
    if not shown_later:
        print(FAULT_MARK + message, file=sys.stderr)
    return 1
