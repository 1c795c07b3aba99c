"""Reading a mask in any format, with every fault as a message that names the file."""

import os
from dataclasses import replace
from pathlib import Path

from paa.errors import PaaError
from paa.io.kinds import is_dicom, is_mesh, is_segmentation
from paa.io.masks import MASK_ENDINGS, METAIMAGE_ENDINGS, NRRD_ENDINGS, is_mask
from paa.io.masks.cleaning import one_side, require_every_slice, size_warnings, solid_organ
from paa.io.masks.image import MaskImage
from paa.io.masks.labels import decode_layer, select_voxels
from paa.io.masks.metaimage import open_metaimage
from paa.io.masks.nifti import open_nifti
from paa.io.masks.nrrd import open_nrrd
from paa.io.masks.segments import Label
from paa.io.text import naming_faults
from paa.notices import Notice
from paa.surfaces.voxels import VoxelMask


def open_mask(
    path: str | os.PathLike[str], label: Label = None, unmarked_space: str | None = None
) -> MaskImage:
    """Open a segmentation of any format. Of a mask, only the header is read.

    Parameters
    ----------
    path : path-like
        A mask, a DICOM RTSTRUCT or SEG file, or a closed mesh.
    label : int, str or list of them, optional
        The structure to take from an RTSTRUCT. Other formats ignore it.
    unmarked_space : {"RAS", "LPS"}, optional
        The coordinates of a mesh that does not state them.

    Returns
    -------
    MaskImage
        The image's shape, its affine to RAS millimetres, its named segments, and a way to stream
        its voxels. A mesh or a structure's contours are filled with voxels at once.
    """
    file, name = Path(path), os.fspath(path).lower()
    with naming_faults(path):
        if not file.is_file() and (is_segmentation(file) or not file.suffix):
            raise PaaError("no such file. Check the path.")
        if is_mesh(file):
            from paa.io.masks.solid import open_mesh

            return open_mesh(file, unmarked_space)
        if is_dicom(file):
            return _open_dicom(file, label)
        if not is_mask(file):
            raise PaaError(
                f"not a mask format. Give a mask ({', '.join(MASK_ENDINGS)}), a closed mesh, "
                "RTSTRUCT or DICOM SEG."
            )
        if name.endswith(NRRD_ENDINGS):
            return open_nrrd(file)
        return open_metaimage(file) if name.endswith(METAIMAGE_ENDINGS) else open_nifti(file)


def structure_names(path: str | os.PathLike[str]) -> list[str]:
    """List the names of the structures in a segmentation, without reading its voxels.

    Parameters
    ----------
    path : path-like
        A mask, a DICOM RTSTRUCT or SEG file, or a mesh.

    Returns
    -------
    list of str
        The names that a label may give, in the file's order. An RTSTRUCT's points and empty
        structures are left out. A mesh, or a label map that names no values, has none.
    """
    if is_mesh(path):
        return []
    if not is_dicom(path):
        return [segment.name for segment in open_mask(path).segments]
    from paa.io.masks.dicom import STRUCTURE_SET, discreetly, read_dicom
    from paa.io.masks.dicom_seg import seg_segments
    from paa.io.masks.rtstruct import drawn_structures

    with naming_faults(path):
        dataset = read_dicom(Path(path))
        segments_of = drawn_structures if dataset.SOPClassUID == STRUCTURE_SET else seg_segments
        with discreetly():
            return [segment.name for segment in segments_of(dataset) if segment.name]


def _open_dicom(file: Path, label: Label) -> MaskImage:
    from paa.io.masks.dicom import STRUCTURE_SET, discreetly, read_dicom
    from paa.io.masks.dicom_seg import open_seg
    from paa.io.masks.rtstruct import open_structures

    dataset = read_dicom(file)
    with discreetly():
        return (
            open_structures(dataset, label)
            if dataset.SOPClassUID == STRUCTURE_SET
            else open_seg(dataset)
        )


def read_organ(
    path: str | os.PathLike[str],
    label: Label = None,
    piece: str | None = None,
    image: MaskImage | None = None,
    unmarked_space: str | None = None,
    keep_wall: bool = False,
) -> tuple[VoxelMask, list[Notice]]:
    """Read one organ from a segmentation, and clean it into one solid piece.

    Parameters
    ----------
    path : path-like
        A mask, a DICOM RTSTRUCT or SEG file, or a closed mesh.
    label : int, str or list of them, optional
        The organ's value or name, or a list to unite. A name may give alternatives ("a|b") and
        wildcards. The default is every voxel that is not zero.
    piece : {"left", "right"}, optional
        Which of two organs that share the label to take, by the patient's side.
    image : MaskImage, optional
        The file as `open_mask` gave it, if it is open already.
    unmarked_space : {"RAS", "LPS"}, optional
        The coordinates of a mesh that does not state them.
    keep_wall : bool
        Whether an organ that is only a wall around a large cavity keeps that cavity.

    Returns
    -------
    organ : VoxelMask
        The organ's voxels, with their place in RAS millimetres. Its `volume` is in mm³.
    warnings : list of Notice
        What was assumed about the file, and what the cleaning changed.

    Examples
    --------
    >>> import nibabel, numpy as np
    >>> radius = np.linalg.norm(np.indices((21, 21, 21)) - 10, axis=0)
    >>> labels = np.where(radius < 8, 3, 0).astype("uint8")
    >>> labels[0, 0, 0] = 3
    >>> nibabel.Nifti1Image(labels, np.diag([2, 2, 2, 1])).to_filename("ball.nii.gz")
    >>> organ, warnings = read_organ("ball.nii.gz", label=3)
    >>> round(organ.volume / 1000), [warning.code for warning in warnings]
    (17, ['stray_pieces'])
    """
    image = image or open_mask(path, label, unmarked_space)
    with naming_faults(path):
        runs, label_warnings = select_voxels(image, label)
        require_every_slice(runs)
        runs, side_warnings = one_side(runs, image.affine, piece) if piece else (runs, [])
        organ, cleaning_warnings = solid_organ(runs, image.affine, keep_wall)
    if not image.is_one_organ:  # A mesh has had its own check, and DICOM has no other unit.
        cleaning_warnings += size_warnings(organ)
    return organ, image.warnings + label_warnings + side_warnings + cleaning_warnings


def decoded_mask(path: str | os.PathLike[str]) -> MaskImage:
    """Open a mask and read all its voxels, so that several organs can be taken from it."""
    image = open_mask(path)
    with naming_faults(path):
        if image.is_one_organ:
            raise PaaError("its organs have no voxels in common.")
        return replace(image, decoded=[decode_layer(image, n) for n in range(image.layers)])
