"""STL, PLY and OBJ files. trimesh parses them, once they are rid of what it would misread."""

import io
import re
from codecs import BOM_UTF8

import numpy as np

from paa.errors import PaaError
from paa.io.meshes.stored import StoredMesh, require_within_limit
from paa.io.slicer_mark import marked_scale, marked_space

STL_HEADER_BYTES, STL_FACET_BYTES = 84, 50


def parse_general(data: bytes, ending: str) -> StoredMesh:
    """Parse the content of a file whose name ends in `ending`: ".stl", ".ply" or ".obj"."""
    import trimesh  # It is slow to import.

    prepare = {".stl": _plain_stl, ".ply": _whole_ply, ".obj": _plain_obj}[ending]
    loaded = trimesh.load_mesh(
        io.BytesIO(prepare(data)), ending[1:], process=False, skip_materials=True
    )
    header = data[:1024]
    vertices = np.asarray(loaded.vertices) / marked_scale(header)
    return StoredMesh(vertices, np.asarray(loaded.faces), marked_space(header))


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
