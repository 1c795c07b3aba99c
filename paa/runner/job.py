"""Run one step as a workflow job, and turn a user's mistake into a message."""

import contextlib
import os
import shlex
import sys
import traceback
from collections.abc import Mapping
from importlib import import_module
from multiprocessing.connection import Client
from pathlib import Path
from typing import Any

from paa.errors import PaaError

FAULT_MARK = "error: "
# Set in the environment by a run that prints the logs of failed steps itself.
SHOWS_FAULTS = "PAA_SHOWS_FAULTS"
# Holds the address of a run's worker, if it has one.
WORKER = "PAA_WORKER"


def make_python_safe_for_shell() -> None:
    """Snakemake puts Python's path in commands unquoted, so one with a space goes by PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


def run_job(files: Mapping[str, Any], params: Mapping[str, Any], log: str) -> None:
    """Call `params["step"]` with the named files and the other parameters.

    Names that start with `watch` only tell Snakemake when to run the step again.
    """
    try:
        worker = Client(os.environ[WORKER])
    except (KeyError, OSError):
        status = perform(files, params, log)
    else:
        plain = {
            name: str(own) if isinstance(own, str) else [*map(str, own)]
            for name, own in files.items()
        }
        try:
            worker.send((plain, params, str(log)))
            status = worker.recv()
        except (EOFError, OSError):  # It was killed, as for want of memory.
            status = 1
    if status:
        sys.exit(status)


def perform(files: Mapping[str, Any], params: Mapping[str, Any], log: str) -> int:
    """`run_job` in this process. Returns the exit status."""
    module, function = params["step"]["function"].split(":")
    paths = {
        name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
        for name, value in files.items()
    }
    arguments = {
        k: v for k, v in {**paths, **params}.items() if not k.startswith(("step", "watch"))
    }
    try:
        getattr(import_module(module), function)(**arguments)
        Path(log).write_text(f"{module}.{function} finished\n", "utf-8")
        return 0
    except PaaError as error:
        message = str(error)
    except OSError as error:
        place = error.filename or next(reversed(paths.values()))
        message = f"{place}: {error.strerror or error}. Mend that and run again; good work is kept."
    except Exception:
        message = f"{module}.{function} met a fault in paa.\n{traceback.format_exc()}"
    shown = False
    with contextlib.suppress(OSError):  # A full disk takes no log either.
        Path(log).write_text(f"{FAULT_MARK}{message}\n", "utf-8")
        shown = bool(os.environ.get(SHOWS_FAULTS))
    if not shown:
        print(FAULT_MARK + message, file=sys.stderr)
    return 1
