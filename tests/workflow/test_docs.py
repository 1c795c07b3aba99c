"""The manual against the code. `make docs` checks its links, and test_tutorial.py the tutorial."""

import re
from fnmatch import fnmatch

import pytest

from docs.scripts.reference import PAGES, current_text
from paa.report.cautions import KINDS
from tests.conftest import ROOT
from tests.support.studies import table


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_python_examples_run(finished, tmp_path, monkeypatch):
    code = "".join(re.findall(r"```python\n(.*?)```", page("python.md"), re.S))
    (tmp_path / "demo").symlink_to(finished)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code.replace("simulated-1/01", "a/01"), names)
    assert names["search"].best_params_ == {"circles": "ratio"}
    assert names["random_shapes"].hub.shape == (10, 42, 3)


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_the_generated_reference_is_current(file):
    assert file.read_text("utf-8") == current_text(file), "Run python -m docs.scripts.reference"


def test_every_file_that_a_rule_writes_is_listed():
    rules = "".join(file.read_text() for file in (ROOT / "workflow/rules").glob("*.smk"))
    written = set(re.findall(r'"(?:results|\{place\})/([^"]+)"', rules))
    listed = [
        re.sub("[A-Z]+", "*", name.rstrip("/"))
        for name in re.findall("`(.+?)`", page("results.md"))
    ]
    missing = [
        path
        for path in written
        if not any(fnmatch(path, name) or fnmatch(path, f"{name}/*") for name in listed)
    ]
    assert len(written) > 30 and [path for path in missing if "/." not in path] == []


def test_every_measure_is_explained(finished):
    columns = table(finished / "results/measures.tsv").columns
    assert [name for name in columns if f"`{name}`" not in page("measures.md")] == []


def test_every_code_of_a_warning_is_listed():
    codes = [code for kind in KINDS for code in kind.codes]
    assert [code for code in codes if f"`{code}`" not in page("checks.md")] == []
