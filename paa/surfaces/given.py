"""A check that meshes which share their triangles really correspond, vertex for vertex."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from paa.arrays import Array
from paa.surfaces.inscribed import neighbour_means
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import Cloud, search_pose, unusual_degrees
from paa.surfaces.procrustes import match

# A piece with fewer vertices has too little shape to judge by.
FEWEST_VERTICES = 20
# A slide is never doubted below the first share of the piece's size, and always above the second.
HARMLESS, IMPLAUSIBLE = 0.15, 0.6
# In between, a scan is doubted if its slide is this many times the study's median; and the study
# is, if that median is this many times the gap between the surfaces.
TIMES_USUAL, TIMES_GAP = 2.5, 4.0
# The numbering may turn a mesh far from the others' pose only if it leaves this share of the gap.
CLEARLY_CLOSER = 0.9


class Doubts(NamedTuple):
    """How far the vertices lie from where the shapes alone would put them.

    Attributes
    ----------
    slide : ndarray of shape (scans,)
        The root mean square of that distance in each scan's worst piece, as a share of the piece's
        size. Organs that correspond have about 0.1 to 0.3, and unrelated numberings over 1.
    doubtful : ndarray of shape (scans,), bool
        The scans whose vertices seem to be other places than the rest's.
    study_doubtful : bool
        Whether the meshes as a whole seem not to correspond.
    """

    slide: Array
    doubtful: Array
    study_doubtful: bool


def correspondence_doubts(vertices: Array, faces: Array) -> Doubts:
    """Return the doubts that each vertex is the same place in all the meshes.

    A typical mesh is laid on each of the others by their surfaces alone. If they correspond, each
    vertex then lies near its namesake. Separate pieces are laid one by one, so joints may move.

    Parameters
    ----------
    vertices : ndarray of shape (scans, v, 3)
    faces : ndarray of shape (f, 3)
        The triangles that all the meshes share.
    """
    slide, doubtful, study_doubtful = np.zeros(len(vertices)), np.zeros(len(vertices), bool), False
    if len(vertices) < 2:
        return Doubts(slide, doubtful, study_doubtful)
    pieces = connected_components(neighbour_means(Mesh(vertices[0], faces)), directed=False)[1]
    for piece in np.flatnonzero(np.bincount(pieces) >= FEWEST_VERTICES):
        own = pieces == piece
        slides, gaps = _slides(vertices[:, own], (np.cumsum(own) - 1)[faces[own[faces[:, 0]]]])
        usual = np.median(slides)
        slide = np.maximum(slide, slides)
        doubtful |= slides > np.clip(TIMES_USUAL * usual, HARMLESS, IMPLAUSIBLE)
        study_doubtful |= bool(usual > np.clip(TIMES_GAP * np.median(gaps), HARMLESS, IMPLAUSIBLE))
    return Doubts(slide, doubtful, study_doubtful)


def _slides(shapes: Array, faces: Array) -> Array:
    """The slide and the gap (2, scans) of one piece, against its most typical scan."""
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    shapes /= np.sqrt(np.sum(shapes**2, axis=2).mean(axis=1))[:, None, None]
    # The reference is a real scan, since the mean of meshes that do not correspond is a blur.
    aligned = shapes @ match(shapes, shapes.mean(axis=0)).rotation
    misfits = match(shapes, np.median(aligned, axis=0)).misfit
    poses = np.sum((shapes - np.median(shapes, axis=0)) ** 2, axis=2).mean(axis=1)
    typical, second = np.argsort(misfits + poses, kind="stable")[:2]
    pairs = [(shapes[second if n == typical else typical], shape) for n, shape in enumerate(shapes)]
    return np.transpose([_slide(reference, shape, faces) for reference, shape in pairs])


def _slide(reference: Array, shape: Array, faces: Array) -> tuple[float, float]:
    """The slide and the gap that are left once `reference` is laid on `shape`."""
    organ, turn = Cloud.on(Mesh(shape, faces)), match(reference[None], shape).rotation[0]
    start = reference @ turn
    pose = search_pose(Cloud.on(Mesh(start, faces)), organ)
    # Numbering that follows a symmetry looks like a turn which the shape does not need.
    if unusual_degrees(turn):
        unturned = search_pose(Cloud.on(Mesh(reference, faces)), organ)
        if pose.gap > CLEARLY_CLOSER * unturned.gap:
            start, pose = reference, unturned
    squares = np.sum((start @ pose.linear + pose.shift - shape) ** 2, axis=1)
    return float(np.sqrt(squares.mean())), pose.gap
