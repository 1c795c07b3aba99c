"""Closed triangle meshes."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize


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


@cache
def sphere_mesh(resolution: int) -> Mesh:
    """Return the unit sphere, made from an octahedron whose edges have `resolution` parts."""
    i, j = np.indices((resolution, resolution)).reshape(2, -1)
    cell = np.column_stack([i, j])[:, None]
    upright = cell[i + j < resolution] + [[0, 0], [1, 0], [0, 1]]
    inverted = cell[i + j < resolution - 1] + [[1, 0], [1, 1], [0, 1]]
    flat = np.concatenate([upright, inverted])
    octant = np.dstack([flat, resolution - flat.sum(axis=-1)])
    corners = np.concatenate(
        [(octant * signs)[:, :: np.prod(signs)] for signs in product((1, -1), repeat=3)]
    ).reshape(-1, 3)
    keys = corners @ (2 * resolution + 1) ** np.arange(3)
    _, first, faces = np.unique(keys, return_index=True, return_inverse=True)
    # The sine evens out the triangles, which would otherwise crowd at the six poles.
    mesh = Mesh(normalize(np.sin(corners[first] * np.pi / (2 * resolution))), faces.reshape(-1, 3))
    mesh.vertices.flags.writeable = mesh.faces.flags.writeable = False
    return mesh


@cache
def sphere_symmetries(resolution: int) -> Array:
    """Return the 16 orders (16, v) of `sphere_mesh`'s vertices that keep its equator in place.

    Row 0 is the identity, and row 1 reflects in the equator. The others also reverse or exchange
    the x and y axes.
    """
    vertices = sphere_mesh(resolution).vertices

    def ranking(points: Array) -> Array:
        return np.lexsort(np.rint(points * 1e6).T)

    ranks = np.argsort(ranking(vertices))
    moves = product(([0, 1, 2], [1, 0, 2]), product((1, -1), repeat=3))
    orders = np.array([ranking(vertices[:, axes] * signs)[ranks] for axes, signs in moves])
    orders.flags.writeable = False
    return orders
