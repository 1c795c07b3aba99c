"""What a file is, where its name does not say. This loads with the Snakefile, so it stays light."""

import re
from pathlib import Path

from paa.io.masks import is_mask
from paa.io.text import MEGABYTE, PathLike

MESH_ENDINGS = (".stl", ".ply", ".obj")
OTHER_ENDINGS = (".m3d", ".xml", ".json", ".tsv", ".csv", ".txt", ".tab", ".xlsx", ".xlsm")
# No s-rep comes near this, so a larger VTK file need not be searched.
LARGEST_SREP = 4 * MEGABYTE


def is_segmentation(path: PathLike) -> bool:
    """Whether it is an organ to fit: a mask, a DICOM file or a mesh."""
    return is_mask(path) or is_mesh(path) or is_dicom(path)


def is_dicom(path: PathLike) -> bool:
    """By the mark after the preamble or, in the files without one, by the first tag."""
    ending = Path(path).suffix.lower()
    if is_mask(path) or ending in (*OTHER_ENDINGS, *MESH_ENDINGS, ".vtk", ".vtp"):
        return False
    head = _head(path, 132)
    bare = re.match(rb"[\x02\x08]\x00[\x00-\x18]\x00(?:[A-Z]{2}|.\x00\x00\x00)", head, re.S)
    return ending in (".dcm", ".dicom") or head[128:] == b"DICM" or bool(bare)


def is_mesh(path: PathLike) -> bool:
    """A VTK file is one if it has faces, and neither lines nor spokes."""
    ending = Path(path).suffix.lower()
    if ending not in (".vtk", ".vtp"):
        return ending in MESH_ENDINGS
    head = _head(path, 2**16)
    if ending == ".vtp":
        faces = re.search(rb"NumberOf(?:Polys|Strips)=.\s*0*[1-9]", head)
        return bool(faces) and (
            _is_large(path) or b"spokeDirection" not in _head(path, LARGEST_SREP)
        )
    if _is_large(path):
        return True
    sections = set(re.findall(rb"\n\s*([A-Z_]{5,15}) +[1-9]", _head(path, LARGEST_SREP)))
    return b"LINES" not in sections and bool(sections & {b"POLYGONS", b"TRIANGLE_STRIPS", b"CELLS"})


def _is_large(path: PathLike) -> bool:
    return Path(path).is_file() and Path(path).stat().st_size > LARGEST_SREP


def _head(path: PathLike, size: int) -> bytes:
    try:
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(size)
    except (OSError, ValueError):
        pass
    return b""
