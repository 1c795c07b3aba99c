"""The segmentations and doses in a DICOM export. No name or birth date is ever passed on."""

import os
import re
from collections import Counter, defaultdict
from pathlib import Path
from string import ascii_uppercase
from typing import Literal, NamedTuple

import pydicom

from paa.errors import PaaError
from paa.io.kinds import is_dicom
from paa.io.masks.dicom import SEGMENTATIONS, STRUCTURE_SET, discreetly
from paa.io.tables.cells import loose_identifier
from paa.study.discovery.draft import DraftScan, FoundImages, SearchLog, first_few
from paa.study.discovery.words import PATIENT
from paa.words import counted

_TAGS = [
    "SOPClassUID",
    "PatientID",
    "PatientName",
    "PatientBirthDate",
    "StudyDate",
    "StudyInstanceUID",
    "DoseUnits",
    "DoseSummationType",
    "Rows",
]
_FRAME_TAGS = ["FrameOfReferenceUID", "ReferencedFrameOfReferenceSequence"]
# The kinds of dose that sum all beams and sessions. FRACTION is the sum for a group of sessions.
_WHOLE_DOSES = ("PLAN", "MULTI_PLAN", "FRACTION", "")
# Words that anonymising programs put in place of a name.
_NOBODY = re.compile(r"anon\w*|patient|subject|case|study|test|unknown|none|removed", re.I)


class _Header(NamedTuple):
    """What a search needs from one file's header.

    `identity` tells patients apart, and may be private. `public_id` is the patient's ID if that
    may be shown, and is empty otherwise. `date` and `study` are those of the DICOM study.
    `frames` identify its systems of coordinates. `dose_unit` is None unless the file is the dose
    grid of a whole plan.
    """

    sop_class: str = ""
    identity: str = ""
    public_id: str = ""
    date: str = ""
    study: str = ""
    frames: frozenset[str] = frozenset()
    dose_unit: str | None = None


def dicom_kind(file: Path) -> Literal["segmentation", "dose", "other"]:
    """What a DICOM file holds. A segmentation is an RTSTRUCT or a SEG, and a dose is a plan's."""
    header = _header(file)
    if header.sop_class in (STRUCTURE_SET, *SEGMENTATIONS):
        return "segmentation"
    return "other" if header.dose_unit is None else "dose"


def dicom_doses(files: list[Path], scans: list[DraftScan], log: SearchLog) -> list[FoundImages]:
    """Give each DICOM scan its patient's one dose that is in the same coordinates."""
    doses_of: dict[str, dict[Path, _Header]] = defaultdict(dict)
    for file in files:
        header = _header(file)
        doses_of[header.identity][file] = header
    taken, units, unsure = {}, set(), []
    for scan in (scan for scan in scans if is_dicom(scan.path)):
        drawn = _header(scan.path)
        doses = doses_of[drawn.identity]
        fitting = [file for file, dose in doses.items() if _share_coordinates(drawn, dose)]
        if len(fitting) == 1:
            taken[scan] = fitting[0]
            units.add(doses[fitting[0]].dose_unit)
        elif fitting:
            unsure.append(f"{scan.patient} {scan.scan}")
    if unsure:
        log.notes.append(
            f"Several doses fit {first_few(unsure)}, so none was taken. To study one, put its file "
            "in the sample sheet's column dose, and name that column under images."
        )
    log.skip(sorted(set(files) - set(taken.values())), "doses that are not plainly a scan's")
    if len(units) > 1:
        log.notes.append("Some doses are in Gy and others are relative. They cannot be compared.")
    return [FoundImages("dose", taken, "Gy" if units == {"GY"} else None)] if taken else []


def _share_coordinates(one: _Header, other: _Header) -> bool:
    """Whether two files have one frame of reference or, if either states none, one DICOM study."""
    if one.frames and other.frames:
        return bool(one.frames & other.frames)
    return bool(one.study) and one.study == other.study


def dicom_scans(files: list[Path], log: SearchLog) -> list[DraftScan]:
    """One scan for each file. Patients are named by their IDs, and scans are numbered by date."""
    headers = {file: _header(file) for file in files}
    log.notes.append("DICOM: patients are named by their IDs, and scans are numbered by date.")
    patients = _patient_names(headers, log)
    studies = Counter((header.identity, header.study) for header in headers.values())
    if twice := [file for file, h in headers.items() if studies[h.identity, h.study] > 1]:
        log.notes.append(
            f"{len(twice)} files, such as {log.relative(twice[0])}, share a DICOM study with "
            "another, and are drafted as repeat scans. If they show the same images, keep one."
        )
    scans, counts = [], Counter[str]()
    for file in sorted(files, key=lambda file: (headers[file].date, headers[file].study, file)):
        patient = patients[headers[file].identity]
        counts[patient] += 1
        date = re.sub(r"(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", headers[file].date) or None
        number = f"{counts[patient]:02}"
        scans.append(DraftScan(patient, number, file, "", {"study_date": date}, is_numbered=True))
    dated = {(scan.patient, scan.columns["study_date"]) for scan in scans}
    days = Counter(patient for patient, date in dated if date)
    if unsure := [patient for patient, count in counts.items() if count > max(days[patient], 1)]:
        log.notes.append(
            f"The order of the scans is a guess for {first_few(unsure)}, since their dates are "
            "missing or equal. If it matters, put their rows in the order of time."
        )
    return scans


def _patient_names(headers: dict[Path, _Header], log: SearchLog) -> dict[str, str]:
    """The name that each identity gets in the sample sheet. Hidden IDs are noted."""
    names = {header.identity: header.public_id for header in headers.values()}
    folders = _patient_folders(headers, log)
    hidden = [identity for identity, name in names.items() if not name]
    taken = {loose_identifier(name) for name in names.values()}
    for index, identity in enumerate(hidden):
        folder = folders.get(identity)
        # Letters, since a number could pass for another patient's, in a table of covariates too.
        is_free = folder and loose_identifier(folder) not in taken
        names[identity] = folder if folder and is_free else f"hidden-{_letters(index)}"
    if hidden:
        log.notes.append(
            f"The ID of {counted(len(hidden), 'patient')} is missing, or is hidden because it "
            "holds their name or birth date. In the sample sheet, they are "
            f"{first_few([names[identity] for identity in hidden])}."
        )
    return names


def _patient_folders(headers: dict[Path, _Header], log: SearchLog) -> dict[str, str]:
    """The name of each identity's folder, if each has exactly one to itself.

    It is an error if the folders suggest other patients than the headers do.
    """
    files = list(headers)
    common = Path(os.path.commonpath([file.parent for file in files]))
    tops = {file: file.relative_to(common).parts[0] for file in files}
    identities = {header.identity for header in headers.values()}
    pairs = {(header.identity, tops[file]) for file, header in headers.items()}
    top_names = set(tops.values())
    all_alike = len(files) > 1 and ("" in identities or len(identities) == 1 < len(top_names))
    mixed = len(pairs) > len(top_names) and all(map(PATIENT.fullmatch, top_names))
    if all_alike or mixed:
        depth = len(files[0].relative_to(common).parts)
        pattern = "/".join(["{patient}", "{scan}", *"*" * depth][:depth])
        raise PaaError(
            "The patient IDs in the DICOM headers do not match the files' names, such as "
            f"{log.relative(files[0])}. If {tops[files[0]]} is a patient, add "
            f"--pattern '{pattern}'. Otherwise write the sample sheet yourself."
        )
    if not len(pairs) == len(identities) == len(top_names):
        return {}
    return {headers[file].identity: tops[file] for file in files if file.parent != common}


def _letters(index: int) -> str:
    """A, B, ..., Z, AA, AB and so on, from index 0."""
    lead, last = divmod(index, len(ascii_uppercase))
    return (_letters(lead - 1) if lead else "") + ascii_uppercase[last]


def _header(file: Path) -> _Header:
    """The header of a file, or an empty one if the file is damaged."""
    try:
        with discreetly():
            dataset = pydicom.dcmread(
                file, force=True, stop_before_pixels=True, specific_tags=[*_TAGS, *_FRAME_TAGS]
            )
            kind, patient_id, name, born, date, study, unit, summed, rows = (
                str(dataset.get(tag) or "") for tag in _TAGS
            )
            items = [dataset, *(dataset.get("ReferencedFrameOfReferenceSequence") or [])]
            frames = frozenset(str(item.get("FrameOfReferenceUID") or "") for item in items) - {""}
    except PaaError:
        return _Header()
    is_dose = kind == pydicom.uid.RTDoseStorage and rows and summed in _WHOLE_DOSES
    is_private = _holds_name(patient_id, name) or _holds_birth_date(patient_id, born)
    public_id = "" if is_private else patient_id
    date = "" if date == born else date
    return _Header(
        kind, patient_id or name, public_id, date, study, frames, unit if is_dose else None
    )


def _holds_name(patient_id: str, name: str) -> bool:
    """Whether an ID has part of a person's name in it.

    Public archives put a code such as STS_003 in place of the name. A name is taken for a code if
    it has a digit, is no pair of family and given names, and contains the ID or is within it.
    """
    plain_id, plain_name = loose_identifier(patient_id), loose_identifier(name.replace("^", " "))
    parts = [part for part in re.split(r"[\^,\s]+", name) if not _NOBODY.fullmatch(part)]
    is_one_word = sum(bool(re.search(r"[^\W\d_]", part)) for part in parts) <= 1
    is_repeated = plain_name in plain_id or plain_id in plain_name
    if re.search(r"\d", name) and re.search(r"\d", patient_id) and is_one_word and is_repeated:
        return False
    words = [word for word in re.findall(r"[^\W\d_]{3,}", name) if not _NOBODY.fullmatch(word)]
    return any(word.casefold() in patient_id.casefold() for word in words)


def _holds_birth_date(patient_id: str, born: str) -> bool:
    """Whether an ID has the birth date in it, year first or day first. `born` is YYYYMMDD."""
    if not born:
        return False
    year, month, day = born[2:4], born[4:6], born[6:]
    # Anonymised dates are mostly 1 January, and 0101 is also an ordinary serial number.
    day_first = day + month + year if (day, month) == ("01", "01") else day + month
    return year + month + day in re.sub(r"[-./]", "", patient_id) or day_first in patient_id
