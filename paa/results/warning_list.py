"""The one list of a study's warnings, results/warnings.tsv: what goes in it, and reading it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from paa.analysis.sheet.checks import covariate_warnings
from paa.compat.notices import notices_from_sentences
from paa.io.tables.own_table import read_rows
from paa.notices import Notice
from paa.scans.cohort import Cohort
from paa.scans.place_checks import landmark_warning
from paa.scans.records import ScanRecord
from paa.scans.screening import note_astray
from paa.scans.shared_cut import shared_cut_warning
from paa.study.organs import organ_folder
from paa.study.settings import Settings
from paa.study.sheet import Sheet

TABLE = "warnings.tsv"
LEFT_OUT = "left_out"


class StudyWarning(NamedTuple):
    """A notice, and what it is about.

    `patient` and `scan` are empty if it concerns the whole study. `organ` is empty if it concerns
    no one organ, or if the study has only one.
    """

    notice: Notice
    organ: str = ""
    patient: str = ""
    scan: str = ""


class FinishedStudy(Protocol):
    """What `warnings_of` needs of a `Study`."""

    path: Path
    folder: Path

    @property
    def settings(self) -> Settings: ...

    @property
    def sheet(self) -> Sheet | None: ...


def gather_warnings(
    organs: Mapping[str, Sequence[ScanRecord]],
    whole: Sequence[ScanRecord],
    sheet: Sheet | None,
    settings: Settings,
) -> list[StudyWarning]:
    """List a study's warnings: those about its sample sheet, and then those about each organ.

    `organs` has each organ's checked records, by name. `whole` are the records of
    all organs together; for a study of one organ they are that organ's.
    """
    warnings: list[StudyWarning] = []
    used = [record for record in whole if record.status != "bad"]
    if sheet:
        notices = [*map(Notice.of, sheet.notes), *covariate_warnings(sheet, settings, used)]
        warnings += map(StudyWarning, notices)
    for organ, records in organs.items():
        warnings += _of_organ(organ, records, {(record.patient, record.scan) for record in used})
    explained = {(w.patient, w.scan) for w in warnings if w.notice.code == LEFT_OUT}
    for record in whole:
        if record.status == "bad" and (record.patient, record.scan) not in explained:
            warnings.append(StudyWarning(_left_out(record), "", record.patient, record.scan))
    return warnings


def warning_columns(warnings: Sequence[StudyWarning]) -> dict[str, list[str]]:
    """Return the columns of warnings.tsv. `fields` holds each notice's facts as a JSON object."""
    return {
        "code": [warning.notice.code for warning in warnings],
        "organ": [warning.organ for warning in warnings],
        "patient": [warning.patient for warning in warnings],
        "scan": [warning.scan for warning in warnings],
        "message": [str(warning.notice) for warning in warnings],
        "fields": [json.dumps(warning.notice.fields, ensure_ascii=False) for warning in warnings],
    }


def warnings_of(study: FinishedStudy) -> list[StudyWarning]:
    """Return the warnings of a finished study. For one of its organs, leave out the others'.

    A study from a release that wrote no warnings.tsv gets them from its other results.
    """
    results = study.path / "results"
    warnings = _read(results / TABLE) if (results / TABLE).is_file() else _of_old_study(study)
    if study.folder == results:
        return warnings
    return [w for w in warnings if organ_folder(results, w.organ) in (results, study.folder)]


def _of_organ(
    organ: str, records: Sequence[ScanRecord], used: set[tuple[str, str]]
) -> Iterator[StudyWarning]:
    in_study = [record for record in records if (record.patient, record.scan) in used]
    of_all = shared_cut_warning(in_study, organ), landmark_warning(in_study, organ)
    yield from (StudyWarning(notice, organ) for notice in of_all if notice)
    for record in records:
        notices = [_left_out(record)] if record.status == "bad" else record.reasons
        yield from (StudyWarning(notice, organ, record.patient, record.scan) for notice in notices)


def _left_out(record: ScanRecord) -> Notice:
    causes = [reason.code for reason in record.reasons]
    return Notice(LEFT_OUT, "; ".join(record.reasons), causes=causes)


def _read(path: Path) -> list[StudyWarning]:
    return [
        StudyWarning(
            Notice(row["code"], row["message"], **json.loads(row["fields"])),
            *(row[name] for name in ("organ", "patient", "scan")),
        )
        for row in read_rows(path)
    ]


def _of_old_study(study: FinishedStudy) -> list[StudyWarning]:
    organs = {}
    for name in study.settings.organ_masks:
        folder = organ_folder(study.folder, name)
        organs[name] = _old_records(folder)
        usable = [record for record in organs[name] if record.status != "bad"]
        note_astray(usable, Cohort.load(folder / "cohort.npz").shapes)
    return gather_warnings(organs, _old_records(study.folder), study.sheet, study.settings)


def _old_records(folder: Path) -> list[ScanRecord]:
    """Rebuild scan records, without their models, from an earlier release's qc/scans.tsv."""
    records = []
    for row in read_rows(folder / "qc/scans.tsv"):
        record = ScanRecord(row["patient"], row["scan"], row["status"])
        record.quality = {"dice": float(row["dice"])} if row.get("dice") else {}
        for notice in notices_from_sentences(row["reason"]):
            record.note(record.status, notice)
        records.append(record)
    return records
