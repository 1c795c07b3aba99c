"""The manual's search, on the site that `make docs` builds. `make test-docs` runs this."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.conftest import ROOT
from tests.support.browser import opened

pytestmark = pytest.mark.docs
ANSWERS = {
    "exclude a scan": ("study.html#exclude-a-scan", "troubleshooting.html#scans-cannot-be-used"),
    "the file is damaged": ("troubleshooting.html#damaged-or-not",),
    "scans cannot be used": ("troubleshooting.html#scans-cannot-be-used",),
    "Poor fit": ("troubleshooting.html#poor-fit",),
    "--cores": ("study.html#options", "commands.html#paa-run"),
    "--maps": ("commands.html#paa-project", "normative.html", "repair.html"),
}


@pytest.fixture(scope="module")
def page():
    handler = partial(SimpleHTTPRequestHandler, directory=ROOT / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with opened(f"http://127.0.0.1:{server.server_port}/index.html", served=True) as browser:
            yield browser.page
        server.shutdown()


@pytest.mark.parametrize("query", ANSWERS)
def test_a_search_reaches_its_answer_in_the_first_three_hits(page, query):
    page.reload()
    box = page.locator("input[name=query]")
    box.click()
    page.wait_for_function("() => /Type to start/.test(document.body.textContent)")
    box.fill(query)
    box.press("End")
    page.wait_for_selector(".md-search-result__item")
    hits = page.locator("a.md-search-result__link:visible").evaluate_all(
        "(links) => links.map((link) => new URL(link.href)).map((url) => url.pathname.slice(1) + "
        "url.hash)"
    )
    assert any(hit.startswith(ANSWERS[query]) for hit in hits[:3]), hits[:6]
