"""Segmentation masks. This module loads with the Snakefile, so it imports no heavy library."""

import os
import re
from pathlib import Path

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__, open_mask="read", read_organ="read", structure_names="read", write_organ="write"
)
__all__ += ["companion_files", "is_mask"]


NIFTI_PAIR_ENDINGS = (".hdr", ".img", ".hdr.gz", ".img.gz")
NIBABEL_ENDINGS = (".nii", ".nii.gz", ".mgz", ".mgh", *NIFTI_PAIR_ENDINGS)
NRRD_ENDINGS = (".nrrd", ".nhdr")
METAIMAGE_ENDINGS = (".mha", ".mhd")
MASK_ENDINGS = NIBABEL_ENDINGS + NRRD_ENDINGS + METAIMAGE_ENDINGS

MAX_HEADER_BYTES = 2**22
_DATA_FILE = re.compile(rb"^[ \t]*(?:ElementDataFile[ \t]*=|data ?file:)(.*)$", re.M | re.I)


def is_mask(path: str | os.PathLike[str]) -> bool:
    """Tell from a file's name whether it is a mask of voxels. The file is not opened.

    Parameters
    ----------
    path : path-like
        The file's name.

    Returns
    -------
    bool
        Whether it ends as a NIfTI, Analyze, MGZ, NRRD or MetaImage file does.
    """
    return os.fspath(path).lower().endswith(MASK_ENDINGS)


def companion_files(path: str | os.PathLike[str]) -> list[Path]:
    """Find the other files that hold part of a mask, such as its voxels or its labels' names.

    Parameters
    ----------
    path : path-like
        The mask's file. If it is missing or damaged, no error is raised.

    Returns
    -------
    list of Path
        Those of the other files that exist.
    """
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
        ending = path.name[start : start + 3]
        other = "img" if ending.lower() == "hdr" else "hdr"
        other = other.upper() if ending.isupper() else other
        pair = path.with_name(path.name[:start] + other + path.name[start + 3 :])
        return [pair, path.with_name(f"{path.name[:start]}mat")]  # SPM's orientation.
    if name.endswith((".mhd", ".nhdr")) and path.is_file():
        with path.open("rb") as file:
            named = _DATA_FILE.search(file.read(MAX_HEADER_BYTES))
        return [path.parent / os.fsdecode(named[1].strip())] if named else []
    return label_tables(path)


def label_tables(path: Path) -> list[Path]:
    """Return the file that names the mask's labels, if any: dataset.json, or a BIDS dseg.tsv."""
    if path.parent.name in ("labelsTr", "labelsTs"):
        return [file for file in [path.parent.with_name("dataset.json")] if file.is_file()]
    return _bids_label_table(path)


def _bids_label_table(path: Path) -> list[Path]:
    """Return the nearest table of labels that applies to a BIDS dseg file, if there is one.

    A table applies if it lies in the file's folder or above, and if every part of its name, such
    as desc-aseg, is also in the file's name.
    """
    entities = path.name.partition(".")[0].split("_")
    for folder in [*path.absolute().parents][:6] if entities[-1] == "dseg" else []:
        tables = [t for t in folder.glob("*dseg.tsv") if set(t.stem.split("_")) <= set(entities)]
        if tables:
            table = max(tables, key=lambda table: len(table.name))
            return [table if path.is_absolute() else Path(os.path.relpath(table))]
        if (folder / "dataset_description.json").is_file():
            break
    return []
