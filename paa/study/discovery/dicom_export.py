"""Segmentations among a DICOM export. A header's name and birth date are never passed on."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pydicom

from paa.errors import PaaError
from paa.io.masks.dicom import SEGMENTATIONS, STRUCTURE_SET, discreetly
from paa.study.discovery.words import PATIENT

_TAGS = [
    "SOPClassUID",
    "PatientID",
    "PatientName",
    "PatientBirthDate",
    "StudyDate",
    "StudyInstanceUID",
]


class _Header(NamedTuple):
    kind: str
    identity: str
    shown: str
    date: str
    study: str


def is_dicom_segmentation(file: Path) -> bool:
    """Whether it is RTSTRUCT or SEG."""
    return _header(file).kind in (STRUCTURE_SET, *SEGMENTATIONS)


def dicom_rows(files: list[Path], folder: Path, notes: list[str]) -> list[dict[str, Any]]:
    """Patients by their ID, and each one's scans numbered by date. Doubts are added to `notes`."""
    headers = {file: _header(file) for file in files}
    common = Path(os.path.commonpath([file.parent for file in files]))
    tops = {file: file.relative_to(common).parts[0] for file in files}
    identities = list(dict.fromkeys(own.identity for own in headers.values()))
    pairs = {(own.identity, tops[file]) for file, own in headers.items()}
    named = set(tops.values())
    alike = len(files) > 1 and ("" in identities or len(identities) == 1 < len(named))
    if alike or (len(pairs) > len(named) and all(map(PATIENT.fullmatch, named))):
        depth = len(files[0].relative_to(common).parts)
        pattern = "/".join(["{patient}", "{scan}", *"*" * depth][:depth])
        raise PaaError(
            "The patient IDs in the DICOM headers do not match the files' names, such as "
            f"{files[0].relative_to(folder)}. If {tops[files[0]]} is a patient, add "
            f"--pattern '{pattern}'. Otherwise write the sheet yourself."
        )
    by_folder = len(pairs) == len(identities) == len(named)
    studies = Counter((own.identity, own.study) for own in headers.values())
    if twice := [file for file, own in headers.items() if studies[own.identity, own.study] > 1]:
        notes.append(
            f"{len(twice)} files, such as {twice[0].relative_to(folder)}, share a DICOM study with "
            "another, and are drafted as repeat scans. If they show the same images, keep one."
        )
    rows, counts = [], Counter[str]()
    for file in sorted(files, key=lambda file: (headers[file].date, headers[file].study, file)):
        own = headers[file]
        folder_name = tops[file] if by_folder and file.parent != common else ""
        patient = own.shown or folder_name or f"patient-{identities.index(own.identity) + 1:03}"
        counts[patient] += 1
        date = re.sub(r"(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", own.date) or None
        rows.append(
            {"patient": patient, "scan": f"{counts[patient]:02}", "path": file, "study_date": date}
        )
    return rows


def _header(file: Path) -> _Header:
    """An ID is shown unless it holds part of the name, or the birth date."""
    try:
        with discreetly():
            dataset = pydicom.dcmread(
                file, force=True, stop_before_pixels=True, specific_tags=[*_TAGS]
            )
            kind, identity, name, born, date, study = (str(dataset.get(tag) or "") for tag in _TAGS)
    except PaaError:
        return _Header("", "", "", "", "")
    private = [*re.findall(r"\w{3,}", name), *[born[2:], born[6:] + born[4:6]] * bool(born)]
    telling = any(word.casefold() in identity.casefold() for word in private)
    return _Header(
        kind, identity or name, "" if telling else identity, date * (date != born), study
    )
