"""A Snakemake executor plugin that hands local jobs to long-lived workers.

It differs from Snakemake's local executor only in how a step starts. Snakemake still decides which
jobs run, checks their outputs and keeps its records.
"""

from concurrent.futures import Future
from threading import Lock
from typing import Any

from snakemake.exceptions import SpawnedJobError
from snakemake.executors import local

from paa.runner.job import Request
from paa.runner.worker import Worker

common_settings = local.common_settings
# Snakemake gives a job its `tmpdir` resource under these names.
TMPDIR_VARIABLES = ("TMPDIR", "TMP", "TEMPDIR", "TEMP")


class Executor(local.Executor):
    """Runs each step in an idle worker, and starts another worker if all are busy."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._all_workers: list[Worker] = []
        self._idle_workers: list[Worker] = []
        self._workers_lock = Lock()

    def run_single_job(self, job: Any) -> Future[None]:
        """Start one of Snakemake's jobs, and return its future."""
        if not job.params.get("step"):
            return super().run_single_job(job)
        self.workflow.async_run(job.prepare())
        tmpdir = job.resources.get("tmpdir")
        variables = dict.fromkeys(TMPDIR_VARIABLES, tmpdir) if tmpdir else {}
        return self.pool.submit(self._perform, self._free_worker(), Request.of(job), variables)

    def shutdown(self) -> None:
        """Wait for the running jobs, and then stop the workers."""
        super().shutdown()
        self._stop_workers()

    def cancel(self) -> None:
        """Stop the workers in mid-job."""
        self._stop_workers()
        super().cancel()

    def _free_worker(self) -> Worker:
        with self._workers_lock:
            while self._idle_workers:
                if (worker := self._idle_workers.pop()).is_alive:
                    return worker
        self._all_workers.append(Worker())
        return self._all_workers[-1]

    def _perform(self, worker: Worker, request: Request, variables: dict[str, str]) -> None:
        if not worker.succeeds_in(request, variables):
            worker.stop()  # A step that failed may have left the process in any state.
            raise SpawnedJobError
        with self._workers_lock:
            self._idle_workers.append(worker)

    def _stop_workers(self) -> None:
        for worker in self._all_workers:
            worker.stop()
