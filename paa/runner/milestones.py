"""How far a call of Snakemake has got: whether it runs the workflow, and whether jobs have started.

Snakemake has dozens of options that run no job, such as --summary and --archive, and gains more.
So we act on the events that it logs, and keep no list of such options.
"""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent


@dataclass
class Milestones:
    """What has happened so far. A run with nothing to do starts the workflow, but no jobs."""

    workflow_started: bool = False
    jobs_started: bool = False
    interrupted: bool = False


@contextmanager
def watching(
    before_workflow: Callable[[], None], before_jobs: Callable[[], None]
) -> Iterator[Milestones]:
    """Follow Snakemake within this block, and call each function once, if its moment comes."""
    seen = Milestones()

    # This is a filter because Snakemake removes its logger's handlers, and runs plugins late, in
    # another thread. A filter runs at once, so the first job waits for it.
    def follow(record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED and not seen.workflow_started:
            seen.workflow_started = True
            before_workflow()
        elif event == LogEvent.JOB_STARTED and not seen.jobs_started:
            seen.jobs_started = True
            before_jobs()
        return True

    # Snakemake catches Ctrl-C, and then reports it like any failure.
    def interrupt(*_: object) -> None:
        seen.interrupted = True
        raise KeyboardInterrupt

    gets_ctrl_c = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    logger.addFilter(follow)
    if gets_ctrl_c:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield seen
    finally:
        logger.removeFilter(follow)
        if gets_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
