"""Telling masks, DICOM files and meshes apart, by their content where the name does not say.

This module loads with the Snakefile, so it imports no heavy library and reads little of a file.
"""

import re
from pathlib import Path

from paa.errors import PaaError
from paa.io.masks import is_mask
from paa.io.sreps.line_set import read_vtk
from paa.io.text import MEGABYTE, PathLike

# FreeSurfer's surfaces are known by their first bytes, whatever their name. These are the endings
# that always mean one.
FREESURFER_ENDINGS = (".surf", ".pial", ".white")
FREESURFER_TRIANGLES, FREESURFER_QUADS = b"\xff\xff\xfe", b"\xff\xff\xfd"
MESH_ENDINGS = (".stl", ".ply", ".obj", *FREESURFER_ENDINGS)
# GIFTI files with these endings hold values for a surface, and no surface.
GIFTI_VALUE_ENDINGS = (".func.gii", ".shape.gii", ".label.gii", ".time.gii")
OTHER_ENDINGS = (".m3d", ".xml", ".json", ".tsv", ".csv", ".txt", ".tab", ".xlsx", ".xlsm")
# No s-rep comes near this size, so a larger VTK file need not be searched for spokes.
LARGEST_SREP = 4 * MEGABYTE
HEAD_BYTES = 2**16


def is_segmentation(path: PathLike) -> bool:
    """Whether the file holds an organ to fit a model to: a mask, a DICOM file or a mesh."""
    return is_mask(path) or is_mesh(path) or is_dicom(path)


def is_dicom(path: PathLike) -> bool:
    """Whether the file is DICOM: by its ending, the mark after its preamble, or its first tag."""
    ending = Path(path).suffix.lower()
    if is_mask(path) or ending in (*OTHER_ENDINGS, *MESH_ENDINGS, ".vtk", ".vtp", ".gii"):
        return False
    head = _head(path, 132)
    first_tag = re.match(rb"[\x02\x08]\x00[\x00-\x18]\x00(?:[A-Z]{2}|.\x00\x00\x00)", head, re.S)
    return ending in (".dcm", ".dicom") or head[128:] == b"DICM" or bool(first_tag)


def is_mesh(path: PathLike) -> bool:
    """Whether the file is a surface. A VTK file is one if it has faces and is no set of spokes."""
    ending = Path(path).suffix.lower()
    if ending == ".vtp":
        return _is_vtp_mesh(path)
    if ending == ".vtk":
        return _is_legacy_vtk_mesh(path)
    if ending == ".gii":
        return _is_gifti_mesh(path)
    if is_mask(path) or ending in (*OTHER_ENDINGS, ".dcm"):
        return False
    return ending in MESH_ENDINGS or _head(path, 3) in (FREESURFER_TRIANGLES, FREESURFER_QUADS)


def _is_vtp_mesh(path: PathLike) -> bool:
    if not re.search(rb"NumberOf(?:Polys|Strips)=.\s*0*[1-9]", _head(path, HEAD_BYTES)):
        return False
    return _is_large(path) or b"spokeDirection" not in _head(path, LARGEST_SREP)


def _is_legacy_vtk_mesh(path: PathLike) -> bool:
    if _is_large(path):
        return True
    sections = set(re.findall(rb"\n\s*([A-Z_]{5,15}) +[1-9]", _head(path, LARGEST_SREP)))
    if not sections & {b"POLYGONS", b"TRIANGLE_STRIPS", b"CELLS"}:
        return False
    # An s-rep may draw its medial sheet as faces, and cleaning a surface may leave lines in it.
    return b"LINES" not in sections or not _holds_spokes(path)


def _holds_spokes(path: PathLike) -> bool:
    try:
        read_vtk(path)
    except PaaError:
        return False
    return True


def _is_gifti_mesh(path: PathLike) -> bool:
    """A missing or damaged file counts as a surface, so that reading it says what is wrong."""
    if Path(path).name.lower().endswith(GIFTI_VALUE_ENDINGS):
        return False
    first = re.search(rb"Intent\s*=\s*.NIFTI_INTENT_(\w+)\W", _head(path, HEAD_BYTES))
    return first is None or first[1] in (b"POINTSET", b"TRIANGLE")


def _is_large(path: PathLike) -> bool:
    return Path(path).is_file() and Path(path).stat().st_size > LARGEST_SREP


def _head(path: PathLike, size: int) -> bytes:
    """Return the first `size` bytes of a regular file, or none if it cannot be read."""
    try:
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(size)
    except (OSError, ValueError):
        pass
    return b""
