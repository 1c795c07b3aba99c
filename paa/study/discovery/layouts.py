"""Recognising how a folder is laid out, and so which of its files to take and whose they are."""

import os
import re
from pathlib import Path

from paa.errors import PaaError
from paa.io.kinds import is_dicom
from paa.io.masks import is_mask
from paa.study.discovery import bids, words
from paa.study.discovery.draft import DraftScan, SearchLog
from paa.study.discovery.freesurfer import freesurfer_scans, is_aseg
from paa.study.discovery.name_patterns import without_ending
from paa.study.discovery.naming import read_names
from paa.study.discovery.organ_files import with_organ_field, without_organs

_SAYS_MASK = re.compile(r"mask|seg|label|(?<![a-z])(?:roi|gt)(?![a-z])", re.IGNORECASE)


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
    unmarked = [f for f in files if is_mask(f) and not _SAYS_MASK.search(log.relative(f))]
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
    if scan_names[0] == paths[0].parent.as_posix():
        keys = read_names(scan_names, "/{organ}" + ending, log.notes)
    else:
        try:
            keys = read_names(scan_names, ending, log.notes)
        except PaaError:
            if organs[0]:  # Raise the same refusal, but with patterns that have the organ's place.
                read_names([*map(with_organ_field, names)], ending, [])
            raise
    log.notes.append(
        "Patients and scans are read from the names. Check the sample sheet; --pattern, such as "
        f"'{{patient}}_{{scan}}{ending}', says how to read them."
    )
    return [
        DraftScan(patient or without_ending(file.name), scan, file, organ)
        for (patient, scan), file, organ in zip(keys, files, organs, strict=True)
    ]


def _as_named(file: Path) -> Path:
    """The path to read names from. An s-rep's header.xml takes the name of its folder."""
    return file.parent.with_name(f"{file.parent.name}.xml") if file.name == "header.xml" else file
