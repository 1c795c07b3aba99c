"""A closed surface from any mesh format, in RAS."""

import io
import re
from codecs import BOM_UTF8
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.slicer_mark import LPS_TO_RAS, UNMARKED, marked_space
from paa.io.text import MEGABYTE, read_bytes
from paa.io.vtk.legacy import Cells, read_legacy_faces
from paa.io.vtk.vtp import VtpFile
from paa.medial.mesh import Mesh
from paa.models.groups import group_means

MAX_MESH_BYTES = 256 * MEGABYTE
MAX_FACES = 4_000_000
# Holes are closed while they add up to no more than this share of the surface.
SMALL_HOLES = 0.1


def read_mesh(path: Path, unmarked_space: str | None = None) -> tuple[Mesh, list[str]]:
    """The mesh, whose faces may run either way, and warnings."""
    vertices, faces, space = _parsed(path)
    if not len(faces):
        raise PaaError("it has no faces, or is cut short. Copy or export it again.")
    if len(faces) > MAX_FACES:
        raise PaaError(
            f"it has {len(faces):,} faces, over the limit of {MAX_FACES:,}. Decimate it."
        )
    if not (np.all((faces >= 0) & (faces < len(vertices))) and np.all(np.abs(vertices) < 1e9)):
        raise PaaError(
            "a face names a point that is missing or not a finite number. Export it again."
        )
    signs = LPS_TO_RAS if (space or unmarked_space) == "LPS" else 1.0
    mesh, warnings = _closed(_merged(vertices * signs, faces.astype(int)))
    return mesh, [UNMARKED] * (space is None and unmarked_space is None) + warnings


def vertex_pieces(edges: Array, count: int) -> Array:
    """For each of `count` vertices, the number of the piece that `edges` (e, 2) join it to."""
    links = coo_array((np.ones(len(edges), bool), edges.T), (count, count))
    return connected_components(links, directed=False)[1]


def _parsed(path: Path) -> tuple[Array, Array, str | None]:
    ending = path.suffix.lower()
    if ending == ".vtp":
        file = VtpFile(path, MAX_MESH_BYTES)
        cells = [
            (*own, np.full(len(own[1]), kind == "Strips"))
            for kind in ("Polys", "Strips")
            for own in [file.cells(kind)]
        ]
        return file.points, _triangles(cells), file.space
    data = read_bytes(path, MAX_MESH_BYTES)
    if ending == ".vtk":
        points, cells, space = read_legacy_faces(data, path)
        return points, _triangles(cells), space
    import trimesh  # It is slow to import, and reads no VTK.

    plain = io.BytesIO(_for_trimesh(data, ending))
    loaded = trimesh.load_mesh(plain, ending[1:], process=False, skip_materials=True)
    return np.asarray(loaded.vertices), np.asarray(loaded.faces), marked_space(data[:1024])


def _for_trimesh(data: bytes, ending: str) -> bytes:
    """It reads a cut PLY as whole, and stumbles on harmless things in the other formats."""
    if ending == ".ply":
        declared = sum(map(int, re.findall(rb"element \w+ (\d+)", data[:4096])))
        body = data.partition(b"end_header")[2]
        if declared > (body.rstrip().count(b"\n") if b"format ascii" in data[:256] else len(body)):
            raise PaaError("its header declares more than the file holds. Copy or export it again.")
        return data
    if ending == ".obj":
        return data.removeprefix(BOM_UTF8).replace(b"\t", b" ")
    if b"\0" in data[80:1024]:
        size = 84 + 50 * int.from_bytes(data[80:84], "little")
        return data[:size] if len(data) < size + 50 else data
    return re.sub(rb"(?im)^([ \t]*(?:end)?solid)[ \t][^\r\n]*", rb"\1", data.removeprefix(BOM_UTF8))


def _triangles(cells: list[Cells]) -> Array:
    """A polygon is a fan from its first corner; in a strip each corner joins the two before it."""
    triangles = [np.empty((0, 3))]
    for corners, ends, strips in cells:
        sizes = np.diff(ends, prepend=0)
        if not np.all(sizes >= 0) or sizes.sum() != len(corners):
            raise PaaError("its faces do not add up. Export it again.")
        cell = np.repeat(np.arange(len(ends)), sizes.astype(int))
        first = (ends - sizes).astype(int)[cell]
        third = np.flatnonzero(np.arange(len(cell)) >= first + 2)
        apex = np.where(strips[cell[third]], third - 2, first[third])
        triangles.append(corners[np.column_stack([apex, third - 1, third])])
    return np.vstack(triangles)


def _merged(vertices: Array, faces: Array) -> Mesh:
    """Points in one place are one, and each face that has an area counts once."""
    size = np.ptp(vertices[faces.ravel()], axis=0).max()
    if size == 0:
        raise PaaError("all its points are in one place. Export it again.")
    _, first, number = np.unique(
        np.round(vertices / size * 1e6) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    faces = np.sort(number.ravel()[faces], axis=1)
    return Mesh(vertices[first], np.unique(faces[np.all(np.diff(faces) > 0, axis=1)], axis=0))


def _closed(mesh: Mesh) -> tuple[Mesh, list[str]]:
    """Each hole gets a fan from its middle."""
    count = len(mesh.vertices)
    edges = mesh.faces[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    keys, uses = np.unique(edges @ [count, 1], return_counts=True)
    rim = np.column_stack(np.divmod(keys[uses % 2 == 1], count))
    if len(rim) == 0:
        return mesh, []
    hole = np.unique(vertex_pieces(rim, count)[rim[:, 0]], return_inverse=True)[1]
    middles = group_means(mesh.vertices[rim].mean(axis=1), hole)
    whole = Mesh(
        np.vstack([mesh.vertices, middles]),
        np.vstack([mesh.faces, np.column_stack([rim, count + hole])]),
    )
    areas = np.linalg.norm(whole.face_areas, axis=1)
    share = areas[len(mesh.faces) :].sum() / areas.sum()
    if not share <= SMALL_HOLES:
        raise PaaError(
            f"it is an open sheet, not a closed surface: {share:.0%} of it is missing. "
            "Close it, or give a mask."
        )
    return whole, [f"closed {len(middles)} hole(s) in the mesh, {100 * share:.2g}% of its surface"]
