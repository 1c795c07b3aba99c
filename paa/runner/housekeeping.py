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
from paa.runner.written import doubts, foreign_files, forget_lost_jobs
from paa.study.discovery.join_record import COPY_MARK, keep_only_patients
from paa.study.plan import Plan
from paa.words import listed, some

RESULTS = Path("results")
CHANGED = RESULTS / OUTDATED / "changed"
# This exists from when a patient leaves until a whole run, before which old results may hold them.
ERASING = Path(".snakemake/paa-erasing")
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
        if self.plan.slow_folds:
            logger.warning(self.plan.slow_folds)
        self._clear()

    def _clear(self) -> None:
        if self.changed:
            set_aside(RESULTS, self.changed, CHANGED)
            names = some([*map(str, self.changed)])
            logger.warning(
                f"Changed since paa wrote it, and so made again: {names}. "
                f"What was there is now in {CHANGED}/."
            )
        leftovers, jobs = list(self._leftovers()), list(self.workflow.dag.needrun_jobs())
        for path in leftovers:
            path.unlink()
        unwanted = list(outdated(RESULTS, self.plan.settings, {*map(Path, self.wanted)}))
        _keep_foreign_files([Path(output) for job in jobs for output in job.output], unwanted)
        set_aside(RESULTS, unwanted)
        # The page says nothing of a run that then fails, or that makes only some of the results.
        if any(job.rule.name != "paper" for job in jobs):
            set_aside(RESULTS, [RESULTS / "report.html"])
        lost = list(forget_lost_jobs())
        for output in lost:
            self.workflow.persistence.cleanup_metadata(IOFile(output, rule=None))
        keep_only_patients(Path.cwd(), self._listed)
        if self._has_lost_patients([*leftovers, *map(Path, set(lost) - set(self.wanted))]):
            ERASING.touch()
        if ERASING.exists():
            _erase_earlier_runs(Path(self.plan.sheet_path))
            if any(job.rule.name == "provenance" for job in jobs):
                ERASING.unlink()
            # This run's log would quote the parameters that the jobs had before.
            for job in jobs:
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

    @property
    def _listed(self) -> set[str]:
        """The patients in the sample sheet, whether they are used or not."""
        return self.plan.patients | {patient for patient, *_ in self.plan.excluded}

    def _has_lost_patients(self, leftovers: list[Path]) -> bool:
        with suppress(PaaError, KeyError):
            return bool(set(read_table(RESULTS / "qc/scans.tsv")["patient"]) - self._listed)
        return any(path.parent.name == "ingest" for path in leftovers)


def _keep_foreign_files(remade: list[Path], unwanted: list[Path]) -> None:
    """Move a user's own files out of the folders that this run clears."""
    # Caches and logs are not all recorded, and nobody keeps their own files among them.
    files = [f for f in foreign_files(remade, unwanted) if {"work", "logs"}.isdisjoint(f.parts)]
    if files:
        set_aside(RESULTS, files, CHANGED)
        logger.warning(
            f"Not written by paa, but in a folder that it clears: {some([*map(str, files)])}. "
            f"Look in {CHANGED}/, and keep your own files outside results/."
        )


def _erase_earlier_runs(sheet: Path) -> None:
    """Delete what was set aside, and Snakemake's old logs: they tell of a patient who left."""
    for log in sorted(Path(".snakemake/log").glob("*.log"))[:-1]:
        log.unlink()
    for path in (path for path in (RESULTS / OUTDATED).glob("*") if path != CHANGED):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    old_sheets = sorted(sheet.parent.glob(f"*{COPY_MARK}*"))
    if kept := [str(path) for path in [CHANGED, *old_sheets] if path.exists()]:
        logger.warning(
            f"A patient has left the study, but their data may remain in {listed(kept)}. Those "
            "files are yours, so they are kept. Delete them if they are not needed."
        )
