"""A Snakemake logger plugin that shows a run by stage: as bars on a terminal, else as few lines.

snakemake-logger-plugin-rich prints for every job, so its output grows with the study.
"""

import logging
import re
import sys
import time
from collections import Counter
from typing import ClassVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

STAGES = {
    "Building the template": ("template",),
    "Reading scans": ("voxels", "ingest"),
    "Reading images": ("images",),
    "Checking scans": ("check", "join", "cohort", "measures"),
    "Fitting shape models": ("circles", "circle_table", "fit", "specificity", "modes"),
    "Measuring effects": ("compare", "motion", "classify", "agreement", "normative"),
    "Leaving patients out": ("folds", "errors"),
    "Writing the report": ("warnings", "volumes", "provenance", "figures", "report"),
    "Drawing the paper": ("paper",),
}
# A rule that is in no stage runs all the same, and is left out of the display.
STAGE_OF = {rule: stage for stage, rules in STAGES.items() for rule in rules}
# Without a terminal, a long stage reports at most so many times before its end.
REPORTS = 3
SECONDS_BETWEEN_REPORTS = 30
MOST_MESSAGES = 5


class LogHandler(LogHandlerBase):
    """Shows progress, and collects what went wrong for the message at the end of a run.

    Attributes
    ----------
    latest : LogHandler
        The handler of the last run. Snakemake makes the handler and does not return it.
    errors : list of str
        Snakemake's own error messages.
    failed_logs : dict
        The rule of each job that failed, by the path of the job's log.
    """

    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False
    latest: ClassVar["LogHandler"]

    def __post_init__(self) -> None:
        LogHandler.latest = self
        self.errors: list[str] = []
        self.failed_logs: dict[str, str] = {}
        self._console = Console(markup=False, highlight=False, soft_wrap=True)
        self._bars = Progress(
            "{task.description}",
            BarColumn(),
            MofNCompleteColumn(),
            "{task.fields[time]}",
            console=self._console,
            disable=not self._console.is_terminal,
            refresh_per_second=2,
        )
        self._tasks: dict[str, TaskID] = {}
        self._rules: dict[int, str] = {}
        self._total: Counter[str] = Counter()
        self._done: Counter[str] = Counter()
        self._started: dict[str, float] = {}
        self._reported: dict[str, tuple[int, float]] = {}
        self._said: set[str] = set()
        self._workflow_started = False
        self._early_messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        """Follow one event."""
        facts, message = vars(record), record.getMessage().strip()
        event = facts.get("event")
        if event == LogEvent.WORKFLOW_STARTED:
            self._workflow_started = True
        elif not self._workflow_started:
            self._early_messages.append(record.getMessage())
        elif event == LogEvent.RUN_INFO:
            for rule, count in facts["stats"].items():
                self._total[STAGE_OF.get(rule, "")] += count
            for stage in filter(self._total.get, STAGES):
                self._tasks[stage] = self._bars.add_task(stage, total=self._total[stage], time="")
            self._bars.start()
        elif event == LogEvent.JOB_INFO:
            self._rules[facts["jobid"]] = facts["rule_name"]
            self._started.setdefault(STAGE_OF.get(facts["rule_name"], ""), time.monotonic())
        elif event == LogEvent.JOB_FINISHED:
            if stage := STAGE_OF.get(self._rules.get(facts["job_id"], ""), ""):
                self._advance(stage)
        elif event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR):
            for job in facts.get("job_error_info", [facts]):
                for log in [*job["log"], *facts.get("aux_logs", [])][-1:]:
                    self.failed_logs[str(log).partition(" (check log")[0]] = job["rule_name"]
        elif record.levelno >= logging.ERROR:
            self.errors.append(message)
        elif message.startswith("Nothing to be done"):
            self._console.print("Nothing to be done: the results are up to date.")
        elif record.levelno == logging.WARNING:
            self._warn(message)

    def close(self) -> None:
        """Leave the bars as they stand. If no workflow ran, print all that Snakemake said."""
        while self._early_messages and not self._workflow_started:
            print(self._early_messages.pop(0), file=sys.stderr)
        if self._bars.live.is_started:
            self._bars.stop()
        super().close()

    def _warn(self, message: str) -> None:
        """Print a warning of Snakemake's, unless one that differs only in numbers was printed."""
        kind = re.sub(r"\d+", "", message)
        if kind not in self._said and len(self._said) < MOST_MESSAGES:
            self._said.add(kind)
            self._console.print(f"warning: {' '.join(message.split())[:300]}")

    def _advance(self, stage: str) -> None:
        """Count one finished job of `stage`."""
        self._done[stage] += 1
        done, spent = self._done[stage], time.monotonic() - self._started[stage]
        total = max(self._total[stage], done)  # A checkpoint may have added jobs.
        if done < total:
            clock = f"about {_duration(spent * (total - done) / done)} left"
        else:
            clock = f"done in {_duration(spent)}"
        if stage in self._tasks:
            self._bars.update(self._tasks[stage], completed=done, total=total, time=clock)
        if self._console.is_terminal:
            return
        part = (REPORTS + 1) * done // total
        last_part, spent_by_then = self._reported.get(stage, (0, 0.0))
        due = done < total and part > last_part and spent - spent_by_then > SECONDS_BETWEEN_REPORTS
        if due or done == self._total[stage]:
            self._reported[stage] = part, spent
            self._console.print(f"{stage}: {done} of {total} jobs, {clock}")


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
