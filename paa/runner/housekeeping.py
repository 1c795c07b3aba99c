"""Before any job runs, clear away each result whose cause is gone, or that has changed."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from snakemake.io import IOFile
from snakemake.logging import logger

from paa.errors import PaaError
from paa.io.tables.own_table import read_table
from paa.results.record import OUTDATED, outdated, set_aside
from paa.runner.lock import record_owner
from paa.runner.written import doubts, forget_lost_jobs
from paa.study.discovery.join_record import changed_table_notice
from paa.study.plan import Plan
from paa.words import some

RESULTS = Path("results")
CHANGED = RESULTS / OUTDATED / "changed"
# The rules that have a cache and a log for each patient, or for each of a number of jobs.
MANY_JOBS = ("voxels", "ingest", "folds")


@dataclass
class Housekeeping:
    """What Snakemake's `workflow` does not see to. `wanted` are all the outputs of the `plan`."""

    workflow: Any
    plan: Plan
    wanted: list[str]
    changed: list[Path] = field(default_factory=list)

    def filter(self, record: logging.LogRecord) -> bool:
        """As a filter of Snakemake's log: force the jobs of doubtful outputs, if they are wanted.

        Snakemake logs between making its graph of jobs and filling it, and has no other hook there.
        """
        if self.workflow.dag is not None:
            logger.removeFilter(self)
            places = {Path(output).parent for output in self.wanted}
            blocks = (str(block) for at in places for block in at.glob("work/circles/[!.]*.npz"))
            forced, self.changed = doubts([*self.wanted, *blocks])
            self.workflow.dag.forcefiles.update(forced)
        return True

    def start(self) -> None:
        """Begin a run. Snakemake calls this once it has the lock, if it has any job to run."""
        record_owner(Path.cwd())
        for warning in filter(None, [self.plan.slow_folds, changed_table_notice(Path.cwd())]):
            logger.warning(warning)
        self._clear()

    def _clear(self) -> None:
        if self.changed:
            set_aside(RESULTS, self.changed, CHANGED)
            names = some([*map(str, self.changed)])
            logger.warning(
                f"Changed since paa wrote it, and so made again: {names}. "
                f"What was there is now in {CHANGED}/."
            )
        leftovers = list(self._leftovers())
        has_lost_patients = self._has_lost_patients(leftovers)
        for path in leftovers:
            path.unlink()
        set_aside(RESULTS, outdated(RESULTS, self.plan.settings, {*map(Path, self.wanted)}))
        # The page says nothing of a run that then fails, or that makes only some of the results.
        if any(job.rule.name != "paper" for job in self.workflow.dag.needrun_jobs()):
            set_aside(RESULTS, [RESULTS / "report.html"])
        for output in forget_lost_jobs():
            self.workflow.persistence.cleanup_metadata(IOFile(output, rule=None))
        if has_lost_patients:
            _erase_earlier_runs()
            # This run's log would quote the parameters that the jobs had before.
            for job in self.workflow.dag.needrun_jobs():
                if change := self.workflow.dag.reason(job).params_changed:
                    change.only_old.clear()

    def _leftovers(self) -> Iterator[Path]:
        """The caches and logs of jobs that the plan no longer has."""
        wanted = {*map(Path, self.wanted)}
        for place in [RESULTS, *RESULTS.glob("organs/*")]:
            for rule in MANY_JOBS:
                for path in [*place.glob(f"work/{rule}/*.npz"), *place.glob(f"logs/{rule}/*.log")]:
                    if place / f"work/{rule}/{path.stem}.npz" not in wanted:
                        yield path

    def _has_lost_patients(self, leftovers: list[Path]) -> bool:
        table = RESULTS / "qc/scans.tsv"
        listed = self.plan.patients | {patient for patient, *_ in self.plan.excluded}
        with suppress(PaaError, KeyError):
            return bool(set(read_table(table)["patient"]) - listed)
        return any(path.parent.name == "ingest" for path in leftovers)


def _erase_earlier_runs() -> None:
    """Delete what was set aside, and Snakemake's old logs: they tell of a patient who left."""
    for log in sorted(Path(".snakemake/log").glob("*.log"))[:-1]:
        log.unlink()
    for path in (path for path in (RESULTS / OUTDATED).glob("*") if path != CHANGED):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    if CHANGED.exists():
        logger.warning(
            f"A patient has left the study. The files in {CHANGED}/ were changed outside paa, so "
            "they are kept, and may hold that patient's data. Delete them if they are not needed."
        )
