"""A long-lived process that does one local job after another.

Starting Python and importing SciPy take longer than fitting a mask, so a run keeps one worker for
each busy core. On a cluster, and under plain Snakemake, each job starts its own process instead.
"""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from threading import Thread

from paa.runner.job import Request, perform

# Each step runs on one thread, so that its last digits do not depend on the number of cores.
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
}
# Without these, glibc hands each temporary array back to the system, and pays to fetch the next.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


class Worker:
    """The run's handle on one worker process, which starts in the current folder."""

    def __init__(self) -> None:
        self._connection, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "paa.runner.worker", str(far_end.fileno())],
                stdin=subprocess.DEVNULL,
                env=KEEP_MEMORY | os.environ | ONE_THREAD,
                pass_fds=[far_end.fileno()],
                process_group=0,  # Ctrl-C then reaches only the run, which stops its workers.
            )

    @property
    def is_alive(self) -> bool:
        """Whether the process still runs."""
        return self._process.poll() is None

    def succeeds_in(self, request: Request, variables: Mapping[str, str]) -> bool:
        """Do one job with its own environment `variables`, and return whether it succeeded."""
        try:
            self._connection.send((request, variables))
            return self._connection.recv() == 0
        except (EOFError, OSError):  # The process was killed, perhaps for want of memory.
            self.stop()
            return False

    def stop(self) -> None:
        """End the process at once. Results are written atomically, so none is left half-made."""
        self._process.kill()
        self._process.wait()


def _serve(connection: Connection) -> None:
    """Do the jobs that arrive, each in the run's environment plus its own variables."""
    # Outside the terminal's foreground group, printing could otherwise suspend this process.
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)
    requests: SimpleQueue[tuple] = SimpleQueue()
    Thread(target=_receive, args=[connection, requests], daemon=True).start()
    environment = dict(os.environ)
    while True:
        request, variables = requests.get()
        os.environ.clear()
        os.environ.update({**environment, **variables})
        tempfile.tempdir = None  # It remembers the last job's TMPDIR.
        connection.send(perform(request))


def _receive(connection: Connection, requests: "SimpleQueue[tuple]") -> None:
    """Queue each request. When the run ends, however it does, end too: even in mid-job."""
    try:
        while True:
            requests.put(connection.recv())
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
