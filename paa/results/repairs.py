"""Repairing a new segmentation with a finished study's shapes, and writing the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from paa.analysis.prior.model import ShapePrior
from paa.analysis.prior.repair import Repair, repair_mask
from paa.arrays import Array
from paa.errors import PaaError
from paa.io.images.box import moved_to
from paa.io.kinds import is_mesh
from paa.io.masks.image import MaskImage
from paa.io.masks.labels import LABEL_TOLERANCE
from paa.io.masks.nifti import is_unoriented, write_nifti_mask
from paa.io.masks.read import open_mask, read_organ
from paa.io.text import naming_faults
from paa.study.reading_settings import MaskSettings
from paa.surfaces.sampling import voxel_centres


@dataclass(frozen=True, eq=False)
class RepairedFile:
    """The `labels` of a repaired file on the grid `affine`, and each organ's repair by its name.

    `overlaps` has, by organ, the volume in ml that it would have taken from other labels.
    """

    labels: Array
    affine: Array
    is_oriented: bool
    repairs: dict[str, Repair]
    overlaps: dict[str, float]

    def write(self, path: Path) -> None:
        """Write the labels as NIfTI."""
        write_nifti_mask(path, self.labels, self.affine, "Repaired by paa", self.is_oriented)


def repair_file(
    file: Path,
    organs: Mapping[str, tuple[ShapePrior, MaskSettings]],
    mirror: bool = False,
    near: Sequence[Array] = (),
) -> RepairedFile:
    """Repair the `organs` in one file. Each place in `near` is a fault of the nearest organ."""
    if is_mesh(file):
        raise PaaError(f"{file}: it is a mesh, and a repair changes voxels. Give a mask.")
    image = open_mask(file, next(iter(organs.values()))[1].label)
    with naming_faults(file):
        labels = _whole_labels(image, len(organs))
    masks = {
        name: read_organ(file, m.label, m.piece, image, None, True)[0]
        for name, (_, m) in organs.items()
    }
    gaps = [[KDTree(voxel_centres(m)).query(place)[0] for m in masks.values()] for place in near]
    flip, repairs = np.array([-1 if mirror else 1, 1, 1]), {}
    for number, (name, mask) in enumerate(masks.items()):
        own = [
            place * flip for place, gap in zip(near, gaps, strict=True) if np.argmin(gap) == number
        ]
        try:
            repair = repair_mask(organs[name][0], mask.mirrored() if mirror else mask, own)
        except PaaError as error:
            raise PaaError(f"{file}: {error}") from None
        repairs[name] = repair.mirrored() if mirror else repair
    reached = np.vstack([np.argwhere(r.after.voxels) + r.after.corner for r in repairs.values()])
    before = np.maximum(-reached.min(axis=0), 0)
    labels = np.pad(labels, np.c_[before, np.maximum(reached.max(axis=0) + 1 - labels.shape, 0)])
    overlaps = {name: _apply(repair, labels, before) for name, repair in repairs.items()}
    oriented = not is_unoriented(image) or bool(before.any())
    return RepairedFile(labels, moved_to(image.affine, -before), oriented, repairs, overlaps)


def _whole_labels(image: MaskImage, organs: int) -> Array:
    """All the file's voxels, in the least type of integer that holds them."""
    if image.layers > 1 or (image.is_one_organ and organs > 1):
        raise PaaError("its structures may overlap, so it is no one label map. Export it as one.")
    stored = np.vstack(list(image.slabs(0))).reshape(image.shape[::-1]).T
    labels = np.nan_to_num(stored).round() if stored.dtype.kind == "f" else stored
    if stored.dtype.kind == "f" and np.abs(labels - np.nan_to_num(stored)).max() > LABEL_TOLERANCE:
        raise PaaError("it holds probabilities, and a repair changes labels. Threshold it first.")
    kinds = map(np.min_scalar_type, (int(labels.min()), int(labels.max())))
    return labels.astype(np.result_type(*kinds))


def _apply(repair: Repair, labels: Array, offset: Array) -> float:
    """Change `labels` in place, and return the volume in ml that other labels have kept."""
    before, after, corner = repair.before.voxels, repair.after.voxels, repair.after.corner + offset
    kept, removed, added = (
        np.argwhere(v) + corner for v in (before & after, before & ~after, after & ~before)
    )
    kept, is_free = kept[labels[*kept.T] != 0], labels[*added.T] == 0
    # Where the organ is several labels, a new voxel takes that of the nearest old one.
    sources = KDTree(kept * repair.after.spacing).query(added[is_free] * repair.after.spacing)[1]
    labels[*added[is_free].T] = labels[*kept[sources].T]
    labels[*removed.T] = 0
    return float(np.sum(~is_free) * abs(np.linalg.det(repair.after.affine)) / 1000)
