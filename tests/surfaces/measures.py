"""Real bones with their landmarks, and measures of a fit, for the tests and the benchmark."""

from dataclasses import replace

import numpy as np

from paa.io.masks.read import read_organ
from paa.surfaces.inscribed import smoothed_normals
from paa.surfaces.level_field import LevelField
from paa.surfaces.mesh import Mesh
from tests.support.studies import table


def bones(folder, bone, side=None):
    """The masks that have landmarks, and those. With no `side`, left bones are mirrored."""
    rows, marks = table(folder / "bones.tsv"), table(folder / "landmarks.tsv")
    rows = rows[(rows.bone == bone) & rows.path.isin(marks.path)]
    masks, landmarks = [], []
    for row in (rows[rows.side == side] if side else rows).itertuples():
        mask = read_organ(folder / row.path)[0]
        points = marks[marks.path == row.path].sort_values("landmark")[list("xyz")].to_numpy(float)
        mirror = side is None and row.side == "left"
        masks.append(mask.mirrored() if mirror else mask)
        landmarks.append(points * [-1 if mirror else 1, 1, 1])
    return masks, np.array(landmarks)


def half_turned(mask):
    """The mask as it lies if its header is in LPS and is read as RAS."""
    return replace(mask, affine=np.diag([-1.0, -1, 1, 1]) @ mask.affine)


def dented(mask, centre, normal, depth, width):
    """The mask with its boundary pushed in at `centre`, by a Gaussian whose SD is `width`."""
    index = np.argwhere(mask.voxels)
    offsets = mask.to_world(index) - centre
    along = offsets @ normal
    squares = np.sum(offsets**2, axis=1) - along**2
    near = (squares < (3 * width) ** 2) & (np.abs(along) < depth + 2 * width)
    moves = depth * np.exp(-squares[near] / (2 * width**2))
    directions = np.tile(normal, (len(moves), 1))
    level = LevelField.of(mask).along(centre + offsets[near], directions, moves[:, None])[:, 0]
    voxels = mask.voxels.copy()
    voxels[*index[near][level <= 0].T] = False
    return replace(mask, voxels=voxels)


def dent_recovery(warp, masks, vertex, depth, width):
    """Plant a dent at `vertex` of each mask, and compare the warps with and without it.

    Returns the mean depth at that vertex, the distance from it to the middle of the deeper half of
    the mean dent, and the largest mean move along the normal far from the dent. All are in mm.
    """
    depths = []
    for mask in masks:
        plain = Mesh(warp.fit(mask).vertices, warp.template.faces)
        normals = smoothed_normals(plain)
        changed = warp.fit(dented(mask, plain.vertices[vertex], normals[vertex], depth, width))
        depths.append(np.sum((plain.vertices - changed.vertices) * normals, axis=1))
    mean, offsets = np.mean(depths, axis=0), warp.template.vertices - warp.template.vertices[vertex]
    middle = np.average(offsets, axis=0, weights=(mean - mean.max() / 2).clip(0))
    far = np.linalg.norm(offsets, axis=1) > 4 * width
    return mean[vertex], np.linalg.norm(middle), np.abs(mean[far]).max()
