import re

import pytest

from paa import PaaError
from paa.cli import main
from paa.study.config import commented_config, read_config
from paa.study.sheet import read_sheet
from tests.conftest import ROOT


@pytest.fixture
def read(tmp_path):
    def read(text, overrides=None, encoding="utf-8"):
        (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return read_config(tmp_path / "config.yaml", overrides)

    return read


def test_an_empty_file_has_every_default(read):
    config = read("")
    assert config["methods"] == ["paa", "pga", "auto"]
    assert config["validation"]["components"] == [1, 2, 5, 10]
    assert config["circles"]["threshold"] == 2


def test_uncommenting_the_drafted_config_gives_the_defaults(read):
    draft = commented_config({})
    assert read(re.sub(r"^# ", "", draft, flags=re.M)) == read(draft) == read("")


def test_the_command_line_overrides_one_key_of_a_section(read):
    circles = read("circles: {rule: blend}", {"circles": {"threshold": "3"}})["circles"]
    assert (circles["rule"], circles["threshold"], circles["estimator"]) == ("blend", 3, "robust")


def test_text_from_the_command_line_is_read_as_yaml_where_the_key_needs_it(read):
    words = {"repair": "false", "report": {"title": "3"}, "validation": {"components": ["1", "4"]}}
    config = read(
        "masks: {label: 2}", words | {"masks": {"label": "null"}, "compare": {"covariates": "[a]"}}
    )
    assert (config["repair"], config["report"]["title"], config["masks"]["label"]) == (
        False,
        "3",
        None,
    )
    assert (config["validation"]["components"], config["compare"]["covariates"]) == ([1, 4], ["a"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_editors_encoding_does_not_matter(read, encoding):
    assert read("report:\r\n  title: Étude\r\n", None, encoding)["report"]["title"] == "Étude"


def test_numbers_mean_what_they_look_like(read):
    config = read("masks: {label: 017, grid: [5, 9]}\ncompare: {fdr: 1e-2}\nseed: 3.0")
    assert (config["masks"]["label"], config["masks"]["grid"]) == (17, "5x9")
    assert (config["compare"]["fdr"], repr(config["seed"])) == (0.01, "3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("allign: rigid", "unknown key allign. Did you mean align?"),
        ("circles: {treshold: 3}", "Did you mean circles.threshold?"),
        ("flattening: conformal", "Did you mean circles.flattening?"),
        ("methods: [paa, pca]", "methods: 'pca' is not one of"),
        ("circles: auto", "circles is a section"),
        ("circles: {threshold: .nan}", "circles.threshold"),
        ("validation: {folds: 1}", "validation.folds: 1 is not allowed"),
        ("organs: {left lung: {label: 1}}", "'left lung' is not allowed"),
        ("organs: {left lung: {label: 1}}", "only letters, digits, hyphens and underscores"),
        ("masks: {axes: up}", "masks.axes: 'up' is not allowed. Two of the letters"),
        ("seed: 1\nseed: 2", "line 1: seed is set twice"),
        ("align: [rigid", "line 1"),
        ("a: &x [1]\nb: *x", "line 2: aliases"),
        ("- paa", "key: value"),
        ("seed: " + "[" * 5000, "YAML"),
    ],
)
def test_a_mistake_is_named(read, text, message):
    with pytest.raises(PaaError, match=f"config.yaml.*{re.escape(message)}"):
        read(text)


def test_init_writes_the_default_study_and_never_overwrites(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    sheet = tmp_path / "config/samples.tsv"
    assert sheet.read_bytes() == (ROOT / "config/samples.tsv").read_bytes()
    (tmp_path / "config/config.yaml").unlink()
    sheet.write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "samples.tsv exists" in capsys.readouterr().err
    assert sheet.read_text() == "mine"


def test_init_drafts_a_sheet_that_finds_its_files(tmp_path):
    files = [
        tmp_path / "my scans" / name for name in ("007_a.nii.gz", "007_b.nii.gz", "NA_a.nii.gz")
    ]
    files[0].parent.mkdir()
    for file in files:
        file.touch()
    options = ["--from", str(files[0].parent), "--pattern", "{patient}_{scan}.nii.gz"]
    assert main(["init", str(tmp_path / "study"), *options]) == 0
    rows = read_sheet(tmp_path / "study/config/samples.tsv").rows
    assert [(row.patient, row.scan) for row in rows] == [("007", "a"), ("007", "b"), ("NA", "a")]
    assert [row.path for row in rows] == files


def test_only_a_close_key_is_suggested(tmp_path):
    (tmp_path / "config.yaml").write_text("kidneys: 2")
    with pytest.raises(PaaError, match=r"unknown key kidneys. The keys there are samples, "):
        read_config(tmp_path / "config.yaml")
