"""The voxels of a scan's organ, for the steps that need more than its boundary."""

import numpy as np

from paa.io.kinds import is_mesh, is_segmentation
from paa.io.masks.read import read_organ
from paa.notices import Notice
from paa.study.reading_settings import MaskSettings, ScanSource
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask, voxelise

# An organ that has no voxels of its own gets about so many.
VOXELS = 200_000


def in_its_file(source: ScanSource, boundary: Mesh) -> Mesh:
    """Return a scan's boundary in the coordinates of its file, which undoes any mirroring."""
    return Mesh(boundary.vertices * [-1 if source["mirror"] else 1, 1, 1], boundary.faces)


def organ_voxels(
    source: ScanSource, boundary: Mesh, masks: MaskSettings, unmarked_space: str | None
) -> tuple[VoxelMask, list[Notice]]:
    """Return the organ's own voxels and their warnings, or else those within its `boundary`.

    They are in the coordinates of the scan's file.
    """
    if is_segmentation(file := source["source"]) and not is_mesh(file):
        label = source["label"] or masks.label
        return read_organ(file, label, masks.piece, None, unmarked_space, True)
    boundary = in_its_file(source, boundary)
    affine = np.diag([np.cbrt(abs(boundary.volume) / VOXELS)] * 3 + [1])
    affine[:3, 3] = boundary.vertices.min(axis=0)
    shape = (np.ptp(boundary.vertices, axis=0) / affine[0, 0] + 2).astype(int)
    return voxelise(boundary, tuple(shape), affine, either_way=True), []
