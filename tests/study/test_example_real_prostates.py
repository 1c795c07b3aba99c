import hashlib
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from paa.cli import main
from paa.io.download import PinnedFolder
from paa.study.config import read_config
from paa.study.examples import real_prostates
from paa.study.sheet import read_sheet
from tests.io.samples import saved

MASKS = real_prostates.MASKS[:3]
TABLE = "patient_id,study_id,patient_age,case_csPCa\n" + "".join(
    f"{10_000 + n},{1_000_000 + n},{60 + n},NO\n" for n in (2, 1, 0, 3)
)


@pytest.fixture(autouse=True)
def never_the_real_host(dead_url, monkeypatch):
    monkeypatch.setattr(real_prostates, "URL", dead_url)


@pytest.fixture
def serve_folder(never_the_real_host, monkeypatch):
    """serve_folder(folder) makes a server on loopback the example's host. It lists the requests."""
    servers, requests = [], []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path[1:])

        def log_message(self, *_):
            pass

    def start(folder):
        servers.append(HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(real_prostates, "URL", f"http://127.0.0.1:{servers[-1].server_port}")
        return requests

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def pin(monkeypatch, contents, digits):
    sums = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in contents.items()}
    joint = hashlib.sha256("".join(sums.values()).encode()).hexdigest()
    starts = {name: checksum[:digits] for name, checksum in sums.items()}
    monkeypatch.setattr(real_prostates, "FILES", PinnedFolder(starts, joint, 1000))


@pytest.fixture
def simulated(tmp_path, monkeypatch):
    """A small simulated repository, pinned in place of the real one."""
    contents = {real_prostates.TABLE: TABLE} | {name: f"mask {name}" for name in MASKS}
    for name, text in contents.items():
        saved(tmp_path / "repository" / name, text)
    pin(monkeypatch, contents, 4)
    return tmp_path / "repository"


def init(study, *options):
    return main(["init", str(study), "--example", "real-prostates", *map(str, options)])


def test_a_download_that_was_cut_off_resumes(simulated, serve_folder, tmp_path, capsys):
    study, requests = tmp_path / "study", serve_folder(simulated)
    (simulated / MASKS[2]).rename(tmp_path / "aside")
    assert init(study) == 1 and "again to resume" in capsys.readouterr().err
    assert not (study / "config").exists()
    (tmp_path / "aside").rename(simulated / MASKS[2])
    (study / "data" / MASKS[0]).write_text("mask")
    requests.clear()
    assert init(study) == 0 and requests == [MASKS[0], MASKS[2]]
    rows = read_sheet(study / "config/samples.tsv").rows
    assert [row.covariates["patient_age"] for row in rows] == ["60", "61", "62"]
    assert [row.path.read_text() for row in rows] == [f"mask {name}" for name in MASKS]
    said = capsys.readouterr()
    assert "4 of 4 files" in said.err and "CC BY-NC 4.0, for non-commercial" in said.out
    assert (study / "data/CREDIT.txt").read_text() in said.out


@pytest.mark.parametrize("is_local", [True, False])
def test_a_changed_file_is_named_and_not_kept(is_local, simulated, serve_folder, tmp_path, capsys):
    serve_folder(simulated)
    shutil.copy(simulated / MASKS[0], simulated / MASKS[1])
    assert init(tmp_path / "study", *(["--from", simulated] if is_local else [])) == 1
    assert f"{MASKS[1]} is not the published file" in capsys.readouterr().err
    assert not (tmp_path / "study/data" / MASKS[1]).exists()


def test_the_joint_checksum_catches_what_the_short_ones_pass(
    simulated, tmp_path, monkeypatch, capsys
):
    pin(monkeypatch, {real_prostates.TABLE: TABLE, MASKS[0]: "another mask"}, 0)
    assert init(tmp_path / "study", "--from", simulated) == 1
    assert "joint SHA-256" in capsys.readouterr().err and not (tmp_path / "study/config").exists()


def test_without_a_network_the_way_out_is_given(tmp_path, capsys):
    assert init(tmp_path) == 1 and "--from" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_real_files_pass_their_checksums(real_data, serve_folder, tmp_path):
    requests = serve_folder(real_data / "prostate-ages")
    assert init(tmp_path / "a") == init(tmp_path / "b", "--from", tmp_path / "a/data") == 0
    first, second = (tmp_path / name / "config/samples.tsv" for name in "ab")
    assert len(requests) == 101 and first.read_text() == second.read_text()
    rows = read_sheet(first).rows
    assert len(rows) == 100 and {row.covariates["case_csPCa"] for row in rows} == {"YES", "NO"}
    config = read_config(tmp_path / "a/config/config.yaml")
    asked = [config["compare"][key] for key in ("covariates", "adjust_for", "reference")]
    assert asked == [["case_csPCa"], ["patient_age"], {"case_csPCa": "NO"}]
    assert config["validation"]["folds"] == 10
