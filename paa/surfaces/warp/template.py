"""A study's template for the warp: the mean shape of a few of its organs."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.errors import PaaError
from paa.surfaces.inscribed import neighbour_means
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import commonest_pose
from paa.surfaces.procrustes import match
from paa.surfaces.voxels import VoxelMask
from paa.surfaces.warp.first_mesh import first_mesh
from paa.surfaces.warp.fit import Warp
from paa.surfaces.warp.remesh import remeshed
from paa.surfaces.warp.settling import unfolded
from paa.surfaces.warp.target import Target, in_fixed_order

# The first mean is only a start, so it is taken over this many of the most typical masks.
FIRST_MASKS = 6
# A mask has no say if it is this many times as far from the others as is usual.
UNUSUAL = 3.0


def build_warp_template(masks: Sequence[VoxelMask]) -> Mesh:
    """Return the mean shape of `masks`, about the origin and in the pose that most of them have.

    A mesh of a typical mask is warped onto a few others. Their mean is then warped onto all of
    them, so that the result favours no mask. The order of the masks does not matter.

    Parameters
    ----------
    masks : sequence of VoxelMask
        One organ in each of 1 to about 16 patients. Those too thin to have a surface are left out.

    Returns
    -------
    Mesh
        A closed surface of 1,000 to 8,000 even vertices, with the holes that most masks have.
    """
    targets = _typical_first(masks)
    start = _mean_warp(first_mesh(targets), targets[:FIRST_MASKS])
    return _mean_warp(remeshed(start, len(start.vertices)), targets)


def _mean_warp(template: Mesh, targets: list[Target]) -> Mesh:
    """The mean shape of `template` once it is warped onto each of the `targets`."""
    warp = Warp(template)
    shapes = np.array([warp.approach(target)[0].vertices for target in targets])
    return unfolded(Mesh(_mean_shape(shapes), template.faces), neighbour_means(template))


def _typical_first(masks: Sequence[VoxelMask]) -> list[Target]:
    """The usable masks, from the most to the least typical in size and proportions."""
    targets = []
    for mask in in_fixed_order(masks):
        with suppress(PaaError):  # The scan's own fit reports it.
            targets.append(Target.of(mask))
    if not targets:
        raise PaaError("the label is too thin or scattered to be a solid organ. Check masks.label.")
    logs = np.log(
        [[*np.linalg.eigvalsh(t.mask.moments()[1]), t.mask.volume, t.area] for t in targets]
    )
    oddness = np.linalg.norm(logs - np.median(logs, axis=0), axis=1)
    return [targets[i] for i in np.argsort(oddness, kind="stable")]


def _mean_shape(shapes: Array) -> Array:
    """The mean of the usual `shapes` (n, v, 3) once they are aligned, in their commonest pose."""
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    aligned = shapes @ match(shapes, shapes[0]).rotation
    turns, misfit = match(shapes, np.median(aligned, axis=0))
    usual = misfit <= UNUSUAL**2 * np.median(misfit)
    shapes, turns = shapes[usual], turns[usual]
    pose = Rotation.from_matrix(turns[commonest_pose(turns)]).mean().as_matrix()
    return np.mean(shapes @ turns, axis=0) @ pose.T
