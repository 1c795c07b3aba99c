import random

import openpyxl
import pandas as pd
import pytest

from paa.cli import main
from paa.errors import PaaError
from paa.study.config import read_config
from paa.study.discovery import discover_scans
from paa.study.sheet import read_sheet
from tests.io.samples import saved

THREE = "p01 p02 p03"
VISITS = "p1_week2 p1_week6 p2_week2 p2_week6"


def joined(folder, names, table, **options):
    """The draft of masks with these names, joined to a table: its text, or its file."""
    for name in names.split():
        saved(folder / "scans" / f"{name}.nii.gz", "content")
    if isinstance(table, str | bytes):
        table = saved(folder / "table.csv", table)
    return discover_scans(folder / "scans", covariates=table, **options)


def ages(draft):
    return [row["age"] for row in draft.rows]


@pytest.mark.parametrize(
    "table",
    [
        "patient,age\np03,63\np01,61.5\np02,62\n",
        "age;Code\r\n61,5;P 1\r\n62;sub-p002\r\n63;P_03\r\n;\r\n",
        "Clinical data, March\n\nPseudonym,age\np09,70\np01,61.5\np02,62\np03,63\nMean,64\n",
        "Study 7;;\n;Baseline;\nno;who;age\n;;years\n1;p01;61,5\n2;p02;62\n3;p03;63\n",
        '"","age"\n"p01",61.5\n"p02",62\n"p03",63\n',
        '"id" "age"\n"1" "p01" 61.5\n"2" "p02" 62\n"3" "p03" 63\n',
        'id,"weight\n(kg)",age\np01,,61.5\np01,,61.5\np02,,62\np03,,63\nSee a, b, c, d\n',
        "Größe\tid\tage\n1\tp01\t61.5\n2\tp02\t62\n3\tp03\t63\n".encode("utf-16"),
        "file,age\nmasks/p01.nii.gz,61.5\nC:\\masks\\p02.nii.gz,62\np03.nii,63\n",
    ],
)
def test_a_table_is_joined_however_it_was_saved(table, tmp_path):
    assert ages(joined(tmp_path, THREE, table)) == ["61.5", "62", "63"]


def test_the_worksheet_that_has_the_patients_is_taken(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Key", "Meaning"])
    sheet = book.create_sheet("Data")
    for row in [["Our cohort"], [], [None, "Nr", "age"], [None, 50702, 62], [None, 50701, 61]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    names = "sub-0050701_mask sub-0050702_mask"
    assert ages(joined(tmp_path, names, tmp_path / "a.xlsx")) == ["61", "62"]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(PaaError, match="worksheets Data and Data Copy"):
        joined(tmp_path, names, tmp_path / "a.xlsx")


@pytest.mark.parametrize("form", ["10,00{}", "10.00{}", "10 00{}", "1000{},0", "１０００{}"])
def test_an_id_may_be_formatted_as_a_number(form, tmp_path):
    table = f"age;nr\n62;{form.format(2)}\n61;{form.format(1)}\n"
    assert ages(joined(tmp_path, "10001 10002", table)) == ["61", "62"]


def test_respellings_and_one_sided_patients_are_listed(tmp_path):
    draft = joined(tmp_path, THREE, "id,age\nP1,61\np02,62\np04,64\n,65\n")
    said = "\n".join(draft.notes)
    assert ages(draft) == ["61", "62", None]
    assert "spelling: 'P1' to p01." in said and "no covariates: p03." in said
    assert "only the table has: p04." in said and "no ID: line 5" in said


@pytest.mark.parametrize(
    "table",
    [
        "id,visit,age\np2,Week 6,4\np1,week2,1\np1,week6,2\np2,week2,3\np2,week9,5\n",
        "id,week,age\np1,2,1\np1,6,2\np2,2.0,3\np2,06,4\n",
        "id,Zeitpunkt,age\np1,week2,1\np1,week6,2\np2,week2,3\np2,week6,4\n",
        "mask,age\np1_week2,1\np1_week6,2\np2_week2,3\np2_week6,4\n",
    ],
)
def test_rows_go_to_their_scans(table, tmp_path):
    assert ages(joined(tmp_path, VISITS, table)) == ["1", "2", "3", "4"]


def test_a_minus_sign_tells_scans_apart(tmp_path):
    draft = joined(tmp_path, "p1_day-7 p1_day7 p2_day7", "id,day,age\np1,7,2\np1,-7,1\np2,7,3\n")
    assert ages(draft) == ["1", "2", "3"]


def test_scans_named_by_date_match_any_spelling_of_it(tmp_path):
    table = "id;date;age\np1;01.04.2021;2\np1;20.03.2021;1\np2;20.03.2021;3\n"
    draft = joined(tmp_path, "p1_20210320 p1_20210401 p2_20210320", table)
    assert ages(draft) == ["1", "2", "3"] and draft.rows[1]["date"] == "2021-04-01"


def test_a_patients_one_row_goes_to_all_scans_unless_it_names_one(tmp_path):
    names = "p1_pre p1_post p2_pre p2_post"
    draft = joined(tmp_path, names, "id,menopause,age\np1,pre,41\np2,post,62\n")
    assert ages(draft) == ["41", "41", "62", "62"]
    draft = joined(tmp_path, names, "id,visit,age\np1,pre,41\np2,pre,62\n")
    assert ages(draft) == [None, "41", None, "62"] and "p1 post, p2 post" in draft.notes[-1]
    draft = joined(tmp_path, names, "id,visit,age\np1,V1,41\np2,V1,62\n")
    assert "visit does not have the scans' names" in draft.notes[-1]


def test_the_order_of_day_and_month_is_learnt_from_all_rows(tmp_path):
    draft = joined(tmp_path, "p1 p2", "id,born\np1,01/02/1950\np2,03/04/1950\np3,12/25/1950\n")
    assert [row["born"] for row in draft.rows] == ["1950-01-02", "1950-03-04"]


@pytest.mark.parametrize(
    ("names", "table", "cause"),
    [
        (THREE, "id,age\np01,61\nP1,71\np02,62\n", "line 3: this row and line 2 .* patient p01"),
        ("7 007 8", "id,age\n7,61\n8,62\n", "line 2: '7' could be patient 007 or 7"),
        (VISITS, "id,visit,age\np1,week2,1\np1,Week 02,2\np1,week6,3\np2,week2,3\n", "scan week2"),
        ("p1 p2", "id,visit,age\np1,1,61\np1,2,62\np2,1,63\n", "could both be patient p1"),
        ("p1_1 p1_2 p2_1", "id,dose,age\np1,1,61\np1,2,62\np2,1,63\n", "could both be patient p1"),
        (THREE, "a,b,age\np01,p02,61\np02,p01,62\n", "columns a and b could each .* --id-column"),
        ("1 2 3", "No,ID,age\n1,x7,61\n2,x8,62\n3,x9,63\n", "who are 1, 2, 3.*'ID' holds 'x7'"),
        ("1 2 3", ",code,age\n1,x7,61\n2,x8,62\n3,x9,63\n", "no column"),
        (THREE, "id,age\n1,61\n2,62\n3,63\n", "who are p01.*holds '1'.*--pattern"),
        (THREE, "p09,60\np01,61\np02,62\n", "no header"),
        (THREE, "id,age\np01,61,5\np02,62\n", "line 2: the row has 3 cells"),
        (THREE, 'id,age\np01,"61\np02,62\np03,63\n', "line 2: a quote"),
        (THREE, "id\np01\np02\n", "has no covariates"),
        (THREE, "\n\n", "holds no table"),
        (THREE, "id,age\n", "no rows below its header"),
    ],
)
def test_nothing_is_guessed(names, table, cause, tmp_path):
    with pytest.raises(PaaError, match=cause):
        joined(tmp_path, names, table)


def test_row_numbers_never_pass_for_numbered_patients(tmp_path):
    table = "row,{},age\n1,3,63\n2,1,61\n3,9,69\n"
    assert ages(joined(tmp_path, "1 2 3", table.format("Patient no."))) == ["61", None, "63"]
    with pytest.raises(PaaError, match="row and Kennung could each"):
        joined(tmp_path, "1 2 3", table.format("Kennung"))
    draft = joined(tmp_path, "1 2 3", table.format("Kennung"), id_column="kennung")
    assert ages(draft) == ["61", None, "63"]


def test_patients_that_differ_only_in_zeros_each_get_their_exact_row(tmp_path):
    assert ages(joined(tmp_path, "7 007", "id,age\n7,61\n007,62\n")) == ["62", "61"]


def test_shuffled_and_respelt_tables_give_each_patient_their_own_value(tmp_path):
    rng = random.Random(0)
    numbers = sorted(rng.sample(range(1, 300), 40))
    for _ in range(20):
        listed = rng.sample(numbers, 30) + rng.sample(range(300, 400), 10)
        rng.shuffle(listed)
        forms = ["{}", "{:03}", "sub-{:05}", " {} ", "{}.0"]
        lines = [f"{at},{n + 0.5},{rng.choice(forms).format(n)}" for at, n in enumerate(listed, 1)]
        table = "\n".join([",age,subject", *lines])
        draft = joined(tmp_path, " ".join(f"{n:03}" for n in numbers), table)
        assert ages(draft) == [str(n + 0.5) if n in listed else None for n in numbers]


def test_columns_that_the_sheet_has_already_do_not_come_twice(tmp_path, capsys):
    for name in ("ill/p1", "well/p2"):
        saved(tmp_path / f"scans/{name}.nii", "content")
    table = saved(tmp_path / "t.csv", "id,Group,label,Name\np1,sick,x,A\np2,well,y,B\n")
    options = ["--from", str(tmp_path / "scans"), "--pattern", "{group}/{patient}.nii"]
    assert main(["init", str(tmp_path), *options, "--covariates", str(table)]) == 0
    first = read_sheet(tmp_path / "config/samples.tsv").rows[0]
    assert first.label is None
    assert first.covariates == {"group": "sick", "participant_label": "x", "Name": "A"}
    said = capsys.readouterr().out
    assert "that the folder gave, in group" in said and "Name, which may identify" in said


@pytest.mark.parametrize(
    ("ids", "expected", "note"),
    [("50701 50702", ["1", "2"], "'50701' to sub-0050701"), ("7 8", [None] * 2, "No covariates")],
)
def test_participants_are_matched_in_the_same_way(ids, expected, note, tmp_path):
    for patient in ("sub-0050701", "sub-0050702"):
        saved(tmp_path / f"{patient}/anat/{patient}_mask.nii", "content")
    saved(tmp_path / "participants.tsv", "participant_id\tage\n{}\t1\n{}\t2\n".format(*ids.split()))
    draft = discover_scans(tmp_path)
    assert [row.get("age") for row in draft.rows] == expected and note in draft.notes[-1]


def test_a_table_among_the_scans_is_offered_and_not_joined(tmp_path):
    for name in ("p1_mask.nii", "p2_mask.nii"):
        saved(tmp_path / name, "content")
    table = saved(tmp_path / "clinic.csv", "who,age\np1,61\np2,62\n")
    saved(tmp_path / "prices.csv", "item,price\ntea,2\n")
    draft = discover_scans(tmp_path)
    assert "age" not in draft.rows[0] and draft.notes[-2].endswith(f"--covariates {table}")
    assert draft.notes[-1].startswith("Skipped 1 file") and "prices.csv" in draft.notes[-1]


def test_real_prostates_get_their_own_ages(real_data, tmp_path):
    folder = real_data / "prostate-ages"
    table = folder / "clinical_information/marksheet.csv"
    assert main(["init", str(tmp_path), "--from", str(folder), "--covariates", str(table)]) == 0
    age_of = pd.read_csv(table, dtype=str).set_index(["patient_id", "study_id"]).patient_age
    rows = read_sheet(tmp_path / "config/samples.tsv").rows
    assert len(rows) == 100
    for row in rows:
        assert row.covariates["patient_age"] == age_of[tuple(row.path.name[:-7].split("_"))]


def test_excels_line_breaks_errors_and_hidden_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["id", "group", "age"],
        ["p01", "control_x000D_\n", "52_x000D_"],
        ["p02", "a_x0012_b", "#SPILL!"],
        ["p03", "ill", 63],
    ]:
        book.active.append(row)
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "table.xlsx")
    draft = joined(tmp_path, THREE, tmp_path / "table.xlsx")
    assert ages(draft) == ["52", None, "63"]
    assert [row["group"] for row in draft.rows] == ["control", "a_x0012_b", "ill"]
    assert any("hides 1 row, as a filter does: line 4" in note for note in draft.notes)


@pytest.mark.parametrize(
    ("scans", "visits", "expected"),
    [
        ("M000 M006", "bl m06", ["0", "1"]),
        ("baseline m6", "m06 m00", ["1", "0"]),
        ("day0 day7", "baseline day0 day7", ["1", "2"]),
        ("bl m0", "m0 m6", [None, "0"]),
    ],
)
def test_a_baseline_is_time_zero_unless_there_are_both(tmp_path, scans, visits, expected):
    names = " ".join(f"sub-A1_ses-{scan}_mask" for scan in scans.split())
    rows = "".join(f"A1,{visit},{age}\n" for age, visit in enumerate(visits.split()))
    assert ages(joined(tmp_path, names, f"PTID,VISCODE,age\n{rows}")) == expected


@pytest.mark.parametrize("is_given", [False, True])
def test_a_gap_at_one_visit_is_not_filled_from_the_patients_row(tmp_path, is_given):
    saved(tmp_path / "scans/participants.tsv", "participant_id\tdx\nsub-01\tCN\n")
    text = "participant_id\tsession_id\tdx\nsub-01\tses-1\tMCI\nsub-01\tses-2\tn/a\n"
    table = saved(tmp_path / ("t.tsv" if is_given else "scans/sub-01/sub-01_sessions.tsv"), text)
    draft = joined(tmp_path, "sub-01_ses-1_mask sub-01_ses-2_mask", table if is_given else None)
    assert [row["dx"] for row in draft.rows] == ["MCI", None]


def test_lists_stay_text_and_numbered_sites_are_groups(tmp_path):
    table = 'id,psa,grades,Site no,visits\np01,7.7,"3,0",1,1\np02,8,2,2,2\np03,9,"0,1",3,3\n'
    joined(tmp_path, THREE, table)
    options = ["--from", str(tmp_path / "scans"), "--covariates", str(tmp_path / "table.csv")]
    assert main(["init", str(tmp_path / "s"), *options]) == 0
    sheet = read_sheet(tmp_path / "s/config/samples.tsv")
    assert [row.covariates["grades"] for row in sheet.rows] == ["3,0", "2", "0,1"]
    assert [(note.code, note.fields) for note in sheet.notes] == [
        ("commas_as_text", {"column": "grades"})
    ]
    assert read_config(tmp_path / "s/config/config.yaml")["compare"]["categorical"] == ["Site no"]
