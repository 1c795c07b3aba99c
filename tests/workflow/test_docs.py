"""The manual against the code. `make docs` checks its links, and test_tutorial.py the tutorial."""

import re
from fnmatch import fnmatch

import pytest

from docs.scripts.reference import PAGES, current_text
from paa.io.masks.read import read_organ
from paa.report.words.troubles import ERRORS, KINDS, STUDY_KINDS
from tests.conftest import ROOT
from tests.support.studies import table

SOURCES = list((ROOT / "paa").rglob("*.py"))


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
    assert read_organ("random.nii.gz")[0].volume == pytest.approx(names["organ"].volume, rel=0.02)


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


def test_every_warning_that_a_scan_or_a_study_can_get_has_advice():
    # These say why a scan is left out, why a fitter was chosen, or who is missing from a test.
    others = ("fitter_choice", "template_building", "study_template", "designs", "checks/screening")
    routine = {"channels", "probability_map", "stray_contours"}
    bad = {"unreadable", "other_convention", "other_kind"}
    files = [file for file in SOURCES if not file.with_suffix("").as_posix().endswith(others)]
    made = {code for file in files for code in re.findall(r'Notice\(\s*"(\w+)"', file.read_text())}
    assert made - {code for kind in KINDS + STUDY_KINDS for code in kind.codes} == routine | bad


def test_every_error_in_the_troubleshooting_is_worded_so_in_the_code():
    files = [file for file in SOURCES if file.name != "troubles.py"]
    text = re.sub(r'"\s+f?"', "", "".join(file.read_text() for file in files))
    assert [words for words in ERRORS if words not in text] == []


def test_the_manual_stays_short():
    assert sum(len(file.read_text().split()) for file in (ROOT / "docs").glob("*.md")) <= 31_000
