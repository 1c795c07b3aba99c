"""A process that imports each step once, and forks for each local job of a run.

Importing SciPy and the like takes longer than fitting a mask. On a cluster, and under plain
Snakemake, each job does its own work.
"""

import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread

from paa.resources import PACKAGE
from paa.runner.job import WORKER, perform
from paa.runner.source_hash import dependencies

ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "VECLIB_MAXIMUM", "NUMEXPR")
# Or glibc hands each temporary array back to the system, and pays to fetch the next.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
# A socket's path may have about a hundred bytes.
LONGEST_ADDRESS = 100


@contextmanager
def serving(study: Path) -> Iterator[None]:
    """Within this, jobs are handed to the worker. Its socket is in a folder of the user's alone."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        if len(os.fsencode(address := f"{folder}/worker")) > LONGEST_ADDRESS:
            yield
            return
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
        env = KEEP_MEMORY | os.environ | {f"{name}_NUM_THREADS": "1" for name in ONE_THREAD}
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, cwd=study, env=env, pass_fds=[listener.fileno()]
        ):
            listener.close()
            os.environ[WORKER] = address
            try:
                yield
            finally:
                del os.environ[WORKER]


def _serve(listener: socket.socket) -> None:
    """Until the run closes our standard input, which it does however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with Connection(listener.accept()[0].detach()) as job, suppress(EOFError):
            request = job.recv()
            _load(request[1]["step"]["function"].partition(":")[0])
            if os.fork() == 0:
                try:
                    listener.close()
                    Thread(target=_end_with, args=[job], daemon=True).start()
                    job.send(perform(*request))
                finally:
                    os._exit(0)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _load(step: str) -> None:
    """With what it imports late. The job itself meets, and reports, whatever goes wrong here."""
    if step not in sys.modules:
        for file in sorted(dependencies(step)[0]):
            parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
            with suppress(Exception):
                import_module(".".join(parts).removesuffix(".__init__"))


def _end_with(job: Connection) -> None:
    """A job that Snakemake has stopped must write nothing more."""
    job.poll(None)
    os._exit(1)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
