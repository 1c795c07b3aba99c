"""Check the scans against each other, repair their numbering, and write what was found."""

import re
from dataclasses import replace
from pathlib import Path

from paa.io.tables.own_table import write_table
from paa.notices import Notice
from paa.scans.place_checks import check_given_meshes, measure_landmarks
from paa.scans.records import EXCLUDED, ScanRecord, read_records, record_columns, write_records
from paa.scans.scan_exports import export_models, export_pictures
from paa.scans.screening import screen_records
from paa.steps import Files
from paa.study.fingerprints import file_hash
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> list[Path]:
    """Write the checked records and the scan table, and return each scan's model and picture.

    A bad scan does not fail this step, since Snakemake would then delete the table that explains
    it. The cohort step decides.
    """
    by_name: dict[tuple[str, str], ScanRecord] = {}
    hashes: dict[str, str] = {}
    for job_records, job_hashes in map(read_records, files.ingested):
        by_name |= {(record.patient, record.scan): record for record in job_records}
        hashes |= job_hashes
    records = [by_name[patient, scan] for patient, scan in given.order]
    screen_records(records, given.repair, given.has_raters)
    check_given_meshes(records)
    measure_landmarks(records, given.landmarks)
    hashes |= {file["file"]: file_hash(Path(file["file"])) for file in given.landmarks}
    for patient, scan, reason in given.excluded:
        records.append(ScanRecord(patient, scan, "bad", [Notice(EXCLUDED, reason)]))

    for record in records if given.organ else []:
        record.reasons = [_with_organs_keys(reason, given.organ) for reason in record.reasons]
    folders = {"model": files.models.parent, "picture": files.table.parent / "pictures"}
    exported = {"model": export_models(records, files.models)}
    if any(pictures := export_pictures(records, folders["picture"])):
        exported["picture"] = pictures
    write_table(files.table, record_columns(records, exported))
    write_records(files.checked, [replace(record, picture=b"") for record in records], hashes)
    return [folders[kind] / name for kind, names in exported.items() for name in names if name]


def _with_organs_keys(notice: Notice, organ: str) -> Notice:
    """The readers advise on keys under `masks`, but one of several organs has its own."""
    message = re.sub(r"\bmasks(?=\.(?:label|piece|axes|grid)\b)", f"organs.{organ}", notice)
    return Notice(notice.code, message, **notice.fields)
