import datetime
import subprocess
import sys
import unicodedata

import openpyxl
import pytest

from paa.errors import PaaError
from paa.study.sheet import read_sheet
from tests.io.samples import saved

CLEAN = (
    "patient\tscan\tpath\tage\tsite\n"
    "007\t01\tscans/José a.m3d\t63.5\tZürich\n"
    "NA\t02\tscans/b.m3d\t\tNew York\n"
)
CELLS = [line.split("\t") for line in CLEAN.splitlines()]
R_TABLE = (
    '"patient" "scan" "path" "age" "site"\n'
    '"1" "007" "01" "scans/José a.m3d" 63.5 "Zürich"\n'
    '"2" "NA" "02" "scans/b.m3d" NA "New York"\n'
)
FORMS = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "comma": CLEAN.replace("\t", ","),
    "comma and space": CLEAN.replace("\t", ", "),
    "semicolon, decimal comma": "sep=;\n" + CLEAN.replace("\t", ";").replace("63.5", "63,5"),
    "quoted decimal comma": CLEAN.replace("\t", ",").replace("63.5", '"63,5"'),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title": "The patient and path of each scan, 2024\t\t\n\n" + CLEAN,
    "empty rows and columns": CLEAN.replace("\n", "\t\t\n\t\t\t\n\n"),
    "comment": CLEAN + "# p3\t01\tleft-out.m3d\n",
    "header repeated": CLEAN.replace("NA\t", "\t".join(CELLS[0]) + "\nNA\t"),
    "case and spaces": CLEAN.replace("patient\tscan\tpath\tage", " Patient \tSCAN\tPath\xa0\t age"),
    "backslashes": CLEAN.replace("scans/", ".\\scans\\"),
    "BIDS": CLEAN.replace("patient\tscan", "participant_id\tsession_id").replace("\t\t", "\tn/a\t"),
    "R write.table": R_TABLE,
    "R write.csv": '"",' + R_TABLE.replace('" ', '",').replace(' "', ',"'),
}


def assert_clean(sheet, folder):
    assert sheet.covariates == ["age", "site"]
    assert [(r.patient, r.scan, r.path, r.covariates) for r in sheet.rows] == [
        ("007", "01", folder / "scans/José a.m3d", {"age": "63.5", "site": "Zürich"}),
        ("NA", "02", folder / "scans/b.m3d", {"age": None, "site": "New York"}),
    ]


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        sheet["A3"].number_format = "000"
    book.save(path)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form, tmp_path):
    assert_clean(read_sheet(saved(tmp_path / "samples.tsv", FORMS[form])), tmp_path)


def test_workbook_gives_what_excel_shows(tmp_path):
    rows = [["My study"], CELLS[0], [7, "01", CELLS[1][2], 63.5, "Zürich"], [], CELLS[2]]
    sheet = read_sheet(workbook(tmp_path / "s.xlsx", [["notes"]], rows))
    assert_clean(sheet, tmp_path)
    assert [row.line for row in sheet.rows] == [3, 5]


def test_workbook_dates_and_truth_values(tmp_path):
    rows = [["patient", "scan", "path", "mirror"], ["a", datetime.date(2024, 2, 1), "a.nii", True]]
    (row,) = read_sheet(workbook(tmp_path / "s.xlsx", rows)).rows
    assert (row.scan, row.mirror) == ("2024-02-01", True)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [([CELLS, CELLS], "could each be"), ([[CELLS[0], ["a", "1", "a.nii", "=1+1"]]], "line 2.*D2")],
)
def test_ambiguous_workbooks(sheets, message, tmp_path):
    with pytest.raises(PaaError, match=message):
        read_sheet(workbook(tmp_path / "s.xlsx", *sheets))


def test_label_mirror_default_scan_and_simulated_source(tmp_path):
    text = "patient;path;Label;Mirror\na;a.nii;1,2;yes\nb;simulated:prostate;n/a;\n"
    sheet = read_sheet(saved(tmp_path / "s.csv", text))
    assert sheet.covariates == []
    assert [(r.scan, r.source, r.label, r.mirror) for r in sheet.rows] == [
        ("01", "a.nii", "1,2", True),
        ("01", "simulated:prostate", None, False),
    ]


def test_accents_find_the_file_in_either_spelling(tmp_path):
    file = saved(tmp_path / unicodedata.normalize("NFD", "scans/José a.m3d"), "x")
    assert read_sheet(saved(tmp_path / "s.tsv", CLEAN)).rows[0].path.samefile(file)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["1,234", "0,5"], ["1.234", "0.5"]),
        (["1,234.5", "1.250"], ["1234.5", "1.250"]),
        (["1.234,5", "007"], ["1234.5", "007"]),
        (["3,4", "none"], ["3,4", "none"]),
    ],
)
def test_a_column_settles_its_decimal_mark(written, meant, tmp_path):
    text = "patient\tpath\tv\n" + "".join(f"{i}\ta\t{v}\n" for i, v in enumerate(written))
    assert [r.covariates["v"] for r in read_sheet(saved(tmp_path / "s.tsv", text)).rows] == meant


def test_all_faults_are_listed_with_their_lines(tmp_path):
    text = (
        "patient,scan,path,mirror,ml\n"
        "a,1,a.nii,,1\na,1,b.nii,,1\n,1,c.nii,,1\nd,1,d.nii,left,1\ne,1,e.nii,,63,5\n"
        'f,1,C:\\scans\\f.nii,,1\ng,1,g.nii,,"1,234"\n'
    )
    with pytest.raises(PaaError) as error:
        read_sheet(saved(tmp_path / "s.csv", text))
    causes = ["on line 2 already", "patient is empty", "mirror is 'left'", "6 cells", "Windows"]
    causes.append("could be 1.234 or 1234")
    for line, (found, cause) in enumerate(
        zip(str(error.value).split("\n"), causes, strict=True), 3
    ):
        assert f"s.csv line {line}: " in found
        assert cause in found


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("patient\tscan\tpath\n", "lists no scans"),
        ("title\nname,scan,path\na,1,b\n", "line 2: the header lacks patient"),
        ("patient,path,PATH\na,b,c\n", "2 columns are named 'path'"),
        ('patient,path,note\na,a.nii,"\nb,b.nii,"\n', "line 2: a quote runs into the next row"),
        ('patient,path\na,"a.nii\n', "line 2: a quote"),
        (CLEAN.encode() + "c\t1\té".encode("cp1252"), "line 4: UTF-8 is mixed"),
        ("patient,path\nИванов,a\n".encode("cp1251"), "line 2: .*neither UTF-8 nor Windows-1252"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "old or encrypted Excel"),
    ],
)
def test_what_cannot_be_read_names_its_cause(content, message, tmp_path):
    with pytest.raises(PaaError, match=message):
        read_sheet(saved(tmp_path / "s.tsv", content))


def test_readers_load_no_heavy_library():
    code = "import sys, paa.study.sheet, paa.io.sreps.formats; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "scipy", "openpyxl"} & set(loaded.stdout.split())


def test_an_excluded_row_is_set_aside_with_its_reason_and_never_checked(tmp_path):
    text = (
        "patient\tpath\tage\tDrop it\n"
        "a\ta.nii\t61.5\t\nb\t\tunknown\tno scan  was made\n"
        "c\tC:\\c.nii\t1,234\tmoved\nd\td.nii\t7\tNA\n"
    )
    sheet = read_sheet(saved(tmp_path / "samples.tsv", text), exclude="drop_it")
    assert [row.covariates for row in sheet.rows] == [{"age": "61.5"}, {"age": "7"}]
    assert sheet.covariates == ["age"]
    assert [(row.patient, row.line, row.reason) for row in sheet.excluded] == [
        ("b", 3, "no scan was made"),
        ("c", 4, "moved"),
    ]


@pytest.mark.parametrize(
    ("rows", "column", "message"),
    [
        ("a,a.nii,\n", "omit", r"exclude names omit, which is not among .* \(drop\)"),
        ("a,a.nii,\n", "path", "exclude names path"),
        ("a,a.nii,blurred\n", "drop", "no scan is left"),
        ("a,a.nii,yes\nb,b.nii,No\n", "drop", "line 3: drop is 'No', which could mean"),
        ("a,a.nii,old\na,b.nii,\n", "drop", "line 3: .* is on line 2 already"),
    ],
)
def test_a_doubtful_column_of_exclusions_is_refused(tmp_path, rows, column, message):
    with pytest.raises(PaaError, match=message):
        read_sheet(saved(tmp_path / "samples.csv", f"patient,path,drop\n{rows}"), exclude=column)


def test_one_column_with_points_does_not_undo_a_sheets_decimal_commas(tmp_path):
    text = "patient;path;age;weight;version\na;a.nii;61,5;70,2;3.1\n"
    (row,) = read_sheet(saved(tmp_path / "samples.csv", text)).rows
    assert row.covariates == {"age": "61.5", "weight": "70.2", "version": "3.1"}


def test_a_hidden_row_is_a_scan_with_a_note(tmp_path):
    book = openpyxl.Workbook()
    for row in (["patient", "path"], ["a", "a.nii"], ["b", "b.nii"]):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "samples.xlsx")
    sheet = read_sheet(tmp_path / "samples.xlsx")
    assert len(sheet.rows) == 2 and [note.code for note in sheet.notes] == ["hidden_rows"]
