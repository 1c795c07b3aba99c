"""Writing a surface, and values at its vertices, for 3D Slicer, ParaView and brain viewers.

Slicer takes a mesh to be in LPS unless the file says `SPACE=RAS`. The general mesh libraries
cannot write that mark, so the formats that Slicer reads are written here.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from urllib.parse import quote

import numpy as np

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.kinds import FREESURFER_ENDINGS
from paa.io.meshes.freesurfer import write_overlay, write_surface
from paa.io.meshes.gifti import surface_bytes, values_bytes
from paa.io.names import file_names
from paa.io.tables.own_table import write_table
from paa.io.text import PathLike
from paa.io.vtk.vtp import vtp_text
from paa.surfaces.mesh import Mesh

Values = Mapping[str, Array]

TITLE = "paa implied surface. SPACE=RAS"
MESH_FORMATS = (".vtk", ".vtp", ".ply", ".stl", ".obj", ".gii", *FREESURFER_ENDINGS)


def write_mesh(path: PathLike, mesh: Mesh, values: Values | None = None) -> list[Path]:
    """Write a surface, with named values at its vertices, in the format that the ending names.

    Parameters
    ----------
    path : path-like
        Ends in .vtk, .vtp, .ply, .stl, .obj, .surf.gii (GIFTI) or .surf (FreeSurfer).
    mesh : Mesh
        Vertices (v, 3) in RAS millimetres, and faces (f, 3).
    values : mapping of str to ndarray of shape (v,), optional
        Maps to show on the surface; NaN is a missing value. A .vtk, .vtp or .ply file holds them
        itself. They go beside NAME.surf.gii in NAME.shape.gii, beside NAME.surf in one
        NAME.MAP.curv for each map, and beside NAME.stl or NAME.obj in NAME.values.tsv.

    Returns
    -------
    list of Path
        The files that were written, starting with the surface.

    Examples
    --------
    >>> from paa.medial.implied.tip_spline import sphere_mesh
    >>> ball = sphere_mesh(4)
    >>> files = write_mesh("ball.surf.gii", ball, {"height": ball.vertices[:, 2]})
    >>> [file.name for file in files]
    ['ball.surf.gii', 'ball.shape.gii']
    """
    maps = {name: np.asarray(numbers, float) for name, numbers in (values or {}).items()}
    for name, numbers in maps.items():
        if numbers.shape != (len(mesh.vertices),):
            raise ValueError(
                f"{name} has shape {numbers.shape}, for {len(mesh.vertices)} vertices."
            )
    surface, *beside = mesh_files(path, maps)
    ending = surface.suffix.lower()
    with atomic_path(surface) as partial:
        if ending in FREESURFER_ENDINGS:
            write_surface(partial, mesh)
        else:
            partial.write_bytes(_encoded(ending, mesh, maps))
    if ending in FREESURFER_ENDINGS:
        for file, numbers in zip(beside, maps.values(), strict=True):
            with atomic_path(file) as partial:
                write_overlay(partial, numbers, len(mesh.faces))
    elif beside and ending == ".gii":
        with atomic_path(beside[0]) as partial:
            partial.write_bytes(values_bytes(maps))
    elif beside:
        names = ["x", "y", "z", *_column_names(maps)]
        write_table(beside[0], dict(zip(names, [*mesh.vertices.T, *maps.values()], strict=True)))
    return [surface, *beside]


def mesh_files(path: PathLike, map_names: Iterable[str] = ()) -> list[Path]:
    """Return the files that `write_mesh` would write for maps of these names, the surface first."""
    path, names = Path(path), file_names(map_names)
    ending = path.suffix.lower()
    if ending not in MESH_FORMATS or path.name.lower().endswith((".shape.gii", ".func.gii")):
        raise PaaError(
            f"{path}: not a mesh format. End the name in .vtk, .vtp, .ply, .stl, .obj, "
            ".surf.gii (GIFTI) or .surf (FreeSurfer)."
        )
    if not names or ending in (".vtk", ".vtp", ".ply"):
        return [path]
    stem = re.sub(r"(?i)\.surf$", "", path.stem)
    if ending in FREESURFER_ENDINGS:
        return [path, *(path.with_name(f"{stem}.{name}.curv") for name in names.values())]
    return [path, path.with_name(f"{stem}.shape.gii" if ending == ".gii" else f"{stem}.values.tsv")]


def _encoded(ending: str, mesh: Mesh, maps: Values) -> bytes:
    match ending:
        case ".vtk":
            return _vtk(mesh, maps)
        case ".vtp":
            return vtp_text(mesh.vertices, maps, mesh.faces).encode()
        case ".ply":
            return _ply(mesh, maps).encode()
        case ".obj":
            return _obj(mesh).encode()
        case ".stl":
            return _stl(mesh)
    return surface_bytes(mesh)


def _column_names(maps: Values) -> list[str]:
    """Return the maps' names as single plain words that differ from x, y and z."""
    words = [re.sub(r"\W", "_", name) for name in file_names(maps).values()]
    return [f"{word}_value" if word in ("x", "y", "z") else word for word in words]


def _lines(rows: Array, prefix: str = "") -> str:
    line = prefix + " ".join(["%.9g"] * rows.shape[1]) + "\n"
    return (line * len(rows)) % tuple(rows.ravel().tolist())


def _vtk(mesh: Mesh, maps: Values) -> bytes:
    """Encode a legacy file. It is text, unless it has NaN, which VTK 9.2 reads only in binary."""
    binary = not all(np.isfinite(numbers).all() for numbers in maps.values())

    def section(heading: str, rows: Array, dtype: str) -> bytes:
        body = rows.astype(dtype).tobytes() + b"\n" if binary else _lines(rows).encode()
        return f"{heading}\n".encode() + body

    count, cells = len(mesh.vertices), np.insert(mesh.faces, 0, 3, axis=1)
    encoding = "BINARY" if binary else "ASCII"
    parts = [
        f"# vtk DataFile Version 3.0\n{TITLE}\n{encoding}\nDATASET POLYDATA\n".encode(),
        section(f"POINTS {count} double", mesh.vertices, ">f8"),
        section(f"POLYGONS {len(cells)} {cells.size}", cells, ">i4"),
    ]
    if maps:  # As a FIELD, because VTK reads only the first of several SCALARS unless it is asked.
        parts.append(f"POINT_DATA {count}\nFIELD FieldData {len(maps)}\n".encode())
    for name, numbers in maps.items():
        parts.append(section(f"{quote(name)} 1 {count} double", numbers[:, None], ">f8"))
    return b"".join(parts)


def _ply(mesh: Mesh, maps: Values) -> str:
    names = ["x", "y", "z", *_column_names(maps)]
    properties = "".join(f"property float {name}\n" for name in names)
    return (
        f"ply\nformat ascii 1.0\ncomment {TITLE}\nelement vertex {len(mesh.vertices)}\n{properties}"
        f"element face {len(mesh.faces)}\nproperty list uchar int vertex_indices\nend_header\n"
        f"{_lines(np.column_stack([mesh.vertices, *maps.values()]))}{_lines(mesh.faces, '3 ')}"
    )


def _obj(mesh: Mesh) -> str:
    return f"# {TITLE}\n{_lines(mesh.vertices, 'v ')}{_lines(mesh.faces + 1, 'f ')}"


def _stl(mesh: Mesh) -> bytes:
    facet = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
    facets = np.zeros(len(mesh.faces), facet)
    facets["normal"], facets["corners"] = normalize(mesh.face_areas), mesh.vertices[mesh.faces]
    return TITLE.encode().ljust(80, b"\0") + len(facets).to_bytes(4, "little") + facets.tobytes()
