"""The scans in a folder of FreeSurfer's subjects."""

import os
import re
from pathlib import Path

from paa.study.discovery.draft import DraftScan, SearchLog
from paa.study.discovery.naming import read_names


def is_aseg(file: Path) -> bool:
    """Whether a file is the label map of a subject, and not that of FreeSurfer's atlas."""
    return file.parts[-2:] == ("mri", "aseg.mgz") and "fsaverage" not in file.parts[-3]


def freesurfer_scans(asegs: list[Path], log: SearchLog) -> list[DraftScan]:
    """One scan for each SUBJECT/mri/aseg.mgz, from the longitudinal stream if that was run."""
    log.notes.append("FreeSurfer's subjects. Set masks.label, such as Left-Hippocampus, or organs.")
    if longitudinal := [file for file in asegs if ".long." in file.parents[1].name]:
        log.narrow(asegs, longitudinal, "not of the longitudinal stream, which the others are")
        return [_longitudinal_scan(file) for file in longitudinal]
    scanned = [file for file in asegs if not (file.parents[1] / "base-tps").exists()]
    files = log.narrow(asegs, scanned, "a patient's template, not a scan")
    top = os.path.commonpath([file.parents[2] for file in files])
    subjects = [file.parents[1].relative_to(top).as_posix() for file in files]
    keys = read_names(subjects, "/mri/aseg.mgz", log.notes)
    return [DraftScan(*key, file) for key, file in zip(keys, files, strict=True)]


def _longitudinal_scan(file: Path) -> DraftScan:
    """Its subject is named VISIT.long.BASE, where BASE is the patient's template."""
    visit, base = file.parents[1].name.split(".long.", 1)
    patient = re.sub(r"[-_.](?:base|template)$", "", base)
    return DraftScan(patient, visit.removeprefix(patient).strip("-_.") or visit, file)
