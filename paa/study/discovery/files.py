"""Which of the files under a folder are scans."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from paa.errors import PaaError
from paa.io import masks
from paa.io.kinds import is_dicom, is_mesh
from paa.io.sreps import formats as sreps
from paa.io.tables.scan_rows import ScanKey

MAX_FILES = 500_000
# Raw images and scripts in BIDS, and what archives from macOS leave behind.
SKIPPED_FOLDERS = ("sourcedata", "code", "__MACOSX")


def list_files(folder: Path) -> list[Path]:
    """All files but hidden ones, in a fixed order. Linked folders are entered once."""
    files: list[Path] = []
    seen = {folder.resolve()}
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = _unseen(Path(parent), folders, seen)
        files += [Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$"))]
        if len(files) > MAX_FILES:
            raise PaaError(f"{folder} holds over {MAX_FILES} files. Name the folder of the scans.")
    return files


def _unseen(parent: Path, folders: list[str], seen: set[Path]) -> Iterator[str]:
    for name in sorted(folders, key=lambda name: ((parent / name).is_symlink(), name)):
        target = (parent / name).resolve()
        is_output = name == "results" and (parent / "config" / "config.yaml").is_file()
        if not (name.startswith(".") or name in SKIPPED_FOLDERS or is_output or target in seen):
            seen.add(target)
            yield name


def find_scans(files: list[Path]) -> tuple[dict[Path, list[ScanKey]], dict[str, list[Path]]]:
    """The scan files with the scans that each names itself, and the other files by the reason.

    A file whose ending says that it is a scan counts even if it is damaged, so that the study's
    check reports it. Endings with many uses count if the content is a model.
    """
    parts = {part for file in files for part in _parts(file)}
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
            from paa.study.discovery.dicom_export import is_dicom_segmentation

            if is_dicom_segmentation(file):
                scans[file] = []
            else:
                others["DICOM, but no segmentation"].append(file)
        elif not name.endswith(sreps.MODEL_ENDINGS):
            others["neither mask nor model"].append(file)
        else:
            try:
                scans[file] = sreps.open_models(file).scans
            except PaaError:
                others["not a readable model; `paa convert` says why"].append(file)
    return scans, others


def _parts(file: Path) -> list[Path]:
    """Of a NIfTI pair, the header stands for both."""
    if masks.is_mask(file):
        return [] if ".img" in file.name.lower()[-7:] else masks.companion_files(file)
    return sreps.companion_files(file)
