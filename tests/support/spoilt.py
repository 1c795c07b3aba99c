"""Faults planted in real or simulated masks, as a program that segments might make them."""

from dataclasses import replace

import numpy as np

from paa.surfaces.sampling import resampled
from paa.surfaces.warp.target import boundary_points


def with_room(mask, millimetres):
    """The mask in an image of its own, which reaches so far beyond it."""
    margin = np.ceil(millimetres / mask.spacing).astype(int) + 1
    voxels = np.pad(mask.voxels, np.c_[margin, margin])
    affine = mask.affine.copy()
    affine[:3, 3] = mask.to_world(-margin)
    return replace(mask, voxels=voxels, corner=0 * margin, image_shape=voxels.shape, affine=affine)


def tight(mask, voxels):
    index = np.argwhere(voxels)
    low, high = index.min(axis=0), index.max(axis=0) + 1
    return replace(mask, voxels=voxels[*map(slice, low, high)], corner=mask.corner + low)


def cut_off(mask, random, share=0.3, at_edge=True):
    """The mask without a `share` of its slices, at its upper or its lower end."""
    axis, voxels = np.abs(mask.affine[2, :3]).argmax(), mask.voxels.copy()
    used = np.flatnonzero(voxels.any(axis=tuple({0, 1, 2} - {axis})))
    count, is_upper = round(share * len(used)), random.integers(2)
    voxels.swapaxes(0, axis)[used[-count:] if is_upper else used[:count]] = False
    cut = tight(mask, voxels)
    if at_edge:
        shape, shift = np.array(cut.image_shape), np.zeros(3, int)
        shift[axis] = 0 if is_upper else cut.corner[axis]
        shape[axis] = (
            cut.corner[axis] + cut.voxels.shape[axis] if is_upper else shape[axis] - shift[axis]
        )
        affine = cut.affine.copy()
        affine[:, 3] = affine @ [*shift, 1]
        cut = replace(cut, corner=cut.corner - shift, image_shape=tuple(shape), affine=affine)
    return cut, None


def any_place(mask, random):
    points, normals, areas = boundary_points(mask, 3000)
    chosen = random.choice(len(points), p=areas / areas.sum())
    around = np.linalg.norm(points - points[chosen], axis=1) < 0.3 * mask.radius
    normal = normals[around & (normals @ normals[chosen] > 0)].mean(axis=0)
    return points[chosen], normal / np.linalg.norm(normal)


def near(mask, place, reach):
    """The box of the mask's voxels within `reach` of a place, and their positions."""
    index, steps = mask.to_index(place), reach / mask.spacing
    low = np.maximum(index - steps, 0).astype(int)
    high = np.minimum(index + steps + 2, mask.voxels.shape).astype(int)
    return (*map(slice, low, high),), mask.to_world(
        np.moveaxis(np.indices(high - low), 0, -1) + low
    )


def leaking(mask, random, radius):
    """The mask with a ball about a point of its boundary, and that point."""
    (place, _), voxels = any_place(mask, random), mask.voxels.copy()
    box, points = near(mask, place, radius)
    voxels[box] |= np.linalg.norm(points - place, axis=-1) < radius
    return tight(mask, voxels), place


def dented(mask, random, depth, width):
    """The mask with a Gaussian dent, and the place of that."""
    (place, normal), voxels = any_place(mask, random), mask.voxels.copy()
    box, points = near(mask, place, depth + 3.5 * width)
    across = np.sum(np.cross(points - place, normal) ** 2, axis=-1)
    height = (points - place) @ normal
    push = depth * np.exp(-across / (2 * width**2)) * (height > -depth - 2 * width)
    voxels[box] &= mask.contains(points + push[..., None] * normal)
    return tight(mask, voxels), place


def on_grid_of(mask, other):
    """The voxels of `mask` in the whole image of `other`."""
    return tight(other, resampled(mask, other.image_shape, other.affine))
