"""Points of the manifold as things to look at: an organ and its spokes, or a globe."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.geometry import sphere
from paa.geometry.points import Points
from paa.medial.boundaries import METRIC_RESOLUTION
from paa.medial.mesh import joined, sphere_mesh
from paa.medial.space import ShapeSpace
from paa.medial.surface import PREVIEW_RESOLUTION
from paa.report.results import Results


@dataclass(frozen=True, eq=False)
class Scene:
    """Frames of a surface, (frames, v, 3), and of spokes from `hubs` to `tips`, (frames, m, 3).

    `kind` is "organ", "spokes" where they imply no surface, or "globe" for directions alone.
    """

    kind: str
    vertices: Array
    faces: Array
    hubs: Array
    tips: Array
    unit: str
    sides: Array

    def displacement(self, base: int) -> tuple[Array, Array]:
        """How far each vertex and each tip is from its place in frame `base`, in `unit`."""
        moved = np.linalg.norm(self.vertices - self.vertices[base], axis=-1)
        if self.kind == "globe":
            return moved, np.degrees(sphere.distance(self.tips, self.tips[base]))
        return moved, np.linalg.norm(self.tips - self.tips[base], axis=-1)

    def axes(self, frame: int) -> Array:
        """A right-handed frame of rows: along the shape, across it, and toward its up side."""
        spokes = sphere.normalize(self.tips[frame] - self.hubs[frame])
        lift = np.select([self.sides == "up", self.sides == "down"], [1.0, -1.0]) @ spokes
        toward = sphere.normalize(lift if np.linalg.norm(lift) > 1e-6 else spokes[0])
        plane = sphere.frame_at(toward)[:2]
        seen = (self.tips[frame] - self.tips[frame].mean(axis=0)) @ plane.T
        along = np.linalg.eigh(seen.T @ seen)[1][:, 1] @ plane
        return np.stack([along, np.cross(toward, along), toward])


def scene_of(results: Results, points: Points, resolution: int = METRIC_RESOLUTION) -> Scene | None:
    """One frame for each of `points`; None if they have neither spokes nor directions."""
    space = results.space
    stack = space.decode_as_is(points) if isinstance(space, ShapeSpace) else None
    if stack is not None and stack.hub is not None and stack.tip is not None:
        if (boundaries := results.boundaries) is None:
            nothing = np.empty((len(points), 0, 3)), np.empty((0, 3), int)
            return Scene("spokes", *nothing, stack.hub, stack.tip, results.unit, stack.side)
        meshes = [joined(boundaries.meshes(stack.scans(i), resolution)) for i in range(len(points))]
        vertices, faces = (
            np.array([mesh.vertices for mesh in meshes]),
            meshes[len(meshes) // 2].faces,
        )
        return Scene("organ", vertices, faces, stack.hub, stack.tip, results.unit, stack.side)
    if points.counts[0] == 0:
        return None
    sides = np.array([side for _, side in space.sphere_labels])
    globe = sphere_mesh(PREVIEW_RESOLUTION)
    vertices = np.broadcast_to(0.99 * globe.vertices, (len(points), *globe.vertices.shape))
    return Scene("globe", vertices, globe.faces, 0 * points.spheres, points.spheres, "°", sides)


def mode_scene(results: Results, method: str, deviations: Array) -> Scene | None:
    """The frames at `deviations` along each shown arc of `method`, arc after arc."""
    model = results.models[method]
    arcs = [model.principal_arc(k, deviations) for k in range(min(results.modes, model.rank_))]
    return scene_of(results, Points.concatenate(arcs))
