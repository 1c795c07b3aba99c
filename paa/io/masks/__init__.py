"""Segmentation masks. This module loads with the Snakefile, so it imports no heavy library."""

import os
import re
from pathlib import Path

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, open_mask="read", read_organ="read")
__all__ += ["companion_files", "is_mask"]


NIFTI_PAIR_ENDINGS = (".hdr", ".img", ".hdr.gz", ".img.gz")
NIBABEL_ENDINGS = (".nii", ".nii.gz", ".mgz", ".mgh", *NIFTI_PAIR_ENDINGS)
NRRD_ENDINGS = (".nrrd", ".nhdr")
METAIMAGE_ENDINGS = (".mha", ".mhd")
MASK_ENDINGS = NIBABEL_ENDINGS + NRRD_ENDINGS + METAIMAGE_ENDINGS

MAX_HEADER_BYTES = 2**22
_DATA_FILE = re.compile(rb"^[ \t]*(?:ElementDataFile[ \t]*=|data ?file:)(.*)$", re.MULTILINE)


def is_mask(path: str | os.PathLike[str]) -> bool:
    """Whether the name ends as a mask's does. The file is not opened."""
    return os.fspath(path).lower().endswith(MASK_ENDINGS)


def companion_files(path: str | os.PathLike[str]) -> list[Path]:
    """The other files that hold part of this mask, as far as they exist. Never raises."""
    path = Path(path)
    try:
        return [file for file in _named_companions(path) if file.is_file()]
    except (OSError, ValueError):
        return []


def _named_companions(path: Path) -> list[Path]:
    name = path.name.lower()
    if name.endswith(NIFTI_PAIR_ENDINGS):
        start = len(name.removesuffix(".gz")) - len("hdr")
        start += len(path.name) - len(name)  # Lower case can change a name's length.
        own = path.name[start : start + 3]
        other = "img" if own.lower() == "hdr" else "hdr"
        other = other.upper() if own.isupper() else other
        return [path.with_name(path.name[:start] + other + path.name[start + 3 :])]
    if name.endswith((".mhd", ".nhdr")) and path.is_file():
        with path.open("rb") as file:
            named = _DATA_FILE.search(file.read(MAX_HEADER_BYTES))
        return [path.parent / os.fsdecode(named[1].strip())] if named else []
    return []
