"""FreeSurfer's surface files, such as lh.pial, and its files of one value for each vertex.

A surface's vertices are usually in FreeSurfer's own "surface RAS", whose origin is the centre of
the image. A footer describes that image, and so gives the way to the scanner's coordinates.
nibabel writes these files. They are parsed here, because nibabel skips the footer of some surfaces
and allocates whatever a damaged header declares.
"""

import re
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.kinds import FREESURFER_QUADS, FREESURFER_TRIANGLES
from paa.io.meshes.stored import StoredMesh, placed_in_ras, require_within_limit
from paa.notices import Notice
from paa.surfaces.mesh import Mesh

# The rows are the directions in RAS of the three axes of an image that FreeSurfer has conformed.
CONFORMED_AXES = np.array([[-1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
CONFORMED_SIZE = 256
# The numbers of the footer's tags. The first two say whether the vertices are in scanner
# coordinates, and the third describes the image. USES_SCANNER_TAG and IMAGE_TAG state no length.
USES_SCANNER_TAG, NEWER_USES_SCANNER_TAG, IMAGE_TAG = 2, 4, 20
NO_OFFSET = Notice(
    "no_scanner_offset",
    "the surface does not describe its image, so it stays in FreeSurfer's coordinates, which are "
    "shifted from the scanner's, and may be turned or mirrored",
)
_CUT_SHORT = "it is cut short. Copy or export it again."


def to_scanner(image_axes: Array, image_centre: Array) -> Array:
    """Return the affine (4, 4) from surface RAS to the scanner's RAS.

    The rows of `image_axes` (3, 3) are the directions of the image's axes, and `image_centre` (3,)
    is FreeSurfer's c_ras. For a conformed image the affine only adds the centre.
    """
    if not abs(abs(np.linalg.det(image_axes)) - 1) < 0.1:
        raise PaaError("the image that it describes has no valid axes. Export it again.")
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = image_axes.T @ CONFORMED_AXES, image_centre
    return affine


def parse_freesurfer(data: bytes) -> StoredMesh:
    """Parse a file of triangles, or one of quadrilaterals as `mri_tessellate` writes."""
    if data.startswith(FREESURFER_QUADS):
        start, index_bytes, corners = 3, 3, 4
    elif data.startswith(FREESURFER_TRIANGLES):
        comment = re.compile(rb"[^\n]{0,4096}\n\n?").match(data, 3)
        if comment is None:
            raise PaaError(_CUT_SHORT)
        start, index_bytes, corners = comment.end(), 4, 3
    else:
        raise PaaError("it is not a FreeSurfer surface. Check that it is the right file.")
    vertices_at = start + 2 * index_bytes
    vertex_count = int.from_bytes(data[start : start + index_bytes])
    face_count = int.from_bytes(data[start + index_bytes : vertices_at])
    require_within_limit(vertex_count, "vertices")
    require_within_limit(face_count, "faces")
    faces_at = vertices_at + 12 * vertex_count
    footer_at = faces_at + face_count * corners * index_bytes
    if len(data) < footer_at:
        raise PaaError(_CUT_SHORT)
    with np.errstate(invalid="ignore"):  # The caller refuses NaN.
        vertices = np.frombuffer(data[vertices_at:faces_at], ">f4").astype(float).reshape(-1, 3)
    digits = np.frombuffer(data[faces_at:footer_at], np.uint8).reshape(-1, corners, index_bytes)
    faces = digits @ 256 ** np.arange(index_bytes)[::-1]
    if corners == 4:
        faces = _facing_out(vertices, faces[:, [0, 1, 3, 2, 3, 1]].reshape(-1, 3))
    affine = _footer_affine(data[footer_at:])
    if affine is None:
        return StoredMesh(vertices, faces, "RAS", warnings=[NO_OFFSET])
    return placed_in_ras(vertices, faces, affine)


def _facing_out(vertices: Array, faces: Array) -> Array:
    """Turn a closed surface's faces outward. `mri_tessellate` orders them by the image's axes."""
    is_whole = len(faces) and faces.max() < len(vertices)  # The caller refuses any other.
    return faces[:, ::-1] if is_whole and Mesh(vertices, faces).volume < 0 else faces


def _footer_affine(footer: bytes) -> Array | None:
    """Return the affine to scanner coordinates, or None if the footer does not give one."""
    if 0 < len(footer) < 8:
        raise PaaError(_CUT_SHORT)
    if (tag := int.from_bytes(footer[:4])) in (USES_SCANNER_TAG, NEWER_USES_SCANNER_TAG):
        start = 4 if tag == USES_SCANNER_TAG else 12  # The newer tag's length takes 8 bytes.
        if len(footer) < start + 4:
            raise PaaError(_CUT_SHORT)
        if int.from_bytes(footer[start : start + 4]):
            return np.eye(4)
        footer = footer[start + 4 :]
    if int.from_bytes(footer[:4]) != IMAGE_TAG:
        return None
    entries = dict(re.findall(rb"(\w+) *= *([^\n]*)\n", footer[4:8192]))
    if entries.get(b"valid", b"").startswith(b"0"):
        return None
    keys = b"xras", b"yras", b"zras", b"cras"
    if not all(key in entries for key in keys):
        raise PaaError(_CUT_SHORT)
    rows = np.array([entries[key].split() for key in keys], float).reshape(4, 3)
    return to_scanner(rows[:3], rows[3])


def write_surface(path: Path, mesh: Mesh) -> None:
    """Write `mesh` with an image centred on the origin, so that surface RAS is the scanner's."""
    from nibabel.freesurfer import write_geometry

    image = {
        "head": [USES_SCANNER_TAG, 0, IMAGE_TAG],
        "valid": "1  # volume info valid",
        "filename": "none",
        "volume": [CONFORMED_SIZE] * 3,
        "voxelsize": [1, 1, 1],
        **dict(zip(("xras", "yras", "zras"), CONFORMED_AXES, strict=True)),
        "cras": [0, 0, 0],
    }
    write_geometry(path, mesh.vertices, mesh.faces, "created by paa", image)


def write_overlay(path: Path, values: Array, face_count: int) -> None:
    """Write `values` (v,) in the format of lh.curv, which Freeview shows as an overlay."""
    from nibabel.freesurfer import write_morph_data

    write_morph_data(path, values, face_count)
