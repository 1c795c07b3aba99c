"""DICOM RT Dose, as section C.8.8.3 of the standard's part 3 defines it."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pydicom
from pydicom.dataset import Dataset
from pydicom.pixels import pixel_array

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.images.box import ImageBox, box_around, moved_to
from paa.io.masks.dicom import discreetly
from paa.io.masks.image import LPS_TO_RAS
from paa.notices import Notice

WHOLE_TREATMENT = ("PLAN", "MULTI_PLAN", "PLAN_OVERVIEW")
CONVERTER = "Convert the series to NIfTI first, such as with dcm2niix."
# Frames are evenly spaced if their steps agree to this share.
EVEN = 1e-3


def read_dose(path: Path, points: Array, mask_file: Path | None) -> ImageBox:
    """Return the dose around `points`. It is checked against `mask_file`, if that is DICOM too."""
    with discreetly():
        dataset = pydicom.dcmread(path, force=True, defer_size="1 MB")
        if dataset.SOPClassUID != pydicom.uid.RTDoseStorage:
            raise PaaError(f"it is DICOM, but no RTDOSE. Slices cannot be read. {CONVERTER}")
        if "PixelData" not in dataset or int(dataset.get("NumberOfFrames", 1)) < 2:
            raise PaaError("it holds no grid of dose in 3D. Export the plan's whole dose grid.")
        if "TransferSyntaxUID" not in dataset.file_meta:  # It has no preamble.
            dataset.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
        affine, positions = _geometry(dataset)
        shape = dataset.Columns, dataset.Rows, round(positions[-1]) + 1
        low, high = box_around(points, shape, affine)
        values = np.empty(high - low, np.float32)

        @cache
        def frame(number: int) -> Array:
            return pixel_array(dataset, index=number).T[low[0] : high[0], low[1] : high[1]]

        for plane in range(values.shape[2] if values.size else 0):
            before, share = divmod(np.interp(low[2] + plane, positions, range(len(positions))), 1)
            values[..., plane] = (1 - share) * frame(int(before))
            if share:
                values[..., plane] += share * frame(int(before) + 1)
        values *= float(dataset.DoseGridScaling)
        unit = "Gy" if dataset.DoseUnits == "GY" else None
        return ImageBox(values, moved_to(affine, low), list(_doubts(dataset, mask_file)), unit)


def _geometry(dataset: Dataset) -> tuple[Array, Array]:
    """The affine of an even grid through the frames, and each frame's index on that grid."""
    origin = np.array(dataset.ImagePositionPatient, float)
    along_row, along_column = np.array(dataset.ImageOrientationPatient, float).reshape(2, 3)
    offsets = np.array(dataset.GridFrameOffsetVector, float)
    steps = np.diff(offsets)
    # The offsets either start at zero, or are the frames' own z in a grid that is not tilted.
    is_plain = np.allclose([along_row, along_column], np.eye(3)[:2], atol=1e-4)
    is_defined = abs(offsets[0]) < 0.01 or (is_plain and abs(offsets[0] - origin[2]) < 0.01)
    if not is_defined or len(offsets) != dataset.NumberOfFrames or np.any(steps * steps[0] <= 0):
        raise PaaError("its GridFrameOffsetVector does not place its frames. Export it again.")
    span = offsets[-1] - offsets[0]
    is_even = np.ptp(steps) < EVEN * abs(steps[0]) + 0.011
    step = span / (
        len(steps) if is_even else min(round(abs(span) / abs(steps).min()), 4 * len(steps))
    )
    between_rows, between_columns = map(float, dataset.PixelSpacing)
    affine = np.eye(4)
    normal = np.cross(along_row, along_column)
    affine[:3] = np.c_[
        along_row * between_columns, along_column * between_rows, normal * step, origin
    ]
    positions = np.arange(len(offsets)) if is_even else (offsets - offsets[0]) / step
    return LPS_TO_RAS @ affine, positions


def _doubts(dataset: Dataset, mask_file: Path | None) -> Iterator[Notice]:
    if (part := dataset.get("DoseSummationType", "PLAN")) not in WHOLE_TREATMENT:
        kind = str(part).lower().replace("_", " ")
        yield Notice("partial_dose", f"it holds the dose of one {kind}, and not of a whole plan")
    if dataset.DoseUnits != "GY":
        yield Notice("relative_dose", "its dose is relative to a reference value, and not in Gy")
    if dataset.get("DoseType") == "ERROR":
        yield Notice("relative_dose", "it holds a difference between two doses")
    if mask_file is not None:
        mask = pydicom.dcmread(mask_file, force=True, stop_before_pixels=True)
        items = [mask, *mask.get("ReferencedFrameOfReferenceSequence", [])]
        frames = {item.FrameOfReferenceUID for item in items if "FrameOfReferenceUID" in item}
        if frames and dataset.get("FrameOfReferenceUID") not in frames:
            message = f"its frame of reference is not that of {mask_file}, so the two may not align"
            yield Notice("other_frame", message)
