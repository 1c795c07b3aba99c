import os
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

from paa.study.examples.prostate import PATIENTS
from tests.support.real import DATA
from tests.support.studies import paa, write_study

ROOT = Path(__file__).parents[1]


def required(path):
    """`path`, if it exists. Otherwise the test skips, or with PAA_REQUIRE_DATA set it fails."""
    if not path.exists():
        stop = pytest.fail if os.environ.get("PAA_REQUIRE_DATA") else pytest.skip
        stop(f"no real data at {path}; `make test-data` fetches some, and PAA_TEST_DATA names it")
    return path


class RealData(type(Path())):
    """The folder of real data, which may hold only some of the sets."""

    def __truediv__(self, name):
        return required(Path(self, name))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data. A test skips when it asks for a set that is not there."""
    return RealData(required(DATA))


@pytest.fixture
def no_proxy(monkeypatch):
    """Requests to loopback stay on this machine, whatever proxy is set."""
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def serve(no_proxy):
    """serve(body) starts a server on loopback and returns a URL that answers with `body`."""
    servers = []

    def start(body, status=200, declared_length=None):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(status)
                self.send_header("Content-Length", str(declared_length or len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        servers.append(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}/file"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def idle_socket(no_proxy):
    """A port of our own on loopback, which refuses connections until it is told to listen."""
    with socket.socket() as idle:
        idle.bind(("127.0.0.1", 0))
        yield idle


@pytest.fixture
def dead_url(idle_socket):
    return f"http://127.0.0.1:{idle_socket.getsockname()[1]}/file"


@pytest.fixture(scope="session")
def real_study(real_data):
    """The directions and patients of the paper's study, and of one more patient."""
    names = [*PATIENTS, "3101"]
    tables = [real_data / "prostate-spokes" / f"{name}.tsv" for name in names]
    scans = [np.loadtxt(t, skiprows=1, usecols=(4, 5, 6)).reshape(-1, 56, 3) for t in tables]
    return np.concatenate(scans), np.repeat(names, [len(x) for x in scans])


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """A small study that has been run once, on two cores. Tests only read it."""
    base = tmp_path_factory.getbasetemp()
    study = (base if worker_id == "master" else base.parent) / "finished study"
    with FileLock(f"{study}.lock"):
        if not (study / "results/report.html").exists():
            write_study(study, methods=["paa", "pga"])
            paa("run", study, "--cores", 2)
    return study


@pytest.fixture
def study(finished, tmp_path):
    """A copy of it to change."""
    return shutil.copytree(finished, tmp_path / "study")
