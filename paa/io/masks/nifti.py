"""NIfTI, Analyze and FreeSurfer masks, through nibabel."""

import math
import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.openers import ImageOpener

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.errors import PaaError
from paa.io.masks import NIFTI_PAIR_ENDINGS, companion_files
from paa.io.masks.channels import READ_AS_LABELS, label_slabs
from paa.io.masks.image import (
    MaskImage,
    identity_warnings,
    read_rows,
    read_to_checksum,
    volume_shape,
)
from paa.io.masks.label_names import stated_names
from paa.notices import Notice

# By the low three bits of `xyzt_units`. Many programs leave the unit unset and mean millimetres.
MILLIMETRES_PER_UNIT = {1: 1000.0, 3: 0.001}
SCANNER_CODE = 1
# Two statements of a voxel's size may differ by this share, since headers round them.
SIZE_TOLERANCE = 0.01
NO_ORIENTATION = Notice(
    "no_orientation",
    "the header records no orientation, so left and right, or front and back, may be exchanged",
)


def open_nifti(path: Path) -> MaskImage:
    """Read the header of any volume that nibabel knows."""
    parts = [file.suffix for file in companion_files(path)]
    if path.name.lower().endswith(NIFTI_PAIR_ENDINGS) and parts in ([], [".mat"]):
        raise PaaError("half of this .hdr and .img pair is missing. Keep the two files together.")
    image: Any = nibabel.load(path)
    sizes = tuple(int(size) for size in image.shape)
    channels = math.prod(sizes[3:])
    shape = volume_shape(sizes[:3], channels)
    stored = image.dataobj
    if stored.dtype.kind not in "iuf":
        raise PaaError("it holds colours or complex numbers. Export it as a label map.")

    def next_volume(stream: Any) -> Iterator[Array]:
        unscaled = (stored.slope, stored.inter) == (1, 0)
        for slab in read_rows(stream, stored.dtype, shape[0], shape[1] * shape[2]):
            yield slab if unscaled else slab * float(stored.slope) + float(stored.inter)

    def slabs(layer: int) -> Iterator[Array]:
        opener: Any = ImageOpener(stored.file_like)
        with opener as stream:
            stream.seek(stored.offset)
            volumes = (next_volume(stream) for _ in range(channels))
            yield from label_slabs(volumes, shape, channels) if channels > 1 else next(volumes)
            read_to_checksum(stream)

    affine = np.array(image.affine, float)
    warnings, extensions = [], []
    if isinstance(image.header, nibabel.Nifti1Header):
        extensions = [extension.content for extension in image.header.extensions]
        if not (image.header["sform_code"] or image.header["qform_code"]):
            # The standard's method 1. nibabel would flip and centre the image, as Analyze does.
            affine = np.diag([*image.header["pixdim"][1:4].astype(float), 1])
        affine[:3] *= MILLIMETRES_PER_UNIT.get(int(image.header["xyzt_units"]) % 8, 1.0)
        warnings = _orientation_warnings(image.header, shape)
        if not warnings and not _is_stated_to_be_the_scanners(image.header, affine):
            warnings = identity_warnings(affine)
        warnings += _voxel_size_warnings(image.header)
    elif isinstance(image.header, nibabel.AnalyzeHeader) and ".mat" not in parts:
        warnings = [NO_ORIENTATION]
    elif isinstance(image, nibabel.MGHImage):
        warnings = identity_warnings(affine)
    if channels > 1:
        warnings.append(READ_AS_LABELS)
    return MaskImage(shape, affine, slabs, 1, stated_names(path, extensions), warnings)


def is_unoriented(image: MaskImage) -> bool:
    """Whether the file has no orientation, so that a position is just index times spacing."""
    codes = [warning.code for warning in image.warnings]
    return NO_ORIENTATION.code in codes and not image.affine[:3, 3].any()


def _is_stated_to_be_the_scanners(header: Any, affine: Array) -> bool:
    """Whether an identity affine was meant: it is in RAS, in a stated unit, and the scanner's.

    nibabel calls the affine of a bare array "aligned", and gives it no unit. ITK states both for
    every image, but its identity is in LPS.
    """
    from_scanner = SCANNER_CODE in (header["sform_code"], header["qform_code"])
    return bool(from_scanner and header["xyzt_units"] % 8 and affine[0, 0] > 0)


def _orientation_warnings(header: Any, shape: tuple[int, ...]) -> list[Notice]:
    """Warn if a NIfTI header has no orientation, or if its two (qform and sform) disagree."""
    if not (header["sform_code"] and header["qform_code"]):
        return [] if header["sform_code"] or header["qform_code"] else [NO_ORIENTATION]
    try:
        difference = header.get_sform() - header.get_qform()
    except (ValueError, nibabel.spatialimages.HeaderDataError):
        return [Notice("two_orientations", "the qform is invalid; the sform was used")]
    corners = np.array(list(product(*[(0, size - 1) for size in shape], [1])))
    gap = np.linalg.norm(corners @ difference.T, axis=1).max()
    voxels = gap / np.linalg.norm(header.get_sform()[:3, :3], axis=0).min().clip(1e-12)
    if voxels < 1:
        return []
    message = f"qform and sform disagree by up to {voxels:.0f} voxels; the sform was used"
    return [Notice("two_orientations", message, voxels=float(voxels))]


def _voxel_size_warnings(header: Any) -> list[Notice]:
    """Warn if the sform gives the voxels another size than pixdim, by which ITK measures them."""
    axes, stated = header.get_sform()[:3, :3], header["pixdim"][1:4].astype(float)
    if not (header["sform_code"] and np.isfinite(axes).all() and np.linalg.det(axes)):
        return []
    # With a tilted gantry, pixdim may be the step along an axis, or the shorter one across slices.
    along, across = np.linalg.norm(axes, axis=0), 1 / np.linalg.norm(np.linalg.inv(axes), axis=1)
    if np.all((stated <= along * (1 + SIZE_TOLERANCE)) & (stated >= across * (1 - SIZE_TOLERANCE))):
        return []
    by_sform, by_pixdim = (" × ".join(f"{side:.3g}" for side in size) for size in (along, stated))
    message = (
        f"the header gives two voxel sizes: {by_sform} in the sform, which was used, and "
        f"{by_pixdim} in pixdim, which ITK uses. Check which is true"
    )
    return [Notice("two_voxel_sizes", message, sform=by_sform, pixdim=by_pixdim)]


def write_nifti_mask(
    path: str | os.PathLike[str],
    voxels: Array,
    affine: Array,
    note: str = "",
    oriented: bool = True,
) -> None:
    """Write a mask, labels or probabilities. `affine` takes indices to RAS millimetres.

    `note` goes in the header's description. A file that is not `oriented` records only its spacing.
    """
    image = nibabel.Nifti1Image(voxels.view(np.uint8) if voxels.dtype == bool else voxels, affine)
    image.header["descrip"] = note.encode()
    image.header.set_xyzt_units("mm")
    image.set_sform(affine, "scanner")
    image.set_qform(affine, "scanner")
    if not np.allclose(image.get_qform(), affine, atol=1e-3):  # A qform cannot hold shear.
        image.set_qform(None, "unknown")
    if not oriented:  # Each viewer then places it as it places the mask that it came from.
        image = nibabel.Nifti1Image(image.dataobj, None, image.header)
        image.header["sform_code"] = image.header["qform_code"] = 0
    with atomic_path(path) as partial:
        image.to_filename(partial)
