"""The data behind the page's views of the mean organ: its maps, and the groups' mean shapes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from paa.arrays import Array
from paa.io.vtk.vtp import VtpFile
from paa.medial.mesh import Mesh, sphere_mesh
from paa.medial.surface import DEFAULT_RESOLUTION
from paa.report.packing import Data, packed, plain, scaled, size_on_page
from paa.report.results import Results
from paa.report.surface_maps import SurfaceMap, inner_surface, outline

# The page holds a vertex in these many bytes: as a point, and as one value of a map.
POINT_BYTES, VALUE_BYTES = 8, 1.5
# Outlines float this share of the organ's size above it, so that its surface does not hide them.
OUTLINE_LIFT = 0.004


@dataclass(frozen=True, eq=False)
class _Organs:
    """Some organs' surfaces as the page gets them: whole, or with a quarter of their vertices."""

    meshes: dict[str, Mesh]
    resolution: int

    @classmethod
    def of(cls, organs: Mapping[str, Mesh], bytes_per_vertex: float, room: int) -> "_Organs":
        """Keep all vertices if, at so many bytes each, they fit in `room` bytes."""
        vertices = sum(len(mesh.vertices) for mesh in organs.values())
        if vertices * bytes_per_vertex <= room:
            return cls(dict(organs), DEFAULT_RESOLUTION)
        resolution, meshes = DEFAULT_RESOLUTION // 2, {}
        for name, mesh in organs.items():
            faces = sphere_mesh(resolution).faces
            faces = faces[:, ::-1] if _is_mirrored(mesh) else faces
            meshes[name] = Mesh(mesh.vertices[_kept_vertices(resolution)], faces)
        return cls(meshes, resolution)

    @cached_property
    def sides(self) -> list[tuple[Mesh, Mesh]]:
        """Each organ's whole surface, and its inner surface."""
        return [(mesh, inner_surface(mesh, self.resolution)) for mesh in self.meshes.values()]

    def split(self, values: Array) -> Array:
        """Return values at all organs' vertices as a row of the kept vertices for each organ."""
        by_organ = values.reshape(len(self.meshes), -1, *values.shape[1:])
        return by_organ[:, _kept_vertices(self.resolution)]

    def data(self, unit: str) -> Data:
        """Return the meshes. Most organs have the same faces, so those are listed apart."""
        faces: dict[str, int] = {}
        organs = []
        for (name, mesh), sides in zip(self.meshes.items(), self.sides, strict=True):
            outer, inner = (faces.setdefault(packed(side.faces), len(faces)) for side in sides)
            middle = mesh.vertices.mean(axis=0)
            points = {"middle": middle.tolist(), "points": scaled(mesh.vertices - middle)}
            organs.append({"name": name, "faces": outer, "innerFaces": inner} | points)
        return {"unit": plain(unit), "organs": organs, "faces": list(faces)}


def map_data(maps: Sequence[SurfaceMap], unit: str, room: int) -> Data | None:
    """Return a viewer's maps, which share their organs, in about `room` bytes at most.

    The first map is always there. Of the others, the last are dropped if need be.
    """
    if not maps:
        return None
    layers = sum(len(found.layers) for found in maps)
    organs = _Organs.of(maps[0].organs, POINT_BYTES + VALUE_BYTES * layers, room * 3 // 4)
    data: Data = organs.data(unit) | {"maps": []}
    room -= size_on_page(data)
    for found in maps:
        of_map = _one_map(found, organs)
        room -= size_on_page(of_map)
        if room < 0 and data["maps"]:
            break
        data["maps"].append(of_map)
    return data | {"dropped": len(maps) - len(data["maps"])}


def mean_shape_data(results: Results, room: int) -> Data | None:
    """Return each group's mean shape, for the covariates that fit in `room` bytes.

    The result is None if no covariate has two groups with a mesh.
    """
    files: dict[str, dict[str, dict[str, str]]] = {}
    for row in results.rows("compare/groups.tsv") if results.has("compare/groups.tsv") else []:
        if row["mesh"]:
            of_group = files.setdefault(row["covariate"], {}).setdefault(row["group"], {})
            of_group[row["organ"]] = f"compare/means/{row['mesh']}"
    files = {covariate: groups for covariate, groups in files.items() if len(groups) > 1}
    if not files:
        return None
    first = next(iter(next(iter(files.values())).values()))
    meshes = {}
    for organ, name in first.items():
        file = VtpFile(results.file(name))
        meshes[organ] = Mesh(file.points, file.cells("Polys")[0].astype(int).reshape(-1, 3))
    count = sum(map(len, files.values()))
    organs = _Organs.of(meshes, POINT_BYTES * (1 + count / 2), room * 3 // 4)
    data: Data = organs.data(results.unit) | {"covariates": []}
    room -= size_on_page(data)
    base = np.vstack([mesh.vertices for mesh in meshes.values()])
    for covariate, groups in files.items():
        shapes: list[Data] = []
        for group, names in groups.items():
            if room > 0 or (not data["covariates"] and len(shapes) < 2):
                points = np.vstack([VtpFile(results.file(name)).points for name in names.values()])
                offsets = [scaled(of_organ, "i1") for of_organ in organs.split(points - base)]
                shapes.append({"name": group, "offsets": offsets})
                room -= size_on_page(shapes[-1])
        if len(shapes) > 1:
            data["covariates"].append({"name": covariate, "groups": shapes})
    return data | {"dropped": count - sum(len(part["groups"]) for part in data["covariates"])}


def _one_map(found: SurfaceMap, organs: _Organs) -> Data:
    layers = [
        {
            "name": layer.name,
            "explanation": layer.explanation,
            "unit": plain(layer.unit),
            "ends": layer.ends and [plain(word) for word in layer.ends],
            "limit": layer.limit,
            "values": [scaled(values, "i1") for values in organs.split(layer.shown)],
            "pale": [packed(np.packbits(pale), "u1") for pale in organs.split(layer.faded)],
        }
        for layer in found.layers
    ]
    outlines = [
        [_lifted_outline(side, inside) for side in sides]
        for sides, inside in zip(organs.sides, organs.split(found.inside), strict=True)
    ]
    view, inner = found.best_view()
    opening = {"firstLayer": found.first_layer, "view": view, "inner": inner}
    texts = {"title": found.title, "note": found.note}
    return texts | opening | {"layers": layers, "outlines": outlines}


def _lifted_outline(mesh: Mesh, inside: Array) -> Data:
    """Return the ends of the outline's segments, measured from the mean of the mesh's vertices."""
    segments, normals = outline(mesh, inside)
    lift = OUTLINE_LIFT * np.ptp(mesh.vertices, axis=0).max() * normals[:, None]
    return scaled(segments + lift - mesh.vertices.mean(axis=0))


def _is_mirrored(mesh: Mesh) -> bool:
    return not np.array_equal(mesh.faces[0], sphere_mesh(DEFAULT_RESOLUTION).faces[0])


@cache
def _kept_vertices(resolution: int) -> Array | slice:
    """Return where the vertices of a sphere of this resolution are among those of the full one."""
    if resolution == DEFAULT_RESOLUTION:
        return slice(None)
    coarse, full = (sphere_mesh(size).vertices for size in (resolution, DEFAULT_RESOLUTION))
    return np.argmax(coarse @ full.T, axis=1)
