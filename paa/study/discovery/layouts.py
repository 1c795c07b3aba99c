"""Recognising how a folder is laid out, and so which of its files to take and whose they are."""

import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from paa.errors import PaaError
from paa.io.kinds import is_dicom
from paa.io.masks import is_mask
from paa.study.discovery import bids, words
from paa.study.discovery.draft import DraftScan, SearchLog
from paa.study.discovery.freesurfer import freesurfer_scans, is_aseg
from paa.study.discovery.name_patterns import scans_by_pattern, without_ending
from paa.study.discovery.naming import SeveralReadingsError, pieces, read_names
from paa.study.discovery.organ_files import with_organ_field, without_organs
from paa.words import counted

# A refusal offers a pattern for at most so many kinds of file.
MOST_KINDS = 8


def scans_by_layout(files: list[Path], log: SearchLog) -> list[DraftScan]:
    """The scans among `files`, by the first layout that fits.

    FreeSurfer, DICOM, nnU-Net and BIDS are tried in that order. Otherwise the names are read.
    """
    if asegs := list(filter(is_aseg, files)):
        return freesurfer_scans(log.narrow(files, asegs, "FreeSurfer's other files"), log)
    if dicom := list(filter(is_dicom, files)):
        from paa.study.discovery.dicom_export import dicom_scans  # pydicom is slow to import.

        return dicom_scans(log.narrow(files, dicom, "beside DICOM segmentations"), log)
    labels = [file for file in files if file.parent.name in ("labelsTr", "labelsTs")]
    files = log.narrow(files, labels, "not among nnU-Net's labels")
    parsed = {file: bids.parse_name(_as_named(file).name, file.parent.parts) for file in files}
    names = {file: name for file, name in parsed.items() if name}
    if names and len(names) >= len(files) / 2:
        log.skip([file for file in files if file not in names], "no BIDS name")
        return bids.bids_scans(names, log)
    return _scans_by_name(_without_images(files, log), log) if files else []


def _without_images(files: list[Path], log: SearchLog) -> list[Path]:
    """Skip the volumes whose names suggest that they are images, and not masks."""
    unmarked = [f for f in files if is_mask(f) and not words.MASK.search(log.relative(f))]
    if len(unmarked) < len(files) and len(files) - len(unmarked) >= len(unmarked) / 10:
        log.skip(unmarked, "probably images: no mask, seg or label in the name")
        files = sorted(set(files) - set(unmarked))
    drawn = [file for file in files if not words.IMAGE.fullmatch(without_ending(file.name))]
    return log.narrow(files, drawn, "probably images")


def _scans_by_name(files: list[Path], log: SearchLog) -> list[DraftScan]:
    """Read patient, scan and organ from the names of the files and their folders."""
    top = Path(os.path.commonpath([_as_named(file).parent for file in files]))
    flat = [file for file in files if _as_named(file).parent == top]
    if 2 * len(flat) >= len(files):
        files = log.narrow(files, flat, "in subfolders")
    else:
        files = log.narrow(files, sorted(set(files) - set(flat)), "outside the patients' folders")
    paths = [_as_named(file).relative_to(top) for file in files]
    names = [
        re.sub("^labelsT[rs]/", "", (path.parent / without_ending(path.name)).as_posix())
        for path in paths
    ]
    scan_names, organs = without_organs(names)
    ending = files[0].name.removeprefix(without_ending(files[0].name))
    if files[0].name == "header.xml":
        ending = "/header.xml"
    is_folder_of_organs = scan_names[0] == paths[0].parent.as_posix()
    try:
        tail = "/{organ}" + ending if is_folder_of_organs else ending
        keys = read_names(scan_names, tail, log.notes)
    except SeveralReadingsError as error:
        _refuse_several_formats(files, log)
        if organs[0] and not is_folder_of_organs:
            error = _with_organs_place(error, names, ending)
        # The names were rid of their organs and endings, so the error's own example may not exist.
        raise SeveralReadingsError(log.relative(files[error.position]), error.readings) from None
    log.notes.append(
        "Patients and scans are read from the names. Check the sample sheet; --pattern, such as "
        f"'{{patient}}_{{scan}}{ending}', says how to read them."
    )
    return [
        DraftScan(patient or without_ending(file.name), scan, file, organ)
        for (patient, scan), file, organ in zip(keys, files, organs, strict=True)
    ]


def _with_organs_place(
    error: SeveralReadingsError, names: list[str], ending: str
) -> SeveralReadingsError:
    """The same refusal, but with patterns that have a field for the organ."""
    try:
        read_names([*map(with_organ_field, names)], ending, [])
    except SeveralReadingsError as with_field:
        return with_field
    return error


def _refuse_several_formats(files: list[Path], log: SearchLog) -> None:
    """Where each scan is in several formats, as from FSL's FIRST, offer a pattern for each."""
    kinds = Counter(_pattern_of(log.relative(file)) for file in files)
    endings = {file.name.removeprefix(without_ending(file.name)) for file in files}
    if len(endings) < 2 or len(kinds) > MOST_KINDS:
        return
    readings = {}
    for pattern, _ in kinds.most_common():
        with suppress(PaaError):  # The pattern does not tell these files apart.
            scans = scans_by_pattern({file: [] for file in files}, pattern, SearchLog(log.folder))
            patients = counted(len({scan.patient for scan in scans}), "patient")
            readings[pattern] = f"{patients}, from files such as {log.relative(scans[0].path)}"
    if len(readings) > 1:
        raise SeveralReadingsError(log.relative(files[0]), readings) from None


def _pattern_of(path: str) -> str:
    """The pattern in which a path's first numbered word is the patient, and its second the scan."""
    stem = without_ending(path)
    parts = pieces(with_organ_field(stem))
    numbered = dict.fromkeys(word for word in parts[1::2] if re.search(r"\d", word))
    fields = dict(zip(numbered, ["{patient}", "{scan}"], strict=False))
    return "".join(fields.get(part, part) for part in parts) + path.removeprefix(stem)


def _as_named(file: Path) -> Path:
    """The path to read names from. An s-rep's header.xml takes the name of its folder."""
    return file.parent.with_name(f"{file.parent.name}.xml") if file.name == "header.xml" else file
