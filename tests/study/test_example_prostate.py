import errno
import hashlib

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from paa.errors import PaaError
from paa.io.download import PinnedFile
from paa.io.sreps.spoke_table import SpokeTable
from paa.study.examples import prostate as example_prostate
from paa.study.examples.prostate import CREDIT, PATIENTS, write_example_prostate


@pytest.fixture
def simulated_mat(tmp_path, monkeypatch):
    """A file laid out like SD.mat and pinned in its place, and its directions by patient."""
    rng, codes = np.random.default_rng(0), ["3101", *PATIENTS]
    cells = np.empty((len(codes), 1), object)
    for i in range(len(codes)):
        vectors = rng.normal(size=(3, 4, i + 2))
        cells[i, 0] = vectors / np.linalg.norm(vectors, axis=0)
    path = tmp_path / "SD.mat"
    savemat(path, {"num2read": np.array(codes, "uint16"), "SDcell": cells})
    content = path.read_bytes()
    pinned = PinnedFile("SD.mat", len(content), hashlib.sha256(content).hexdigest())
    monkeypatch.setattr(example_prostate, "SD_MAT", pinned)
    return path, dict(zip(codes, cells[:, 0], strict=True))


def test_the_download_gives_the_reference_tables(real_data, serve, tmp_path):
    reference = real_data / "prostate-spokes"
    rows = write_example_prostate(tmp_path, url=serve((reference / "SD.mat").read_bytes()))
    assert rows == pd.read_csv(reference / "samples.tsv", sep="\t", dtype=str).to_dict("records")
    assert len(rows) == 78
    for name in {row["path"] for row in rows}:
        ours, theirs = (
            pd.read_csv(folder / name, sep="\t", dtype={"scan": str})
            for folder in (tmp_path, reference)
        )
        # The reference is rounded to 12 digits.
        pd.testing.assert_frame_equal(ours, theirs, rtol=0, atol=1e-12)


def test_a_local_copy_needs_no_network(simulated_mat, dead_url, tmp_path):
    source, cells = simulated_mat
    folder = tmp_path / "study" / "scans"
    rows = write_example_prostate(folder, source.parent, dead_url)
    assert len(rows) == sum(cells[patient].shape[2] for patient in PATIENTS)
    for row in rows:
        spokes = SpokeTable(folder / row["path"]).get(row["patient"], row["scan"])
        assert spokes.labels == [(0, "up"), (0, "down"), (1, "up"), (1, "down")]
        expected = cells[row["patient"]][:, :, int(row["scan"]) - 1].T
        np.testing.assert_allclose(spokes.direction, expected, atol=1e-15)
    assert (folder / "CREDIT.txt").read_text("utf-8").strip() == CREDIT
    assert len(list(folder.iterdir())) == len(PATIENTS) + 1


@pytest.mark.parametrize("name", ["3115.tsv", "CREDIT.txt"])
def test_nothing_is_overwritten(dead_url, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(PaaError, match=f"{name} exists already"):
        write_example_prostate(tmp_path, url=dead_url)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_failed_download_leaves_nothing(serve, dead_url, tmp_path):
    for url in (dead_url, serve(b"not SD.mat")):
        with pytest.raises(PaaError, match="--from"):
            write_example_prostate(tmp_path / "scans", url=url)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_no_tables(simulated_mat, dead_url, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(example_prostate, "write_text", fail)
    with pytest.raises(PaaError, match="cannot be written: No space"):
        write_example_prostate(tmp_path / "scans", simulated_mat[0], dead_url)
    assert not list((tmp_path / "scans").iterdir())
