import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

from paa import PaaError
from tests.fetch_data import fetch
from tests.support.studies import table


def test_the_fetched_sets_are_those_that_the_tests_use(real_data, tmp_path, no_proxy, dead_url):
    spokes, masks = real_data / "prostate-spokes", real_data / "prostate-ages"
    with pytest.raises(PaaError, match="Try again"):
        fetch(tmp_path, dead_url, dead_url)

    handler = partial(SimpleHTTPRequestHandler, directory=real_data)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        try:
            fetch(tmp_path, f"{url}/prostate-spokes/SD.mat", f"{url}/prostate-ages")
        finally:
            server.shutdown()

    tables = sorted((tmp_path / "prostate-spokes").glob("*.tsv"))
    assert len(tables) == 9
    for file in tables:
        pd.testing.assert_frame_equal(table(file), table(spokes / file.name), atol=1e-11)
    fetched = [file for file in (tmp_path / "prostate-ages").rglob("*") if file.is_file()]
    assert len(fetched) == 101
    for file in fetched:
        original = masks / file.relative_to(tmp_path / "prostate-ages")
        assert file.read_bytes() == original.read_bytes()
    fetch(tmp_path, dead_url, dead_url)  # Nothing is missing now, so nothing is asked for.
