"""Reading a mask in any format, with every fault as a message that names the file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from paa.errors import PaaError
from paa.io.masks import MASK_ENDINGS, METAIMAGE_ENDINGS, NRRD_ENDINGS, is_mask
from paa.io.masks.cleaning import one_side, solid_organ
from paa.io.masks.image import MaskImage
from paa.io.masks.labels import Label, decode_layer, select_voxels
from paa.io.masks.metaimage import open_metaimage
from paa.io.masks.nifti import open_nifti
from paa.io.masks.nrrd import open_nrrd
from paa.medial.voxels import VoxelMask


def open_mask(path: str | os.PathLike[str]) -> MaskImage:
    """The mask's header. No voxel is read."""
    file, name = Path(path), os.fspath(path).lower()
    with _faults_of(path):
        if not is_mask(file):
            raise PaaError(f"not a mask format. The name must end in {', '.join(MASK_ENDINGS)}.")
        if not file.is_file():
            raise PaaError("no such file. Check the path.")
        if name.endswith(NRRD_ENDINGS):
            return open_nrrd(file)
        return open_metaimage(file) if name.endswith(METAIMAGE_ENDINGS) else open_nifti(file)


def read_organ(
    path: str | os.PathLike[str],
    label: Label = None,
    piece: str | None = None,
    image: MaskImage | None = None,
) -> tuple[VoxelMask, list[str]]:
    """The organ as one solid piece, and warnings about the file and the cleaning.

    `piece` is left or right, of two organs with one label. `image` is the file, if it is open.
    """
    image = image or open_mask(path)
    with _faults_of(path):
        runs, label_warnings = select_voxels(image, label)
        runs, side_warnings = one_side(runs, image.affine, piece) if piece else (runs, [])
        organ, cleaning_warnings = solid_organ(runs, image.affine)
    return organ, image.warnings + label_warnings + side_warnings + cleaning_warnings


def decoded_mask(path: str | os.PathLike[str]) -> MaskImage:
    """The mask with all its voxels read, for taking several organs from it."""
    image = open_mask(path)
    with _faults_of(path):
        return replace(image, decoded=[decode_layer(image, n) for n in range(image.layers)])


@contextmanager
def _faults_of(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except PaaError as error:
        raise PaaError(f"{path}: {error}") from None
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
