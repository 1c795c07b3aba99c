"""Simulated organs with holes and branches, whose corresponding places are known."""

import nibabel
import numpy as np

from paa.surfaces.voxels import VoxelMask

# Tips of the processes, the pedicles, and the front and the rims of the body.
VERTEBRA_LANDMARKS = np.array(
    [
        [0, -54.5, -14],
        *[[side * 38, -22, 3] for side in (-1, 1)],
        *[[side * 14, -21, 20] for side in (-1, 1)],
        *[[side * 11, -27, -23] for side in (-1, 1)],
        *[[0, 28, end * 11.5] for end in (-1, 1)],
    ],
    float,
)


def rod(points, start, end, radius, squash=(1, 1, 1)):
    """Which points lie in a rod with round ends, which is thinner by `squash` along each axis."""
    points, along = (points - start) * squash, np.subtract(end, start) * squash
    share = (points @ along / (along @ along)).clip(0, 1)
    return np.linalg.norm(points - share[..., None] * along, axis=-1) < radius


def vertebra(points):
    """A lumbar vertebra: a body, an arch round a canal, and seven thin processes."""
    x, y, z = np.moveaxis(points, -1, 0)
    inside = (np.hypot(x / 21, (y - 14) / 15) < 0.88 + 0.12 * (z / 12) ** 2) & (abs(z) < 12)
    inside |= rod(points, (0, -24, -4), (0, -52, -13), 7, (2.4, 2.4, 1))
    x = abs(x)
    half = np.stack([x, y, z], axis=-1)
    inside |= rod(half, (12, 4, 3), (13, -14, 2), 6, (1.5, 1.5, 1))
    inside |= rod(half, (13, -14, 0), (0, -23, -4), 8, (2.6, 2.6, 1))
    inside |= rod(half, (13, -13, 2), (36, -21, 3), 4.5, (2, 2, 1))
    inside |= rod(half, (13, -15, 2), (14, -20, 16), 4)
    return inside | rod(half, (8, -21, -4), (11, -26, -19), 4)


def ring(points):
    """An oval ring with a knob and a spur, so that it has no symmetry."""
    x, y, z = np.moveaxis(points, -1, 0)
    inside = np.hypot(np.hypot(x / 1.3, y) - 16, z) < 6
    inside |= rod(points, (20, 0, 0), (26, 3, 6), 9)
    return inside | rod(points, (-8, 15, 0), (-14, 30, -4), 4.5)


def fork(points):
    """A trunk with two unequal branches, and no hole."""
    inside = rod(points, (0, 0, -28), (0, 0, 0), 8)
    inside |= rod(points, (0, 0, 0), (22, 0, 26), 6)
    return inside | rod(points, (0, 0, 0), (-13, 8, 16), 5)


def egg(points):
    """A round solid with no features."""
    return np.linalg.norm(points / [24, 20, 18], axis=-1) < 1


def patient(shape, seed=None, spacing=1.5, variation=1.0, landmarks=None, reach=45):
    """One patient's mask of `shape`, and where the `landmarks` of the shape lie in it.

    Each seed stretches and bends the shape in its own way; None leaves it as it is. The image
    reaches `reach` millimetres each way from the origin, where a vertebra needs 68.
    """
    rng = np.random.default_rng(seed or 0)
    variation *= seed is not None
    linear = np.eye(3) + 0.05 * variation * rng.normal(size=(3, 3))
    waves, phases = rng.normal(size=(3, 8)) / 22, rng.uniform(0, 2 * np.pi, 8)
    heights = 0.8 * variation * rng.normal(size=(8, 3))

    def to_shape(points):
        return points @ linear + np.sin(points @ waves + phases) @ heights

    spacing = np.broadcast_to(spacing, 3)
    affine = np.diag([*spacing, 1.0])
    affine[:3, 3] = -reach
    size = tuple(int(2 * reach / step) + 1 for step in spacing)
    voxels = shape(to_shape(np.moveaxis(np.indices(size), 0, -1) * spacing - reach))
    index = np.argwhere(voxels)
    corner = index.min(axis=0)
    box = voxels[tuple(map(slice, corner, index.max(axis=0) + 1))]
    wanted = found = np.empty((0, 3)) if landmarks is None else landmarks
    for _ in range(50):
        found = found + (wanted - to_shape(found)) / 2
    return VoxelMask(box, corner, size, affine), found


def write_mask(mask, path):
    """Write a mask's whole image as NIfTI."""
    image = np.zeros(mask.image_shape, np.uint8)
    image[mask.box] = mask.voxels
    nibabel.Nifti1Image(image, mask.affine).to_filename(path)
    return path
