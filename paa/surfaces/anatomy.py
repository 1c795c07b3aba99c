"""Anatomical words for directions and places. The axes run right, anterior and superior (RAS)."""

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize
from paa.surfaces.mesh import Mesh

SIDES_OF_AXES = (("left", "right"), ("posterior", "anterior"), ("inferior", "superior"))
# An organ has ends if it is at least this many times as long as it is wide.
ELONGATED = 1.3
# An organ is hollow if its centroid lies outside it by this share of its least SD, or more.
HOLLOW = 0.3
# From the centroid of a shell, its lining is seen in over this share of all directions.
ENCLOSED = 0.6


def toward(direction: Array) -> str:
    """Return the anatomical direction nearest to a vector, or two if it lies between them."""
    return " ".join(_sides(direction).values())


def axis_of(direction: Array) -> str:
    """Return the anatomical axis nearest to a vector, as in "left–right"."""
    return "–".join(SIDES_OF_AXES[np.abs(direction).argmax()])


def turn_in_words(rotation: Array) -> str:
    """Return about which axis a rotation vector turns an organ, and which way."""
    axis = np.eye(3)[np.abs(rotation).argmax()]
    side = np.eye(3)[1 if axis[2] else 2]
    moves = np.cross(axis * np.sign(rotation @ axis), side)
    return f"about the {axis_of(rotation)} axis, its {toward(side)} side toward {toward(moves)}"


def place_in_words(mesh: Mesh, vertex: int) -> str:
    """Return where a vertex lies on an organ, as in "superior surface, near the anterior end"."""
    centroid, covariance = mesh.moments()
    variances, axes = np.linalg.eigh(covariance)
    offsets, areas = mesh.vertices - centroid, mesh.vertex_areas
    offset, distances = offsets[vertex], np.linalg.norm(offsets - offsets[vertex], axis=1)
    # The way that the boundary faces round about, which a small dent does not change.
    near = (distances < np.sqrt(variances[0])) & (areas @ areas[vertex] > 0)
    normal = normalize(areas[near].sum(axis=0) + areas[vertex])
    innermost = np.linalg.norm(offsets, axis=1).argmin()
    gap = -offsets[innermost] @ normalize(areas[innermost])
    if gap > HOLLOW * np.sqrt(variances[0]) and normal @ offset < 0:
        return f"inner surface of the {toward(offset)} wall"
    faces, along = _sides(normal), offset @ axes[:, 2]
    place = f"{' '.join(faces.values())} surface"
    end_axis, end = next(iter(_sides(along * axes[:, 2]).items()))
    elongated = variances[2] > ELONGATED**2 * variances[1]
    if elongated and along**2 > 0.6 * variances[2] and end_axis not in faces:
        return f"{place}, near the {end} end"
    return place


def _sides(direction: Array) -> dict[int, str]:
    """Return the side that a direction points to along its one or two strongest axes."""
    order = np.argsort(-np.abs(direction))[:2].tolist()
    strong = [axis for axis in order if abs(direction[axis]) >= 0.6 * abs(direction[order[0]])]
    return {axis: SIDES_OF_AXES[axis][int(direction[axis] > 0)] for axis in strong}


def lining(mesh: Mesh, whole: Mesh | None = None) -> Array:
    """Return the faces (f, 3) that line the cavity of a shell. Any other organ has none.

    A ring or a cluster of bones surrounds its centroid too, but a shell has a sphere's topology.
    If `mesh` is a coarse copy, that is judged on the `whole` one.
    """
    inward = mesh.moments()[0] - mesh.vertices[mesh.faces].mean(axis=1)
    solid_angles = dot(mesh.face_areas, normalize(inward)) / dot(inward, inward)
    is_sphere = 2 * len((whole or mesh).vertices) - len((whole or mesh).faces) == 4
    is_shell = is_sphere and np.maximum(solid_angles, 0).sum() > ENCLOSED * 4 * np.pi
    return mesh.faces[(solid_angles > 0) & is_shell]
