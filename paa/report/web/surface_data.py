"""The data behind the page's maps on the mean organ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.report.drawing.surface_maps import Layer, SurfaceMap, inner_surface, outline
from paa.report.web.packing import Data, packed, plain, scaled, size_on_page
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import coarsened

# The page holds a vertex in these many bytes: as a point, and as one value of a map.
POINT_BYTES, VALUE_BYTES = 8, 1.5
# Outlines float this share of the organ's size above it, so that its surface does not hide them.
OUTLINE_LIFT = 0.004
# Faces are packed as 16-bit numbers, which limits an organ's vertices.
MOST_VERTICES = 12_000


@dataclass(frozen=True, eq=False)
class PageOrgans:
    """Some organs' surfaces as the page gets them: whole, or with a quarter of their vertices.

    `kept` has the numbers of each organ's vertices, among those of all the whole organs.
    """

    meshes: dict[str, Mesh]
    kept: list[Array]
    whole: Mapping[str, Mesh]

    @classmethod
    def of(cls, organs: Mapping[str, Mesh], bytes_per_vertex: float, room: int) -> "PageOrgans":
        """Keep all vertices if, at so many bytes each, they fit in `room` bytes."""
        vertices = sum(len(mesh.vertices) for mesh in organs.values())
        step = 1 if vertices * bytes_per_vertex <= room else 4
        meshes, kept, start = {}, [], 0
        for name, mesh in organs.items():
            numbers, faces = coarsened(mesh, min(len(mesh.vertices) // step, MOST_VERTICES))
            meshes[name] = Mesh(mesh.vertices[numbers], faces)
            kept.append(start + numbers)
            start += len(mesh.vertices)
        return cls(meshes, kept, organs)

    @cached_property
    def sides(self) -> list[tuple[Mesh, Mesh]]:
        """Each organ's whole surface, and its inner surface."""
        return [(mesh, inner_surface(mesh, self.whole[name])) for name, mesh in self.meshes.items()]

    def split(self, values: Array) -> list[Array]:
        """Return values at all organs' vertices as those at the kept vertices of each organ."""
        return [values[numbers] for numbers in self.kept]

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


def map_data(
    maps: Sequence[SurfaceMap], unit: str, room: int, figures: Mapping[Layer, str] | None = None
) -> Data | None:
    """Return a viewer's maps, which share their organs, in about `room` bytes at most.

    The first map is always there. Of the others, the last are dropped if need be. `figures` has the
    name of each layer that is a figure too.
    """
    if not maps:
        return None
    layers = sum(len(found.layers) for found in maps)
    organs = PageOrgans.of(maps[0].organs, POINT_BYTES + VALUE_BYTES * layers, room * 3 // 4)
    data: Data = organs.data(unit) | {"maps": []}
    room -= size_on_page(data)
    for found in maps:
        of_map = _one_map(found, organs, figures or {})
        room -= size_on_page(of_map)
        if room < 0 and data["maps"]:
            break
        data["maps"].append(of_map)
    return data | {"dropped": len(maps) - len(data["maps"])}


def _one_map(found: SurfaceMap, organs: PageOrgans, figures: Mapping[Layer, str]) -> Data:
    layers = [
        {
            "name": layer.name,
            "figure": figures.get(layer),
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
