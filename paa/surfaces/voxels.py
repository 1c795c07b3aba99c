"""An organ as voxels, and a closed mesh turned into voxels."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from paa.arrays import Array
from paa.surfaces.mesh import Mesh, cross

# Moves the rays off the edges and vertices of a mesh that is aligned with the voxels.
RAY_OFFSET = 1e-7 * np.sqrt([0.0, 2.0, 3.0])
FACES_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class VoxelMask:
    """One organ in an image, stored as just the box that holds it.

    `voxels` is that Boolean box, and `corner` (3,) the index of its first voxel in an image of
    shape `image_shape`. `affine` (4, 4) takes the whole image's indices to world millimetres.
    """

    voxels: Array
    corner: Array
    image_shape: tuple[int, ...]
    affine: Array

    @property
    def box(self) -> tuple[slice, ...]:
        """Where `voxels` lies in the image."""
        return tuple(map(slice, self.corner, self.corner + self.voxels.shape))

    @property
    def spacing(self) -> Array:
        """The lengths of a voxel's edges."""
        return np.linalg.norm(self.affine[:3, :3], axis=0)

    @property
    def volume(self) -> float:
        """The organ's volume in cubic millimetres."""
        return float(np.count_nonzero(self.voxels) * abs(np.linalg.det(self.affine[:3, :3])))

    @property
    def radius(self) -> float:
        """The radius of a ball of the organ's volume, in millimetres."""
        return float((3 * self.volume / (4 * np.pi)) ** (1 / 3))

    def to_world(self, index: Array) -> Array:
        """Return the world positions of indices (..., 3) into `voxels`."""
        return (index + self.corner) @ self.affine[:3, :3].T + self.affine[:3, 3]

    def to_index(self, points: Array) -> Array:
        """Return the fractional indices into `voxels` of world positions (..., 3)."""
        return (points - self.affine[:3, 3]) @ np.linalg.inv(self.affine[:3, :3]).T - self.corner

    def contains(self, points: Array) -> Array:
        """Whether each of the positions (..., 3) lies in one of the organ's voxels."""
        index = np.rint(self.to_index(points)).astype(int)
        clipped = np.clip(index, 0, np.array(self.voxels.shape) - 1)
        return self.voxels[*np.moveaxis(clipped, -1, 0)] & (index == clipped).all(axis=-1)

    def mirrored(self) -> "VoxelMask":
        """Return the reflection in the plane x = 0, which exchanges left and right."""
        return replace(self, affine=np.diag([-1, 1, 1, 1]) @ self.affine)

    def moments(self) -> tuple[Array, Array]:
        """Return the solid's centroid (3,) and covariance (3, 3), in world coordinates."""
        index = [np.arange(size) for size in self.voxels.shape]
        mean, second = np.zeros(3), np.zeros((3, 3))
        for a, b in ((0, 1), (1, 2), (2, 0)):
            share = self.voxels.sum(axis=3 - a - b) / np.count_nonzero(self.voxels)
            share = share if a < b else share.T
            mean[a] = index[a] @ share.sum(axis=1)
            second[a, a] = index[a] ** 2 @ share.sum(axis=1) + 1 / 12  # A voxel's own variance.
            second[a, b] = second[b, a] = index[a] @ share @ index[b]
        axes = self.affine[:3, :3]
        return self.to_world(mean), axes @ (second - np.outer(mean, mean)) @ axes.T


def voxelise(
    mesh: Mesh, image_shape: tuple[int, ...], affine: Array, either_way: bool = False
) -> VoxelMask:
    """Return those voxels of an image whose centres lie inside the closed `mesh`.

    Inside is where the winding number is positive. With `either_way`, for a mesh whose faces may
    point inward or outward, it is where that number is odd.
    """
    vertices = (mesh.vertices - affine[:3, 3]) @ np.linalg.inv(affine[:3, :3]).T + RAY_OFFSET
    corner = np.clip(np.ceil(vertices.min(axis=0)), 0, image_shape).astype(int)
    shape = np.clip(np.ceil(vertices.max(axis=0)), 0, image_shape).astype(int) - corner
    winding = np.zeros(shape + np.array([1, 0, 0]), np.int8)
    outward = int(np.sign(np.linalg.det(affine[:3, :3])))
    in_box = (vertices - corner).T.copy()
    for first in range(0, len(mesh.faces), FACES_AT_ONCE):
        triangles = in_box.take(mesh.faces[first : first + FACES_AT_ONCE].T, axis=1)
        index, leaves = _ray_hits(triangles, shape)
        flat = np.ravel_multi_index(index, winding.shape)
        np.add.at(winding.ravel(), flat, (-outward * leaves).astype(np.int8))
    for before, plane in pairwise(winding):  # Several times as quick as cumsum along this axis.
        plane += before
    return VoxelMask(
        winding[:-1] % 2 == 1 if either_way else winding[:-1] > 0, corner, image_shape, affine
    )


def _ray_hits(triangles: Array, shape: Array) -> tuple[tuple[Array, ...], Array]:
    """Where rays along the first axis, through the voxels' centres, hit `triangles`.

    `triangles` is (3 axes, 3 corners, f). Returns the index of the first voxel behind each hit, and
    the sign of the triangle's normal along the ray.
    """
    low, high = (
        np.clip(np.ceil(bound(triangles[1:], axis=1)), 0, shape[1:, None]).astype(int)
        for bound in (np.min, np.max)
    )
    count = (high - low).prod(axis=0)
    face = np.repeat(np.arange(len(count)), count)
    within = np.arange(len(face)) - (count.cumsum() - count)[face]
    ray = low.take(face, axis=1) + np.divmod(within, (high - low)[1, face])
    y, z = triangles[1:].take(face, axis=2) - ray[:, None]
    # The areas into which the ray's point cuts the triangle are its barycentric coordinates.
    areas = cross(y, z)
    hit = np.flatnonzero((areas > 0).all(axis=0) | (areas < 0).all(axis=0))
    areas = areas.take(hit, axis=1)
    depth = np.sum(areas * triangles[0].take(face[hit], axis=1), axis=0) / areas.sum(axis=0)
    behind = np.clip(np.ceil(depth), 0, shape[0]).astype(int)
    return (behind, *ray.take(hit, axis=1)), np.sign(areas[0])
