"""Reading a mask in any format, with every fault as a message that names the file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from paa.errors import PaaError
from paa.io.kinds import is_dicom, is_mesh, is_segmentation
from paa.io.masks import MASK_ENDINGS, METAIMAGE_ENDINGS, NRRD_ENDINGS, is_mask
from paa.io.masks.cleaning import one_side, solid_organ
from paa.io.masks.image import MaskImage
from paa.io.masks.labels import Label, decode_layer, select_voxels
from paa.io.masks.metaimage import open_metaimage
from paa.io.masks.nifti import open_nifti
from paa.io.masks.nrrd import open_nrrd
from paa.medial.voxels import VoxelMask


def open_mask(
    path: str | os.PathLike[str], label: Label = None, unmarked_space: str | None = None
) -> MaskImage:
    """The mask's header; no voxel is read. A mesh, or the structure `label`, is given voxels."""
    file, name = Path(path), os.fspath(path).lower()
    with _faults_of(path):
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
) -> tuple[VoxelMask, list[str]]:
    """The organ as one solid piece, and warnings about the file and the cleaning.

    `piece` is left or right, of two organs with one label. `image` is the file, if it is open.
    """
    image = image or open_mask(path, label, unmarked_space)
    with _faults_of(path):
        runs, label_warnings = select_voxels(image, label)
        runs, side_warnings = one_side(runs, image.affine, piece) if piece else (runs, [])
        organ, cleaning_warnings = solid_organ(runs, image.affine)
    return organ, image.warnings + label_warnings + side_warnings + cleaning_warnings


def decoded_mask(path: str | os.PathLike[str]) -> MaskImage:
    """The mask with all its voxels read, for taking several organs from it."""
    image = open_mask(path)
    with _faults_of(path):
        if image.is_one_organ:
            raise PaaError("its organs have no voxels in common.")
        return replace(image, decoded=[decode_layer(image, n) for n in range(image.layers)])


@contextmanager
def _faults_of(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except PaaError as error:
        raise PaaError(
            str(error) if str(error).startswith(str(path)) else f"{path}: {error}"
        ) from None
    except PermissionError:
        raise PaaError(f"{path}: permission denied. Make the file readable.") from None
    except MemoryError:
        raise
    except Exception as error:  # The libraries raise a dozen unrelated types for a damaged file.
        cause = f"missing or unknown header entry {error}" if type(error) is KeyError else error
        raise PaaError(
            f"{path}: the file is damaged, or not in the format that its name says "
            f"({str(cause)[:200]}). Copy or export it again."
        ) from error
