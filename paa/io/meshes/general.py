"""STL, PLY and OBJ files. trimesh parses them, once they are rid of what it would misread."""

import io
import re
from codecs import BOM_UTF8

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.meshes.stored import StoredMesh, require_within_limit
from paa.io.slicer_mark import marked_scale, marked_space

STL_HEADER_BYTES, STL_FACET_BYTES = 84, 50
# The comment in which Materialise's Mimics and 3-matic state the unit of an OBJ file.
_OBJ_UNIT = re.compile(rb"#[^\n]*measured in units, where 1 unit *=([^\r\n]*)", re.I)


def parse_general(data: bytes, ending: str) -> StoredMesh:
    """Parse the content of a file whose name ends in `ending`: ".stl", ".ply" or ".obj"."""
    import trimesh  # It is slow to import.

    prepare = {".stl": _plain_stl, ".ply": _whole_ply, ".obj": _plain_obj}[ending]
    loaded = trimesh.load_mesh(
        io.BytesIO(prepare(data)), ending[1:], process=False, skip_materials=True
    )
    header = data[:1024]
    vertices = np.asarray(loaded.vertices) / marked_scale(header)
    faces = np.asarray(loaded.faces)
    if ending == ".obj":
        vertices = vertices * _millimetres_per_unit(data)
    if ending == ".stl" and len(faces):
        vertices, faces = _with_shared_corners(vertices, faces)
    return StoredMesh(vertices, faces, marked_space(header))


def _millimetres_per_unit(data: bytes) -> float:
    """Return the unit that a comment in an OBJ file states, or 1 if none does."""
    if (comment := _OBJ_UNIT.search(data, 0, 2**16)) is None:
        return 1.0
    stated = re.fullmatch(rb"\s*(\d+(?:[.,]\d*)?(?:e[-+]?\d+)?) *mm\.?\s*", comment[1], re.I)
    if stated is None or not (unit := float(stated[1].replace(b",", b"."))):
        raise PaaError(
            "the unit in its comment is not a positive number of mm. Export it in millimetres."
        )
    return unit


def _with_shared_corners(corners: Array, faces: Array) -> tuple[Array, Array]:
    """Connect an STL file's triangles, each of which has its own copy of its corners.

    The vertices keep the order in which they first occur.
    """
    _, first, number = np.unique(corners + 0.0, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return corners[first[order]], np.argsort(order)[number.ravel()][faces]


def _plain_stl(data: bytes) -> bytes:
    """Drop stray bytes after a binary file's last facet, and the names of a text file's solids."""
    if b"\0" in data[80:1024]:
        size = STL_HEADER_BYTES + STL_FACET_BYTES * int.from_bytes(data[80:84], "little")
        return data[:size] if len(data) < size + STL_FACET_BYTES else data
    return re.sub(rb"(?im)^([ \t]*(?:end)?solid)[ \t][^\r\n]*", rb"\1", data.removeprefix(BOM_UTF8))


def _whole_ply(data: bytes) -> bytes:
    """Refuse a file that is cut short, which trimesh would read as if it were whole."""
    declared = sum(map(int, re.findall(rb"element \w+ (\d+)", data[:4096])))
    body = data.partition(b"end_header")[2]
    held = body.rstrip().count(b"\n") if b"format ascii" in data[:256] else len(body)
    if declared > held:
        raise PaaError("its header declares more than the file holds. Copy or export it again.")
    return data


def _plain_obj(data: bytes) -> bytes:
    """Keep only the vertices and faces, with every index counted from the start of the file.

    A negative index counts back from the last vertex before its face. trimesh would count it from
    the last vertex of the file, and so mix up the parts of a file that has several.
    """
    require_within_limit(data.count(b"\nf "), "faces")
    kept, vertex_count = [], 0
    for line in re.sub(rb"\\\r?\n", b" ", data.removeprefix(BOM_UTF8)).splitlines():
        keyword, *words = line.partition(b"#")[0].split() or [b""]
        if keyword == b"v":
            vertex_count += 1
            kept.append(b" ".join([keyword, *words[:3]]))
        elif keyword == b"f":
            indices = [int(word.partition(b"/")[0]) for word in words]
            indices = [index + vertex_count + 1 if index < 0 else index for index in indices]
            if len(indices) < 3 or min(indices) < 1:
                raise PaaError("a face lacks a corner, or names a missing one. Export it again.")
            kept.append(b" ".join([keyword, *(b"%d" % index for index in indices)]))
    return b"\n".join(kept) + b"\n"
