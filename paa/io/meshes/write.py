"""Writing a surface for 3D Slicer, ParaView and other viewers.

Slicer takes a mesh to be in LPS unless the file says `SPACE=RAS`. The general mesh libraries
cannot write that mark, so the formats are written here.
"""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.vtk.vtp import vtp_text
from paa.medial.mesh import Mesh

TITLE = "paa implied surface. SPACE=RAS"


def write_mesh(path: str | os.PathLike[str], mesh: Mesh) -> None:
    """Write `mesh` in the format that the ending names, with its coordinates marked as RAS."""
    encode = MESH_FORMATS.get(Path(path).suffix.lower())
    if encode is None:
        raise PaaError(f"{path}: not a mesh format. End the name in {', '.join(MESH_FORMATS)}.")
    with atomic_path(path) as partial:
        partial.write_bytes(encode(mesh))


def _lines(rows: Array, prefix: str = "") -> str:
    line = prefix + " ".join(["%.9g"] * rows.shape[1]) + "\n"
    return (line * len(rows)) % tuple(rows.ravel().tolist())


def _vtk(mesh: Mesh) -> bytes:
    return (
        f"# vtk DataFile Version 3.0\n{TITLE}\nASCII\nDATASET POLYDATA\n"
        f"POINTS {len(mesh.vertices)} double\n{_lines(mesh.vertices)}"
        f"POLYGONS {len(mesh.faces)} {4 * len(mesh.faces)}\n{_lines(mesh.faces, '3 ')}"
    ).encode()


def _vtp(mesh: Mesh) -> bytes:
    return vtp_text(mesh.vertices, {}, mesh.faces).encode()


def _ply(mesh: Mesh) -> bytes:
    return (
        f"ply\nformat ascii 1.0\ncomment {TITLE}\nelement vertex {len(mesh.vertices)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(mesh.faces)}\nproperty list uchar int vertex_indices\nend_header\n"
        f"{_lines(mesh.vertices)}{_lines(mesh.faces, '3 ')}"
    ).encode()


def _obj(mesh: Mesh) -> bytes:
    return f"# {TITLE}\n{_lines(mesh.vertices, 'v ')}{_lines(mesh.faces + 1, 'f ')}".encode()


def _stl(mesh: Mesh) -> bytes:
    facet = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
    facets = np.zeros(len(mesh.faces), facet)
    facets["normal"], facets["corners"] = normalize(mesh.face_areas), mesh.vertices[mesh.faces]
    return TITLE.encode().ljust(80, b"\0") + len(facets).to_bytes(4, "little") + facets.tobytes()


MESH_FORMATS: dict[str, Callable[[Mesh], bytes]] = {
    ".vtk": _vtk,
    ".vtp": _vtp,
    ".ply": _ply,
    ".stl": _stl,
    ".obj": _obj,
}
