"""How well places correspond, judged by landmarks that are carried from one scan to another."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import Cloud, search_pose

# The nearest point of a surface is sought in this many faces, whose centres are nearest.
NEAR_FACES = 12
# The affine alignment pairs this many points each way, in each of so many rounds.
AFFINE_POINTS, AFFINE_ROUNDS = 1000, 15


class LandmarkErrors(NamedTuple):
    """The mean distance in mm, (scans, landmarks), from each landmark to those carried to it.

    `carried` is through the corresponded vertices, and `affine` is by an affine alignment of the
    surfaces, for comparison. Both are NaN where the scan, or every other, lacks the landmark.
    """

    carried: Array
    affine: Array

    def by_scan(self) -> tuple[Array, Array]:
        """Return each scan's mean `carried` and `affine` error, or NaN if it has none."""
        return _known_mean(self.carried, axis=1), _known_mean(self.affine, axis=1)


def landmark_errors(
    vertices: Array, faces: Array, landmarks: Array, patients: Array | None = None
) -> LandmarkErrors:
    """Carry each landmark from every scan to every other, and measure how far off it lands.

    A landmark is tied to the nearest point of its own surface, and carried to the same point of
    the same triangle in the other scan. The affine alignment makes no use of the correspondence;
    it too ends on the nearest point of the other surface, so that the comparison is fair.

    Parameters
    ----------
    vertices : ndarray of shape (scans, v, 3)
        Corresponded vertices, in millimetres.
    faces : ndarray of shape (f, 3)
        The triangles that all the scans share.
    landmarks : ndarray of shape (scans, landmarks, 3)
        In the same coordinates, with NaN for those that are missing.
    patients : ndarray of shape (scans,), optional
        If given, landmarks are carried only between different patients.
    """
    marked = np.flatnonzero(np.any(np.isfinite(landmarks).all(axis=2), axis=1))
    owners = marked if patients is None else np.asarray(patients)[marked]
    carried, affine = np.full((2, *landmarks.shape[:2]), np.nan)
    if len(marked) < 2:
        return LandmarkErrors(carried, affine)
    meshes, marks = [Mesh(vertices[scan], faces) for scan in marked], landmarks[marked]
    known = np.isfinite(marks).all(axis=2, keepdims=True)
    finite = np.where(known, marks, 0)
    ties = [nearest_on_surface(*pair) for pair in zip(meshes, finite, strict=True)]
    corners, shares = (np.array(part) for part in zip(*ties, strict=True))
    maps = affine_maps(meshes)
    common = np.dstack([finite, np.ones(marks.shape[:2])]) @ np.linalg.inv(maps)
    for row, scan in enumerate(marked):
        through = np.einsum("slc,slca->sla", shares, vertices[scan][corners])
        aligned = onto_surface(meshes[row], (common @ maps[row])[..., :3])
        for errors, arrivals in ((carried, through), (affine, aligned)):
            points = np.where(known, arrivals, np.nan)
            distances = np.linalg.norm(points[owners != owners[row]] - marks[row], axis=2)
            errors[scan] = _known_mean(distances, axis=0)
    return LandmarkErrors(carried, affine)


def onto_surface(mesh: Mesh, points: Array) -> Array:
    """Return the points of `mesh` that are nearest to `points` (..., 3)."""
    corners, shares = nearest_on_surface(mesh, points.reshape(-1, 3))
    return np.einsum("kc,kca->ka", shares, mesh.vertices[corners]).reshape(points.shape)


def nearest_on_surface(mesh: Mesh, points: Array) -> tuple[Array, Array]:
    """Return the corners (k, 3) of the face nearest each point, and the point's weights in it."""
    triangles = mesh.vertices[mesh.faces]
    near = KDTree(triangles.mean(axis=1)).query(points, min(NEAR_FACES, len(triangles)))[1]
    corners = triangles[near] - points[:, None, None]
    following = np.roll(corners, -1, axis=2)
    edges = following - corners
    # The candidates are the nearest point of each edge, and the foot of the perpendicular.
    along = (-dot(corners, edges) / dot(edges, edges).clip(1e-30)).clip(0, 1)[..., None]
    on_edges = (1 - along) * np.eye(3) + along * np.roll(np.eye(3), 1, axis=1)
    opposite = np.cross(following, np.roll(corners, -2, axis=2))
    foot = dot(opposite, opposite.sum(axis=2, keepdims=True)).clip(1e-30)
    shares = np.concatenate(
        [on_edges, (foot / foot.sum(axis=2, keepdims=True))[:, :, None]], axis=2
    )
    distances = np.linalg.norm(shares @ corners, axis=-1).reshape(len(points), -1)
    rows, (face, candidate) = np.arange(len(points)), np.divmod(distances.argmin(axis=1), 4)
    return mesh.faces[near[rows, face]], shares[rows, face, candidate]


def affine_maps(meshes: list[Mesh]) -> Array:
    """Return the maps (n, 4, 4) that lay the most typical mesh on each, by iterated closest points.

    They act on rows (x, y, z, 1) from the right.
    """
    clouds = [Cloud.on(mesh, 4 * AFFINE_POINTS) for mesh in meshes]
    logs = np.log([np.linalg.eigvalsh(np.cov(cloud.points.T)) for cloud in clouds])
    reference = clouds[np.linalg.norm(logs - np.median(logs, axis=0), axis=1).argmin()]
    own = np.column_stack([reference.points, np.ones(len(reference.points))])
    own_tree, seeking = KDTree(reference.points), np.arange(AFFINE_POINTS)
    maps = np.tile(np.eye(4), (len(meshes), 1, 1))
    for found, cloud in zip(maps, clouds, strict=True):
        pose, tree = search_pose(reference, cloud), KDTree(cloud.points)
        found[:3, :3], found[3, :3] = pose.linear, pose.shift
        for _ in range(AFFINE_ROUNDS):
            back = (cloud.points[seeking] - found[3, :3]) @ np.linalg.inv(found[:3, :3])
            mine = np.append(seeking, own_tree.query(back)[1])
            theirs = np.append(tree.query(own[seeking] @ found[:, :3])[1], seeking)
            found[:, :3] = np.linalg.lstsq(own[mine], cloud.points[theirs])[0]
    return maps


def _known_mean(values: Array, axis: int) -> Array:
    """The mean of the values that are not NaN; or NaN, without a warning, if there are none."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.where(counts > 0, np.nansum(values, axis=axis) / counts.clip(1), np.nan)
