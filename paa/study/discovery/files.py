"""Listing the files under a folder, and telling the scans from the rest."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from paa.errors import PaaError
from paa.io import masks
from paa.io.kinds import is_dicom, is_mesh
from paa.io.sreps import formats as sreps
from paa.io.tables.scan_rows import ScanKey
from paa.io.tables.user_table import TABLE_ENDINGS

MAX_FILES = 500_000
# BIDS keeps raw images and scripts in the first two. Archives made on macOS leave the third.
SKIPPED_FOLDERS = ("sourcedata", "code", "__MACOSX")
DICOM_DOSE = "a DICOM dose"
_NO_SPOKE_TABLE = "not a spoke table; `paa convert` says why"
_NO_MODEL = "not a readable model; `paa convert` says why"


def list_files(folder: Path) -> list[Path]:
    """All files under `folder` but hidden ones, in a fixed order. Links to folders are followed."""
    files: list[Path] = []
    seen = {folder.resolve()}
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = _folders_to_enter(Path(parent), folders, seen)
        files += [Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$"))]
        if len(files) > MAX_FILES:
            raise PaaError(f"{folder} holds over {MAX_FILES} files. Name the folder of the scans.")
    return files


def _folders_to_enter(parent: Path, folders: list[str], seen: set[Path]) -> Iterator[str]:
    """Those of `folders` that may hold scans, and are not in `seen`. They are added to it."""
    for name in sorted(folders, key=lambda name: ((parent / name).is_symlink(), name)):
        target = (parent / name).resolve()
        is_output = name == "results" and (parent / "config" / "config.yaml").is_file()
        if not (name.startswith(".") or name in SKIPPED_FOLDERS or is_output or target in seen):
            seen.add(target)
            yield name


def find_scans(files: list[Path]) -> tuple[dict[Path, list[ScanKey]], dict[str, list[Path]]]:
    """Sort `files` into scans and others.

    The first result maps each scan file to the (patient, scan) pairs that it lists itself, which
    only a spoke table does. The second maps each reason for skipping to its files.

    A file whose ending marks it as a scan is taken even if it is damaged, so that the study's check
    reports it. A file with a general ending, such as .csv, is taken only if it holds a model.
    """
    parts = {part for file in files for part in _companions(file)}
    scans: dict[Path, list[ScanKey]] = {}
    others = defaultdict(list)
    for file in files:
        name = file.name.lower()
        if file in parts:
            continue
        if (
            masks.is_mask(file)
            or is_mesh(file)
            or name.endswith((".m3d", ".srep.json", "header.xml"))
        ):
            scans[file] = []
        elif is_dicom(file):
            from paa.study.discovery.dicom_export import dicom_kind

            if (kind := dicom_kind(file)) == "segmentation":
                scans[file] = []
            else:
                others[DICOM_DOSE if kind == "dose" else "DICOM, but no segmentation"].append(file)
        elif not name.endswith(sreps.MODEL_ENDINGS):
            others["neither mask nor model"].append(file)
        else:
            try:
                scans[file] = sreps.open_models(file).scans
            except PaaError:
                is_table = name.endswith(TABLE_ENDINGS)
                others[_NO_SPOKE_TABLE if is_table else _NO_MODEL].append(file)
    return scans, others


def is_description(file: Path) -> bool:
    """Whether a file only describes the data set, so that skipping it needs no note."""
    return file.name.endswith(("participants.tsv", "_sessions.tsv", ".json", ".md", "LICENSE"))


def _companions(file: Path) -> list[Path]:
    """The other files that hold part of this scan. In a NIfTI pair, the .hdr is the scan."""
    if masks.is_mask(file):
        return [] if ".img" in file.name.lower()[-7:] else masks.companion_files(file)
    return sreps.companion_files(file)
