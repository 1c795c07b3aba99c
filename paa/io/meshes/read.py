"""Reading a surface in any mesh format: as it is stored, or mended into a closed one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.meshes.freesurfer import parse_freesurfer
from paa.io.meshes.general import parse_general
from paa.io.meshes.gifti import parse_gifti
from paa.io.meshes.stored import MAX_MESH_BYTES, StoredMesh, require_within_limit
from paa.io.slicer_mark import LPS_TO_RAS, UNMARKED, marked_scale, marked_space
from paa.io.text import PathLike, naming_faults, read_bytes
from paa.io.vtk.legacy import Cells, read_legacy_surface
from paa.io.vtk.vtp import VtpFile
from paa.models.groups import group_means
from paa.notices import ROUTINE_SHARE, Notice
from paa.surfaces.mesh import Mesh

# Holes are closed while they add up to no more than this share of the surface.
SMALL_HOLES = 0.1


def read_mesh(path: PathLike, unmarked_space: str | None = None) -> tuple[Mesh, list[Notice]]:
    """Read a closed surface, merging points that coincide and closing small holes.

    Parameters
    ----------
    path : path-like
        A .vtk, .vtp, .ply, .stl, .obj or .gii file, or a FreeSurfer surface.
    unmarked_space : {"RAS", "LPS"}, optional
        The coordinates of a file that does not state them. The default is RAS, with a warning.

    Returns
    -------
    mesh : Mesh
        Vertices (v, 3) in RAS millimetres, and faces (f, 3), which may run either way round.
    warnings : list of Notice
        What was assumed or mended.

    Raises
    ------
    PaaError
        If the file is damaged or too large, or the surface is an open sheet.
    """
    stored = read_stored_mesh(path, unmarked_space)
    with naming_faults(path):
        mesh, warnings = _closed(_merged(stored.vertices, stored.faces))
    return mesh, stored.warnings + warnings


def read_stored_mesh(path: PathLike, unmarked_space: str | None = None) -> StoredMesh:
    """Read any surface into RAS millimetres, with its vertices in order and nothing mended."""
    with naming_faults(path):
        with np.errstate(invalid="ignore", over="ignore"):  # What is not finite is refused below.
            stored = _parsed(Path(path))
        vertices, faces = stored.vertices, stored.faces
        if not len(faces):
            raise PaaError("it has no faces, or is cut short. Copy or export it again.")
        require_within_limit(len(faces), "faces")
        if not (np.all((faces >= 0) & (faces < len(vertices))) and np.all(np.abs(vertices) < 1e9)):
            raise PaaError(
                "a face names a point that is missing or not a finite number. Export it again."
            )
    space = stored.space or unmarked_space
    return replace(
        stored,
        vertices=vertices * LPS_TO_RAS if space == "LPS" else vertices,
        faces=faces.astype(int),
        space="RAS",
        warnings=stored.warnings if space else [UNMARKED, *stored.warnings],
    )


def vertex_pieces(edges: Array, count: int) -> Array:
    """Number the pieces into which `edges` (e, 2) join `count` vertices; return each vertex's."""
    links = coo_array((np.ones(len(edges), bool), edges.T), (count, count))
    return connected_components(links, directed=False)[1]


def _parsed(path: Path) -> StoredMesh:
    """Parse the file by its ending. FreeSurfer's surfaces have no fixed one."""
    ending = path.suffix.lower()
    if ending == ".vtp":
        file, cells = VtpFile(path, MAX_MESH_BYTES), []
        for kind in ("Polys", "Strips"):
            corners, ends = file.cells(kind)
            cells.append(Cells(corners, ends, np.full(len(ends), kind == "Strips")))
        return StoredMesh(file.points, _triangles(cells), file.space, file.point_values())
    data = read_bytes(path, MAX_MESH_BYTES)
    if ending == ".vtk":
        points, cells, values, title = read_legacy_surface(data, path)
        vertices = points / marked_scale(title)
        return StoredMesh(vertices, _triangles(cells), marked_space(title), values)
    if ending == ".gii":
        return parse_gifti(data, path)
    if ending in (".stl", ".ply", ".obj"):
        return parse_general(data, ending)
    return parse_freesurfer(data)


def _triangles(cells: list[Cells]) -> Array:
    """Cut VTK's cells into triangles, (f, 3).

    A polygon becomes a fan from its first corner. In a strip, each corner forms a triangle with the
    two before it. A cell of fewer than three corners, such as a line, gives none.
    """
    triangles = [np.empty((0, 3))]
    for corners, ends, strips in cells:
        sizes = np.diff(ends, prepend=0)
        if not np.all(sizes >= 0) or sizes.sum() != len(corners):
            raise PaaError("its faces do not add up. Export it again.")
        cell = np.repeat(np.arange(len(ends)), sizes.astype(int))
        first = (ends - sizes).astype(int)[cell]
        third = np.flatnonzero(np.arange(len(cell)) >= first + 2)
        in_strip = strips[cell[third]]
        places = np.column_stack([np.where(in_strip, third - 2, first[third]), third - 1, third])
        backward = in_strip & ((third - first[third]) % 2 == 1)  # Every other one of a strip.
        places[backward] = places[backward, ::-1]
        triangles.append(corners[places])
    return np.vstack(triangles)


def _merged(vertices: Array, faces: Array) -> Mesh:
    """Merge points that coincide, and drop the faces that are repeated or have collapsed."""
    size = np.ptp(vertices[faces.ravel()], axis=0).max()
    if size == 0:
        raise PaaError("all its points are in one place. Export it again.")
    _, first, number = np.unique(
        np.round(vertices / size * 1e6) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    faces = np.sort(number.ravel()[faces], axis=1)
    return Mesh(vertices[first], np.unique(faces[np.all(np.diff(faces) > 0, axis=1)], axis=0))


def _closed(mesh: Mesh) -> tuple[Mesh, list[Notice]]:
    """Close each hole with a fan of triangles from its middle, and say how much was added."""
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
    share = float(areas[len(mesh.faces) :].sum() / areas.sum())
    if not share <= SMALL_HOLES:
        raise PaaError(
            f"it is an open sheet, not a closed surface: {share:.0%} of it is missing. "
            "Close it, or give a mask."
        )
    message = f"closed {len(middles)} hole(s) in the mesh, {100 * share:.2g}% of its surface"
    routine = share < ROUTINE_SHARE
    return whole, [Notice("mesh_holes", message, holes=len(middles), share=share, routine=routine)]
