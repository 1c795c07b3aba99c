"""`paa join`, and the record of what was joined."""

import json
import shutil

import openpyxl
import pytest

from paa.cli import main
from paa.errors import PaaError
from paa.study.discovery.join_record import RECORD_PATH, changed_table_notice, keep_only_patients
from paa.study.discovery.rejoin import join_to_study
from paa.study.inputs import refuse_overwriting
from paa.study.sheet import read_sheet
from tests.io.masks.dicom_samples import rings, write_structures
from tests.io.samples import saved

TABLE = "id,age,group,name\np1,61.50,ill,Ann\np2,62,well,Bo\np3,63,ill,Cy\n"


@pytest.fixture
def study(tmp_path):
    """A study that was drafted with TABLE, which is clinical.csv beside it."""
    for name in ("p1", "p2", "p3"):
        saved(tmp_path / f"data/{name}.m3d", "content")
    table = saved(tmp_path / "clinical.csv", TABLE)
    options = ["--from", str(tmp_path / "data"), "--covariates", str(table)]
    assert main(["init", str(tmp_path / "study"), *options]) == 0
    return tmp_path / "study"


def written_by_hand(folder, sheet, config=""):
    saved(folder / "config/config.yaml", f"samples: config/samples.tsv\n{config}")
    return saved(folder / "config/samples.tsv", sheet)


def joined(study, text, name="clinical.csv", **options):
    return " ".join(join_to_study(study, saved(study.parent / name, text), **options))


def column(study, name):
    return [row.covariates[name] for row in read_sheet(study / "config/samples.tsv").rows]


def edit(study, old, new):
    sheet = study / "config/samples.tsv"
    sheet.write_text(sheet.read_text().replace(old, new))


def test_a_changed_table_is_noticed_until_it_is_joined_again(study):
    assert changed_table_notice(study) is None
    table = saved(study.parent / "clinical.csv", TABLE.replace("62", "72"))
    notice = changed_table_notice(study)
    assert (notice.code, notice.fields) == ("table_changed", {"tables": ["../clinical.csv"]})
    assert main(["join", str(study), str(table)]) == 0
    assert column(study, "age") == ["61.50", "72", "63"] and changed_table_notice(study) is None
    table.unlink()
    assert changed_table_notice(study) is None


def test_another_table_of_fewer_patients_does_not_replace_a_column_unasked(study):
    with pytest.raises(PaaError, match="age is '62', but '4' in the table"):
        joined(study, "id,age\np1,3\np2,4\n", "onset.csv")


def test_the_record_forgets_a_patient_who_has_left(study):
    keep_only_patients(study, {"p1", "p3"})
    record = (study / RECORD_PATH).read_text()
    assert "p1" in record and "p2" not in record


@pytest.mark.parametrize("name", ["../clinical.csv", RECORD_PATH])
def test_a_joined_table_and_its_record_are_inputs(study, name):
    with pytest.raises(PaaError, match="is an input of the study"):
        refuse_overwriting(study / name, [], [study])


def test_the_users_edits_and_columns_stay_and_the_old_sheet_is_kept(study):
    edit(study, "61.50", "61.5")  # As a spreadsheet saves it, which is no edit.
    edit(study, "well\tBo", "unsure\tBo\tmine")
    edit(study, "\tname\n", "\tname\tnote\n# Ask about p2.\n")
    before = (study / "config/samples.tsv").read_bytes()
    said = joined(study, TABLE.replace("61.50", "41").replace("p3,63,ill,Cy\n", ""))
    assert column(study, "age") == ["41", "62", None]
    assert column(study, "group") == ["ill", "unsure", None]
    assert column(study, "note") == [None, "mine", None]
    assert "\n# Ask about p2.\n" in (study / "config/samples.tsv").read_text()
    assert "differs, in 1 cell of group" in said
    joined(study, TABLE)
    assert column(study, "group") == ["ill", "unsure", "ill"]
    assert (study / "config/samples.before-join-1.tsv").read_bytes() == before
    assert "needed no change" in joined(study, TABLE)
    assert len(list(study.glob("config/samples.before*"))) == 2


@pytest.mark.parametrize(("prefer", "age"), [("table", "82"), ("sheet", "72")])
@pytest.mark.parametrize("has_record", [True, False])
def test_a_cell_that_both_have_changed_is_the_users_to_settle(study, prefer, age, has_record):
    edit(study, "\t62\t", "\t72\t")
    if not has_record:
        (study / RECORD_PATH).unlink()
    before = {file: file.read_bytes() for file in study.glob("config/*")}
    with pytest.raises(PaaError, match="line 3: age is '72', but '82' in the table"):
        joined(study, TABLE.replace("62", "82"))
    assert {file: file.read_bytes() for file in study.glob("config/*")} == before
    joined(study, TABLE.replace("62", "82"), prefer=prefer)
    assert "needed no change" in joined(study, TABLE.replace("62", "82"))
    assert column(study, "age")[1] == age


def test_a_removed_column_stays_out_and_is_not_legible_in_the_record(study):
    for cell in ("name", "Ann", "Bo", "Cy"):
        edit(study, f"\t{cell}\n", "\n")
    assert "Left out name" in joined(study, TABLE.replace("62", "72"))
    assert read_sheet(study / "config/samples.tsv").covariates == ["age", "group"]
    assert "Ann" not in (study / RECORD_PATH).read_text()


def test_a_table_under_a_new_name_takes_over_only_the_cells_that_it_gives(study):
    said = joined(study, "id,age,site\np1,41,1\np2,62,2\n", "more.csv", prefer="table")
    assert column(study, "age") == ["41", "62", "63"] and "1 cell of age" in said
    joined(study, TABLE.replace("63", "83"), "clinical-2.csv")
    assert column(study, "age") == ["61.50", "62", "83"]
    tables = json.loads((study / RECORD_PATH).read_text())["tables"]
    assert [table["path"] for table in tables] == ["../more.csv", "../clinical-2.csv"]


def test_a_sheet_keeps_the_form_in_which_it_was_saved(tmp_path):
    text = "Our study\r\nSubject;file;Größe\r\np1;a.nii;1,5\r\n\r\np2;b.nii;2\r\n"
    sheet = written_by_hand(tmp_path / "s", text.encode("cp1252"))
    joined(tmp_path / "s", "id,age,session\np1,61.125,=A\np2,62,日\n")
    assert sheet.read_bytes().decode("utf-8-sig") == (
        "Our study\r\nSubject;file;Größe;age;table_session\r\n"
        "p1;a.nii;1,5;61,125;'=A\r\n\r\np2;b.nii;2;62;日\r\n"
    )


def test_a_join_that_would_turn_a_list_into_a_number_changes_nothing(tmp_path):
    sheet = written_by_hand(tmp_path / "s", "patient;path;size\np1;a.nii;1,5\n")
    with pytest.raises(PaaError, match="column grades would be read wrongly"):
        joined(tmp_path / "s", 'id,psa,grades\np1,7.5,"3,0"\n')
    assert sorted(sheet.parent.iterdir()) == [sheet.with_name("config.yaml"), sheet]


def test_excluded_rows_are_joined_and_columns_of_files_are_left_alone(tmp_path):
    text = "patient\tpath\tdose\tdrop\np1\ta.nii\td.nii\t\np2\t\t\tno scan\n"
    sheet = written_by_hand(tmp_path / "s", text, "exclude: drop\nimages: {dose: {unit: Gy}}\n")
    joined(tmp_path / "s", "id,dose\np1,70\np2,60\n")
    assert sheet.read_text().splitlines() == [
        "patient\tpath\tdose\tdrop\ttable_dose",
        "p1\ta.nii\td.nii\t\t70",
        "p2\t\t\tno scan\t60",
    ]


def test_dicom_scans_are_matched_by_their_dates(tmp_path):
    for patient, date in [("id7", "20200101"), ("id7", "20210101"), ("id8", "20200101")]:
        file = tmp_path / f"data/{patient}/{date}.dcm"
        write_structures(file, {"a": rings([0, 2])}, patient=patient, date=date)
    assert main(["init", str(tmp_path / "s"), "--from", str(tmp_path / "data")]) == 0
    joined(tmp_path / "s", "id,visit,date,psa\nid7,1,2021-01-01,9\nid7,2,2020-01-01,4\n")
    assert column(tmp_path / "s", "psa") == ["4", "9", None]


def test_what_cannot_be_joined(study):
    with pytest.raises(PaaError, match="is the sample sheet itself"):
        join_to_study(study, study / "config/samples.tsv")
    record = (study / RECORD_PATH).read_text()
    for text, cause in [
        ("[", "not as paa wrote it"),
        (record.replace('"format_version": 1', '"format_version": 99'), "Upgrade paa"),
    ]:
        saved(study / RECORD_PATH, text)
        with pytest.raises(PaaError, match=cause):
            joined(study, TABLE)
        assert cause in changed_table_notice(study)
    book = openpyxl.Workbook()
    book.active.append(["patient", "path"])
    book.save(study / "samples.xlsx")
    shutil.rmtree(study / "config")
    saved(study / "config/config.yaml", "samples: samples.xlsx\n")
    with pytest.raises(PaaError, match="is a workbook"):
        joined(study, TABLE)
