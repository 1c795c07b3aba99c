"""Points of the manifold as things to look at: an organ with its spokes, or a globe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paa.analysis.shape_model.tables import mode_turns
from paa.arrays import Array
from paa.geometry import sphere
from paa.geometry.points import Points
from paa.medial.implied.maker import METRIC_RESOLUTION
from paa.medial.implied.surface import PREVIEW_RESOLUTION
from paa.medial.implied.tip_spline import sphere_mesh
from paa.medial.space import ShapeSpace
from paa.report.results import Results
from paa.surfaces.mesh import joined

# A turn's axis is drawn beyond each end of the organ by this share of the organ's size.
AXIS_OVERHANG = 0.05


@dataclass(frozen=True, eq=False)
class Scene:
    """A sequence of frames to draw.

    Attributes
    ----------
    kind : str
        "organ"; "spokes" if they imply no surface; or "globe" for directions alone.
    vertices, faces : ndarray of shape (frames, v, 3) and (f, 3)
        The surface of the organ or the globe.
    hubs, tips : ndarray of shape (frames, m, 3)
        Where each spoke starts and ends.
    unit : str
        The unit of `displacement`.
    sides : ndarray of shape (m,)
        Whether each spoke is up, down or crest.
    """

    kind: str
    vertices: Array
    faces: Array
    hubs: Array
    tips: Array
    unit: str
    sides: Array
    organ_sizes: Sequence[int] = ()  # The number of each organ's vertices.

    def displacement(self, base: int) -> tuple[Array, Array]:
        """Return how far each vertex and each tip is from its place in the frame `base`."""
        moved = np.linalg.norm(self.vertices - self.vertices[base], axis=-1)
        if self.kind == "globe":
            return moved, np.degrees(sphere.distance(self.tips, self.tips[base]))
        return moved, np.linalg.norm(self.tips - self.tips[base], axis=-1)

    def axes(self, frame: int) -> Array:
        """Return right-handed axes as rows: along the shape, across it, and toward its up side."""
        spokes = sphere.normalize(self.tips[frame] - self.hubs[frame])
        lift = np.select([self.sides == "up", self.sides == "down"], [1.0, -1.0]) @ spokes
        toward = sphere.normalize(lift if np.linalg.norm(lift) > 1e-6 else spokes[0])
        plane = sphere.frame_at(toward)[:2]
        seen = (self.tips[frame] - self.tips[frame].mean(axis=0)) @ plane.T
        along = np.linalg.eigh(seen.T @ seen)[1][:, 1] @ plane
        return np.stack([along, np.cross(toward, along), toward])


def scene_of(results: Results, points: Points) -> Scene | None:
    """Return a frame for each of `points`, or None if they have no spokes or directions."""
    space = results.space
    stack = space.decode_as_is(points) if isinstance(space, ShapeSpace) else None
    if stack is not None and stack.hub is not None and stack.tip is not None:
        if (boundaries := results.boundaries) is None:
            nothing = np.empty((len(points), 0, 3)), np.empty((0, 3), int)
            return Scene("spokes", *nothing, stack.hub, stack.tip, results.unit, stack.side)
        resolution = PREVIEW_RESOLUTION if results.cohort.layouts else METRIC_RESOLUTION
        organs = [boundaries.meshes(stack.scans(i), resolution) for i in range(len(points))]
        meshes, sizes = list(map(joined, organs)), [len(mesh.vertices) for mesh in organs[0]]
        vertices = np.array([mesh.vertices for mesh in meshes])
        faces = meshes[len(meshes) // 2].faces
        return Scene(
            "organ", vertices, faces, stack.hub, stack.tip, results.unit, stack.side, sizes
        )
    if points.counts[0] == 0:
        return None
    sides = np.array([side for _, side in space.sphere_labels])
    globe = sphere_mesh(PREVIEW_RESOLUTION)
    vertices = np.broadcast_to(0.99 * globe.vertices, (len(points), *globe.vertices.shape))
    return Scene("globe", vertices, globe.faces, 0 * points.spheres, points.spheres, "°", sides)


def mode_scene(results: Results, method: str, deviations: Array) -> Scene | None:
    """Return the frames at `deviations` along each shown mode of `method`, mode after mode."""
    model = results.models[method]
    arcs = [model.principal_arc(k, deviations) for k in range(min(results.modes, model.rank_))]
    return scene_of(results, Points.concatenate(arcs))


def mode_axes(results: Results, method: str, middle: Array) -> list[list[dict[str, Any]]]:
    """Return, for each shown mode of `method`, the axes of its turns for the viewer to draw.

    Each has the two `ends` of a line through the organ, measured from `middle`, and a `label`.
    """
    model, modes = results.models[method], []
    for component in range(min(results.modes, model.rank_)):
        axes = []
        for turn, _ in mode_turns(model, component):
            assert isinstance(results.space, ShapeSpace)
            tips = results.space.typical.tip
            body = (turn.rest if tips is None else tips[turn.spheres]) - turn.pivot
            beyond = AXIS_OVERHANG * np.ptp(body, axis=0).max()
            along = np.array([np.min(body @ turn.axis) - beyond, np.max(body @ turn.axis) + beyond])
            ends = turn.pivot + np.outer(along, turn.axis) - middle
            axes.append({"ends": ends.tolist(), "label": "axis"})
        modes.append(axes)
    return modes
