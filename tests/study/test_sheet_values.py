import zipfile

import openpyxl
import pandas as pd
import pytest

from paa import PaaError
from paa.study.config import read_config
from paa.study.plan import Plan
from paa.study.sheet import read_sheet
from tests.support.studies import write_config, write_sheet


def column(tmp_path, cells, missing=()):
    write_config(tmp_path, compare={"covariates": ["date"]})
    write_sheet(
        tmp_path, [{"patient": n, "path": "a.m3d", "date": cell} for n, cell in enumerate(cells)]
    )
    return [
        row.covariates["date"] for row in read_sheet(tmp_path / "config/samples.tsv", missing).rows
    ]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%d/%m/%y",
        "%m/%d/%Y",
        "%Y/%m/%d",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%d%b%Y",
        "%Y%m%d",
        "%Y%m%d.0",
        "%Y%m%d%H%M%S",
        "%d%b%Y:%H:%M:%S",
        "%Y. %m. %d.",
        "%Y-%m-%d %H:%M CET",
        "%Y-%m-%dT%H:%M:%SZ",
        "%m/%d/%Y %I:%M %p",
    ],
)
def test_dates_in_any_spelling(form, tmp_path):
    dates = ["2021-03-20", "2021-04-05", "2022-12-01"]
    assert column(tmp_path, pd.to_datetime(dates).strftime(form)) == dates


@pytest.mark.parametrize(
    ("cells", "read"),
    [
        (["2021-03", "Sep 2021", "01/2022"], ["2021-03-01", "2021-09-01", "2022-01-01"]),
        (["20.03.28", "15.04.35"], ["1928-03-20", "1935-04-15"]),
        (["44275", "738235"], ["44275", "738235"]),
        (["20.03.2021", "01.01.1900", "NaT", "."], ["2021-03-20", None, None, None]),
    ],
)
def test_months_centuries_counts_and_gaps(cells, read, tmp_path):
    assert column(tmp_path, cells, ["1900-01-01"]) == read


def test_times_and_zones_count(tmp_path):
    assert column(tmp_path, ["2021-03-20T14:30:00+02:00", "1.2.2021 9:05"]) == [
        "2021-03-20 12:30:00",
        "2021-02-01 09:05:00",
    ]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/2021", "03/04/2021"], "day and month cannot be told apart"),
        (["21-03-20", "21-04-15", "22-01-05"], "day and year cannot be told apart"),
        (["211220", "220105"], "parts cannot be told apart"),
        (["20/03/2021", "03/21/2021"], "another order"),
        (["2021-03-20", "2021-03-21", "soon"], "also 'soon'"),
    ],
)
def test_doubtful_dates_stop_a_study_that_tests_them(cells, cause, tmp_path, monkeypatch):
    assert column(tmp_path, cells) == cells
    monkeypatch.chdir(tmp_path)
    with pytest.raises(PaaError, match=f"the column date .*{cause}"):
        Plan({})


def test_groups_differ_by_more_than_case_and_spaces(tmp_path):
    assert column(tmp_path, ["M", "m", "M", "no  drug", "No drug"]) == ["M"] * 3 + ["No drug"] * 2
    assert "'m' as 'M'" in read_sheet(tmp_path / "config/samples.tsv").notes[0]


def test_declared_codes_are_missing(tmp_path):
    assert column(tmp_path, ["61,5", "-999.0", "?"], [-999, "?"]) == ["61.5", None, None]


def test_merged_cells_and_placeholders_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["patient", "scan", "path", "mirror"],
        ["a", 1, "x.nii", "yes"],
        [None, 2, "y.nii"],
    ]:
        book.active.append(row)
    for cells in ("A2:A3", "D2:D3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    assert [(row.patient, row.mirror) for row in read_sheet(tmp_path / "a.xlsx").rows] == [
        ("a", True)
    ] * 2
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>2</v>", b"<f>B2+1</f><v>0</v>"))
    with pytest.raises(PaaError, match="formula in B3 has never been computed"):
        read_sheet(tmp_path / "b.xlsx")


def test_a_no_break_space_is_a_space_but_within_a_value(tmp_path):
    (tmp_path / "c.yaml").write_text("seed:\xa03\nreport:\n\xa0\xa0title: a\xa0b\xa0# note\n")
    config = read_config(tmp_path / "c.yaml")
    assert (config["seed"], config["report"]["title"]) == (3, "a\xa0b")
