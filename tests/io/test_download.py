import hashlib

import pytest

from paa.errors import PaaError
from paa.io.download import PinnedFile

CONTENT = bytes(range(256)) * 40
PINNED = PinnedFile("data.bin", len(CONTENT), hashlib.sha256(CONTENT).hexdigest())


def test_the_right_file_is_downloaded(serve):
    assert PINNED.download(serve(CONTENT)) == CONTENT


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"body": b"gone", "status": 404}, "HTTP 404"),
        ({"body": CONTENT, "status": 503}, "HTTP 503"),
        ({"body": CONTENT[:1000], "declared_length": len(CONTENT)}, "cut short.*1,000 of 10,240"),
        ({"body": b"<html>Sign in to this network</html>"}, "another file"),
        ({"body": CONTENT[::-1]}, "checksum"),
        ({"body": CONTENT + b"\n"}, "checksum"),
    ],
)
def test_a_bad_answer_names_the_cause_and_the_way_out(serve, answer, cause):
    with pytest.raises(PaaError, match=f"127.0.0.1.*{cause}.*--from"):
        PINNED.download(serve(**answer))


def test_no_connection(dead_url):
    with pytest.raises(PaaError, match=r"refused.*network.*--from"):
        PINNED.download(dead_url)


def test_a_silent_server_does_not_hang(idle_socket, dead_url):
    idle_socket.listen()
    with pytest.raises(PaaError, match=r"timed out.*--from"):
        PINNED.download(dead_url, timeout=0.1)


def test_a_copy_is_read_by_its_path_or_its_folder(tmp_path):
    (tmp_path / "data.bin").write_bytes(CONTENT)
    (tmp_path / "renamed").write_bytes(CONTENT)
    assert PINNED.read(tmp_path) == PINNED.read(tmp_path / "renamed") == CONTENT


def test_a_missing_or_changed_copy_is_refused(tmp_path):
    with pytest.raises(PaaError, match=r"data\.bin cannot be read: No such file"):
        PINNED.read(tmp_path)
    (tmp_path / "data.bin").write_bytes(CONTENT[::-1])
    with pytest.raises(PaaError, match=r"not the published data\.bin.*checksum"):
        PINNED.read(tmp_path)
