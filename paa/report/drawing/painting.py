"""Drawing a smoothly coloured surface on flat axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.tri import Triangulation

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.surfaces.mesh import Mesh

LINE_COLOUR = (0.05, 0.05, 0.05)


def paint(
    axes: Axes,
    mesh: Mesh,
    colours: Array,
    lines: Array | None = None,
    line_width: float = 0.0,
    closed: bool = True,
) -> None:
    """Draw a surface as it is seen, and lit, from far along its z axis.

    `colours` (V, 3) are RGB at the vertices. `lines` (s, 2, 3) are segments that lie on the
    surface, and `line_width` is in the mesh's unit. The back of a `closed` surface is skipped.
    """
    light = 0.62 + 0.38 * np.abs(normalize(mesh.vertex_areas)[:, 2:])
    points, colours = mesh.vertices, colours * light
    faces = mesh.faces[mesh.face_areas[:, 2] > 0] if closed else mesh.faces
    if lines is not None and len(lines):
        corners, strips = _strips(lines, line_width)
        # Bringing the lines forward puts them over their own triangles, but behind other parts.
        corners[:, 2] += 1.5 * np.quantile(np.ptp(points[faces], axis=1).max(axis=1), 0.9)
        faces = np.vstack([faces, strips + len(points)])
        points = np.vstack([points, corners])
        colours = np.vstack([colours, np.tile(LINE_COLOUR, (len(corners), 1))])
    if len(faces):
        far_to_near = faces[np.argsort(points[faces, 2].sum(axis=1))]
        triangles = Triangulation(points[:, 0], points[:, 1], far_to_near)
        axes.add_collection(TriMesh(triangles, facecolors=colours, rasterized=True), autolim=False)


def _strips(lines: Array, width: float) -> tuple[Array, Array]:
    """Return the corners (4s, 3) and the triangles (2s, 3) of a flat strip along each segment."""
    start, end = lines.swapaxes(0, 1)
    along = normalize((end - start) * [1, 1, 0]) * width / 2
    across = np.cross(along, [0, 0, 1])
    start, end = start - along / 2, end + along / 2
    corners = np.stack([start - across, start + across, end + across, end - across], axis=1)
    triangles = 4 * np.arange(len(lines))[:, None, None] + [[0, 1, 2], [0, 2, 3]]
    return corners.reshape(-1, 3), triangles.reshape(-1, 3)
