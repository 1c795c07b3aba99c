"""Opening a DICOM file. Nothing about the patient is passed on, even in an error."""

import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import pydicom
from pydicom import uid
from pydicom.dataset import Dataset

from paa.errors import PaaError
from paa.io.text import MEGABYTE, read_bytes

MAX_DICOM_BYTES = 1024 * MEGABYTE
STRUCTURE_SET = uid.RTStructureSetStorage
# Binary and fractional segmentations, and label maps.
SEGMENTATIONS = (uid.SegmentationStorage, "1.2.840.10008.5.1.4.1.1.66.7")


@contextmanager
def discreetly() -> Iterator[None]:
    """Hide pydicom's warnings and errors, since they may quote a patient's name or birth date."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (PaaError, MemoryError):
        raise
    except Exception as error:
        raise PaaError(
            f"it is damaged, or lacks what the DICOM standard requires ({type(error).__name__}). "
            "Copy or export it again."
        ) from None


def read_dicom(path: Path) -> Dataset:
    """Read a structure set (RTSTRUCT) or a segmentation (SEG). Any other kind is refused."""
    data = read_bytes(path, MAX_DICOM_BYTES)
    if uid.DeflatedExplicitVRLittleEndian.encode() in data[:1024]:
        _require_small_when_inflated(data)
    with discreetly():
        dataset = pydicom.dcmread(BytesIO(data), force=True)
        kind = uid.UID(dataset.SOPClassUID)
        if "TransferSyntaxUID" not in dataset.file_meta:  # It has no preamble.
            dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian
        last = dataset.get_item(max(dataset.keys()))
        if (
            isinstance(last.value, bytes)
            and len(last.value) < getattr(last, "length", 0) < 2**32 - 1
        ):
            raise PaaError("it is cut short. Copy or export it again.")
    if kind not in (STRUCTURE_SET, *SEGMENTATIONS):
        name = f" ({kind.name})" if kind.keyword else ""
        raise PaaError(
            f"it is DICOM{name}, but no segmentation. "
            "Give the RTSTRUCT or SEG file that was drawn on the images."
        )
    return dataset


def _require_small_when_inflated(data: bytes) -> None:
    """Refuse a deflated file that would unpack to more than the limit."""
    packed, size = data[144 + int.from_bytes(data[140:144], "little") :], 0
    stream = zlib.decompressobj(-zlib.MAX_WBITS)
    while packed and not stream.eof:
        size += len(stream.decompress(packed, 64 * MEGABYTE))
        packed = stream.unconsumed_tail
        if size > MAX_DICOM_BYTES:
            raise PaaError(f"it unpacks to over the limit of {MAX_DICOM_BYTES // MEGABYTE} MB.")
