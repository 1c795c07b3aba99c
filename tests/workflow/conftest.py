import shutil

import pytest
from filelock import FileLock

from tests.support.studies import paa, write_study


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
