"""An organ as voxels, and a closed mesh turned into voxels."""

from dataclasses import dataclass, replace

import numpy as np

from paa.arrays import Array
from paa.medial.mesh import Mesh

# Moves the rays off the edges and vertices of a mesh that is aligned with the voxels.
RAY_OFFSET = 1e-7 * np.sqrt([0.0, 2.0, 3.0])
FACES_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class VoxelMask:
    """`voxels` is the Boolean box at index `corner` of an image that is empty elsewhere.

    `affine` takes the whole image's indices to world millimetres.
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
        """In cubic millimetres."""
        return float(np.count_nonzero(self.voxels) * abs(np.linalg.det(self.affine[:3, :3])))

    @property
    def radius(self) -> float:
        """The radius of a ball of the organ's volume, in millimetres."""
        return float((3 * self.volume / (4 * np.pi)) ** (1 / 3))

    def to_world(self, index: Array) -> Array:
        """Positions (..., 3) of indices into `voxels`."""
        return (index + self.corner) @ self.affine[:3, :3].T + self.affine[:3, 3]

    def to_index(self, points: Array) -> Array:
        """Fractional indices into `voxels` of positions (..., 3)."""
        return (points - self.affine[:3, 3]) @ np.linalg.inv(self.affine[:3, :3]).T - self.corner

    def contains(self, points: Array) -> Array:
        """Whether each of the positions (..., 3) lies in one of the organ's voxels."""
        index = np.rint(self.to_index(points)).astype(int)
        clipped = np.clip(index, 0, np.array(self.voxels.shape) - 1)
        return self.voxels[*np.moveaxis(clipped, -1, 0)] & (index == clipped).all(axis=-1)

    def mirrored(self) -> "VoxelMask":
        """The reflection in the plane x = 0, which exchanges left and right."""
        return replace(self, affine=np.diag([-1, 1, 1, 1]) @ self.affine)

    def moments(self) -> tuple[Array, Array]:
        """The centroid and covariance of the solid, from its three projections."""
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
    """The image's voxels whose centres lie inside `mesh`, by their winding number.

    Where faces may run `either_way`, it is by whether that is odd.
    """
    vertices = (mesh.vertices - affine[:3, 3]) @ np.linalg.inv(affine[:3, :3]).T + RAY_OFFSET
    corner = np.clip(np.ceil(vertices.min(axis=0)), 0, image_shape).astype(int)
    shape = np.clip(np.ceil(vertices.max(axis=0)), 0, image_shape).astype(int) - corner
    winding = np.zeros(shape + np.array([1, 0, 0]), np.int8)
    outward = int(np.sign(np.linalg.det(affine[:3, :3])))
    for first in range(0, len(mesh.faces), FACES_AT_ONCE):
        triangles = vertices[mesh.faces[first : first + FACES_AT_ONCE]] - corner
        index, leaves = _ray_hits(triangles, shape)
        np.add.at(winding, index, (-outward * leaves).astype(np.int8))
    np.cumsum(winding, axis=0, out=winding)
    return VoxelMask(
        winding[:-1] % 2 == 1 if either_way else winding[:-1] > 0, corner, image_shape, affine
    )


def _ray_hits(triangles: Array, shape: Array) -> tuple[tuple[Array, ...], Array]:
    """The first voxel behind each hit of a ray on a triangle, and the sign of the normal there."""
    low, high = (
        np.clip(np.ceil(bound(triangles[..., 1:], axis=1)), 0, shape[1:]).astype(int)
        for bound in (np.min, np.max)
    )
    count = (high - low).prod(axis=1)
    face = np.repeat(np.arange(len(triangles)), count)
    within = np.arange(len(face)) - (count.cumsum() - count)[face]
    ray = low[face] + np.column_stack(np.divmod(within, (high - low)[face, 1]))
    y, z = (triangles[face, :, 1:] - ray[:, None]).T
    areas = np.roll(y, -1, 0) * np.roll(z, -2, 0) - np.roll(y, -2, 0) * np.roll(z, -1, 0)
    hit = (areas > 0).all(axis=0) | (areas < 0).all(axis=0)
    areas = areas[:, hit]
    depth = np.sum(areas * triangles[face[hit], :, 0].T, axis=0) / areas.sum(axis=0)
    behind = np.clip(np.ceil(depth), 0, shape[0]).astype(int)
    return (behind, *ray[hit].T), np.sign(areas[0])
