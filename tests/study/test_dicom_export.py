import pytest
from pydicom import uid

from paa.cli import main
from paa.errors import PaaError
from paa.study.discovery import discover_scans
from paa.study.sheet import read_sheet
from tests.io.masks.dicom_samples import BORN, NAME, header
from tests.io.samples import saved


def write(path, patient, name=NAME, date="20200101", born=BORN, kind=uid.RTStructureSetStorage):
    """A DICOM file that has only a header."""
    dataset = header(kind, patient, date)
    dataset.PatientName, dataset.PatientBirthDate = name, born
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)


def test_an_export_is_drafted_without_names_or_birth_dates(tmp_path, capsys):
    write(tmp_path / "export/a", "id7", date="20210101")
    write(tmp_path / "export/b", "id7", date="20200101")
    write(tmp_path / "export/c", f"NOBODY{BORN}", date="")
    write(tmp_path / "export/IM1", "id7", kind=uid.CTImageStorage)
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "export")]) == 0
    sheet = tmp_path / "config/samples.tsv"
    assert [(row.patient, row.scan, row.path.name) for row in read_sheet(sheet).rows] == [
        ("hidden-A", "01", "c"),
        ("id7", "01", "b"),
        ("id7", "02", "a"),
    ]
    said = capsys.readouterr().out.replace(str(tmp_path), "") + sheet.read_text()
    assert "is hidden" in said and "nobody" not in said.lower() and "1951" not in said


@pytest.mark.parametrize(
    ("patient", "name", "born", "is_kept"),
    [
        ("STS_003", "STS_003", "", True),
        ("HN-CHUM-001", "HN-CHUM-001^", "", True),
        ("Pancreas_007", "Pancreas^007", "", True),
        ("LUNG1-0101", "LUNG1-0101", "19000101", True),
        ("Anonymous12", "Anonymous^Patient", "", True),
        ("Nobody", "Nobody", "", False),
        ("nobody12", NAME, "", False),
        ("SimulatedNobody1", "Simulated^Nobody^1", "", False),
        ("X19510203", "X19510203", BORN, False),
        ("X1951-02-03", NAME, BORN, False),
        ("030251-7", NAME, BORN, False),
    ],
)
def test_an_id_is_kept_if_it_is_a_code(patient, name, born, is_kept, tmp_path):
    write(tmp_path / "rs.dcm", patient, name, born=born)
    draft = discover_scans(tmp_path)
    assert draft.rows[0]["patient"] == (patient if is_kept else "hidden-A")
    assert any("is hidden" in note for note in draft.notes) != is_kept


def test_a_hidden_patient_never_takes_another_patients_name(tmp_path):
    write(tmp_path / "x1/rs.dcm", "nobody1")
    write(tmp_path / "x2/rs.dcm", "X01")
    write(tmp_path / "x3/rs.dcm", "nobody3")
    assert [row["patient"] for row in discover_scans(tmp_path).rows] == ["X01", "hidden-A", "x3"]


@pytest.mark.parametrize("ids", ["ANON ANON ANON ANON", "a b c d"])
def test_ids_at_odds_with_the_folders_are_refused(ids, tmp_path):
    for folder, patient in zip(["p1/v1", "p1/v2", "p2/v1", "p2/v2"], ids.split(), strict=True):
        write(tmp_path / "export" / folder / "RS", patient)
    with pytest.raises(PaaError, match="do not match") as refusal:
        discover_scans(tmp_path)
    rows = discover_scans(tmp_path, str(refusal.value).split("'")[-2]).rows
    assert [row["patient"] + row["scan"] for row in rows] == ["p1v1", "p1v2", "p2v1", "p2v2"]


def test_a_table_is_joined_by_the_date_and_not_by_our_numbers(tmp_path):
    write(tmp_path / "export/id7/a", "id7", date="20200301")
    write(tmp_path / "export/id7/b", "id7", date="20200401")
    write(tmp_path / "export/id8/a", "id8")
    text = "id,visit,date,kg\nid7,1,2020-02-01,80\nid7,2,2020-03-01,79\nid7,3,2020-04-01,78\n"
    draft = discover_scans(tmp_path / "export", covariates=saved(tmp_path / "t.csv", text))
    assert [(row["visit"], row["kg"]) for row in draft.rows[:2]] == [("2", "79"), ("3", "78")]


def test_scans_without_dates_are_said_to_be_in_a_guessed_order(tmp_path):
    for name in "ab":
        write(tmp_path / "p" / name, "id7", date="")
    write(tmp_path / "q" / "a", "id8", date="")
    assert any("is a guess for id7," in note for note in discover_scans(tmp_path).notes)
