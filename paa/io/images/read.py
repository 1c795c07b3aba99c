"""Reading an image in any format: its values around an organ, or the voxels that have a label."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.images.box import ImageBox, box_around, moved_to
from paa.io.images.rtdose import CONVERTER, read_dose
from paa.io.kinds import is_dicom
from paa.io.masks import MASK_ENDINGS, is_mask
from paa.io.masks.channels import READ_AS_LABELS
from paa.io.masks.labels import decode_layer, select_voxels
from paa.io.masks.read import open_mask
from paa.io.masks.segments import Label, label_items
from paa.io.text import naming_faults
from paa.notices import Notice
from paa.surfaces.voxels import VoxelMask


def read_image(path: Path, points: Array, mask_file: Path) -> ImageBox:
    """Return the part of an image that surrounds `points`, the organ that `mask_file` holds."""
    with naming_faults(path):
        if path.is_dir():
            raise PaaError(f"it is a folder. DICOM slices cannot be read. {CONVERTER}")
        if not path.is_file():
            raise PaaError("no such file. Check the path.")
        if is_dicom(path):
            return read_dose(path, points, mask_file if is_dicom(mask_file) else None)
        if not is_mask(path):
            raise PaaError(f"not an image format. Give RTDOSE, or {', '.join(MASK_ENDINGS)}.")
        image = open_mask(path)
        if image.layers > 1 or READ_AS_LABELS in image.warnings:
            raise PaaError("it is a time series or has several channels. Save the one to compare.")
        low, high = box_around(points, image.shape, image.affine)
        values, first = np.empty(high - low, np.float32), 0
        for slab in image.slabs(0) if values.size else ():
            k, j = np.divmod(first + np.arange(len(slab)), image.shape[1])
            rows = (j >= low[1]) & (j < high[1]) & (k >= low[2]) & (k < high[2])
            values[:, j[rows] - low[1], k[rows] - low[2]] = slab[rows, low[0] : high[0]].T
            first += len(slab)
            if k[-1] >= high[2]:
                break
    return ImageBox(values, moved_to(image.affine, low), image.warnings)


def read_labelled(path: Path, label: Label) -> tuple[VoxelMask | None, list[Notice]]:
    """Return the voxels of a mask that have `label`, as they are. It is None if there are none."""
    image = open_mask(path, label)
    with naming_faults(path):
        items = label_items(label, image.segments)
        if image.layers == 1 and not image.is_one_organ and all(isinstance(i, int) for i in items):
            image = replace(image, decoded=[runs := decode_layer(image, 0)])
            present = np.unique(runs.value)
            if np.all(present == present.round()) and not np.isin(items, present).any():
                held = ", ".join(f"{value:g}" for value in present[:8])
                message = f"no voxel has the label {label}, so it counts as empty; it holds {held}"
                return None, [Notice("label_absent", message)] if held else []
        runs, warnings = select_voxels(image, label)
        voxels, corner = runs.crop()
    # Not every patient has every one of several labels.
    warnings = [warning for warning in warnings if warning.code != "label_absent"]
    return VoxelMask(voxels, corner, image.shape, image.affine), image.warnings + warnings
