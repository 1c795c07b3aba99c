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
from typing import Any

from paa.errors import INTERRUPTED, PaaError

# The log of a step that failed starts with this.
FAULT_MARK = "error: "
# This environment variable is set by a run that prints the logs of failed steps itself.
SHOWS_FAULTS = "PAA_SHOWS_FAULTS"


def make_python_safe_for_shell() -> None:
    """Let Snakemake find Python on the PATH if Python's own path has a space or the like.

    Snakemake puts `sys.executable` into shell commands without quoting it.
    """
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


def run_job(files: Mapping[str, Any], params: Mapping[str, Any], log: str) -> None:
    """`perform` a job in a process that was started for it, and exit if it fails."""
    try:
        status = perform(files, params, log)
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status:
        sys.exit(status)


def perform(files: Mapping[str, Any], params: Mapping[str, Any], log: str) -> int:
    """Call the function that `params["step"]` names, and return an exit status.

    `files` are the rule's named inputs and outputs, and `params` its parameters. The function gets
    both as keyword arguments, except for names that start with `watch`: those only tell Snakemake
    when to run the step again. The file `log` then has the step's CPU time, or why it failed.
    """
    module, function = params["step"]["function"].split(":")
    paths = {
        name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
        for name, value in files.items()
    }
    arguments = {
        name: value
        for name, value in {**paths, **params}.items()
        if name != "step" and not name.startswith("watch")
    }
    try:
        began = time.process_time()
        getattr(import_module(module), function)(**arguments)
        spent = time.process_time() - began
        Path(log).write_text(f"{module}.{function} finished\ncpu_seconds\t{spent:.3f}\n", "utf-8")
        return 0
    except PaaError as error:
        message = str(error)
    except OSError as error:
        place = error.filename or next(reversed(paths.values()))
        message = f"{place}: {error.strerror or error}. Mend that and run again; good work is kept."
    except Exception:
        message = f"{module}.{function} met a fault in paa.\n{traceback.format_exc()}"
    shown_later = False
    with contextlib.suppress(OSError):  # A full disk takes no log either.
        Path(log).write_text(f"{FAULT_MARK}{message}\n", "utf-8")
        shown_later = bool(os.environ.get(SHOWS_FAULTS))
    if not shown_later:
        print(FAULT_MARK + message, file=sys.stderr)
    return 1
