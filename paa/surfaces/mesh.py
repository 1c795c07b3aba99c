"""Closed triangle meshes."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import dot


@dataclass(frozen=True, eq=False)
class Mesh:
    """A closed surface of triangles.

    `vertices` is (v, 3). `faces` (f, 3) has the numbers of each triangle's vertices, which run
    anticlockwise seen from outside.
    """

    vertices: Array
    faces: Array

    @property
    def face_areas(self) -> Array:
        """Each face's normal times its area, (f, 3)."""
        a, b, c = self.vertices.T.take(self.faces.T, axis=1).swapaxes(0, 1)
        return (cross(b - a, c - a) / 2).T

    @property
    def vertex_areas(self) -> Array:
        """Each vertex's normal times its share of the area, (v, 3)."""
        corners, count = self.faces.T.ravel(), len(self.vertices)
        thirds = np.tile(self.face_areas.T / 3, 3)
        return np.column_stack([np.bincount(corners, part, count) for part in thirds])

    @property
    def volume(self) -> float:
        """The volume enclosed; negative if the faces point inward."""
        corner = (
            self.vertices.T.take(self.faces[:, 0], axis=1) - self.vertices.mean(axis=0)[:, None]
        )
        return float(np.sum(corner * self.face_areas.T) / 3)

    def moments(self) -> tuple[Array, Array]:
        """Return the solid's centroid and covariance, from the tetrahedra that share one apex."""
        apex = self.vertices.mean(axis=0)
        a, b, c = (self.vertices - apex).take(self.faces.T, axis=0)
        share, sums = dot(a, np.cross(b, c)), a + b + c
        share /= share.sum()
        mean = share @ sums / 4
        second = sum((points.T * share) @ points for points in (a, b, c, sums)) / 20
        return apex + mean, second - np.outer(mean, mean)


def cross(a: Array, b: Array) -> Array:
    """Return the cross products of vectors (3, ...). Coordinates come first, which is quicker."""
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def joined(meshes: list[Mesh]) -> Mesh:
    """Return several surfaces as one, with their vertices in order."""
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes[:-1])])
    faces = [mesh.faces + start for mesh, start in zip(meshes, starts, strict=True)]
    return Mesh(np.vstack([mesh.vertices for mesh in meshes]), np.vstack(faces))
