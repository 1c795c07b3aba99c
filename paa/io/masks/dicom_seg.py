"""DICOM SEG: binary, fractional and label map. Each frame says where it lies."""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydicom import uid
from pydicom.dataset import Dataset
from pydicom.encaps import get_frame
from pydicom.pixels import get_decoder, pixel_array

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.dicom import discreetly
from paa.io.masks.image import LPS_TO_RAS, MaskImage, Segment, volume_shape
from paa.io.masks.spellings import structure_key
from paa.notices import Notice

# In voxels: how far a frame may lie from its place in the grid.
TOLERANCE = 0.2
# Frames that are this many times further apart than the header states have skipped slices.
SKIPPING = 1.5
# What to install, for each kind of compression that pydicom cannot decode alone.
DECODERS = {
    **dict.fromkeys(uid.JPEGLSTransferSyntaxes, "pyjpegls"),
    **dict.fromkeys(
        (uid.JPEG2000Lossless, uid.JPEG2000, uid.HTJ2KLossless, uid.HTJ2KLosslessRPCL, uid.HTJ2K),
        "pylibjpeg pylibjpeg-openjpeg",
    ),
    **dict.fromkeys((uid.JPEGLossless, uid.JPEGLosslessSV1), "pylibjpeg pylibjpeg-libjpeg"),
}
# Deflated Image Frame Compression (DICOM PS3.5, section 8.2.16), which pydicom 3.0 does not know.
DEFLATED_FRAMES = "1.2.840.10008.1.2.8.1"
# The codes for a side: SNOMED CT's, and the older ones of SNOMED RT.
SIDE_CODES = {"7771000": "left", "G-A101": "left", "24028007": "right", "G-A100": "right"}
# The codes of a segment that a side may modify, each with the sequence of its modifiers.
MODIFIERS = {
    "SegmentedPropertyTypeCodeSequence": "SegmentedPropertyTypeModifierCodeSequence",
    "AnatomicRegionSequence": "AnatomicRegionModifierSequence",
}


def seg_segments(dataset: Dataset) -> list[Segment]:
    """Return the file's segments. A label map has them in one layer, and any other one in each."""
    is_label_map = dataset.SegmentationType == "LABELMAP"
    background = {0, dataset.get("PixelPaddingValue")} if is_label_map else set()
    names = {int(s.SegmentNumber): _segment_name(s) for s in dataset.SegmentSequence}
    numbers = [number for number in names if number not in background]
    return [
        Segment(names[number], 0 if is_label_map else layer, number)
        for layer, number in enumerate(numbers)
    ]


def _segment_name(segment: Dataset) -> str:
    """Return a segment's label. A side that only its codes give is added, as in "Kidney (left)"."""
    label = str(segment.get("SegmentLabel", ""))
    sides = {
        SIDE_CODES[modifier.CodeValue]
        for codes, modifiers in MODIFIERS.items()
        for code in segment.get(codes) or []
        for modifier in code.get(modifiers) or []
        if modifier.get("CodeValue") in SIDE_CODES
    }
    if len(sides) != 1 or structure_key(label).side in sides:
        return label
    return f"{label} ({sides.pop()})"


def open_seg(dataset: Dataset) -> MaskImage:
    """Return the segmentation as an image, in which a slice that has no frame is empty."""
    frames, kind = dataset.PerFrameFunctionalGroupsSequence, dataset.SegmentationType
    affine, slice_of, count = _grid(dataset)
    shape = volume_shape((int(dataset.Columns), int(dataset.Rows), count))
    segments = seg_segments(dataset)
    numbers = [segment.values[0] for segment in segments]
    layer_of = np.zeros(len(frames), int)
    if kind != "LABELMAP":
        stated = [_of_frame(dataset, f, "SegmentIdentificationSequence") for f in frames]
        layer_of[:] = [numbers.index(int(item.ReferencedSegmentNumber)) for item in stated]
    _require_decoder(dataset.file_meta.TransferSyntaxUID)
    least, warnings = 1, _gap_warnings(dataset, affine, slice_of)
    # Some web viewers store a binary mask as fractional, with ones where 255 would be certain.
    if kind == "FRACTIONAL" and any(_pixels(dataset, f).max() > 1 for f in range(len(frames))):
        least = dataset.MaximumFractionalValue / 2
        message = "read as a probability map, cut at half"
        warnings.insert(0, Notice("probability_map", message, routine=True))

    def slabs(layer: int) -> Iterator[Array]:
        for index in range(count):
            plane = np.zeros((shape[1], shape[0]), np.uint16)
            for frame in np.flatnonzero((slice_of == index) & (layer_of == layer)).tolist():
                values = _pixels(dataset, frame)
                if kind == "LABELMAP":
                    plane = np.where(np.isin(values, numbers), values, plane)
                else:
                    plane[values >= least] = numbers[layer]
            yield plane

    layers = 1 if kind == "LABELMAP" else len(numbers)
    return MaskImage(shape, affine, slabs, layers, segments, warnings, has_aliases=True)


def _require_decoder(syntax: uid.UID) -> None:
    """Refuse compressed pixels that no installed package can decode, and name one that can."""
    if syntax in DECODERS and not get_decoder(syntax).is_available:
        raise PaaError(
            f"its pixels are compressed ({syntax.name}), and no decoder for that is installed. "
            f"Run `pip install {DECODERS[syntax]}`, or export it without compression."
        )


def _pixels(dataset: Dataset, frame: int) -> Array:
    """Decode one frame, (rows, columns)."""
    if dataset.file_meta.TransferSyntaxUID == DEFLATED_FRAMES:
        with discreetly():
            return _inflated_frame(dataset, frame)
    if dataset.BitsAllocated != 1 or dataset.file_meta.TransferSyntaxUID.is_encapsulated:
        with discreetly():
            return pixel_array(dataset, index=frame)
    # Frames of single bits should follow each other within a byte, but some programs pad each one.
    frames, size = len(dataset.PerFrameFunctionalGroupsSequence), dataset.Rows * dataset.Columns
    padding, surplus = -size % 8, 8 * len(dataset.PixelData) - size * frames
    stride = size + padding if surplus >= max(padding * frames, 16) else size
    start, skip = divmod(frame * stride, 8)
    stored = np.frombuffer(dataset.PixelData, np.uint8, math.ceil((skip + size) / 8), start)
    return np.unpackbits(stored, bitorder="little")[skip:][:size].reshape(dataset.Rows, -1)


def _inflated_frame(dataset: Dataset, frame: int) -> Array:
    """Decode one frame, (rows, columns), which is a deflate stream of its own with no header."""
    frames, size = len(dataset.PerFrameFunctionalGroupsSequence), dataset.Rows * dataset.Columns
    bits = dataset.BitsAllocated
    packed = get_frame(dataset.PixelData, frame, number_of_frames=frames)
    stored = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, math.ceil(size * bits / 8))
    if bits == 1:
        pixels = np.unpackbits(np.frombuffer(stored, np.uint8), bitorder="little")[:size]
    else:
        pixels = np.frombuffer(stored, f"<u{bits // 8}")
    return pixels.reshape(dataset.Rows, dataset.Columns)


def _gap_warnings(dataset: Dataset, affine: Array, slice_of: Array) -> list[Notice]:
    """Warn of slices without a frame: single ones, which are empty, or regular ones, filled in."""
    warnings = []
    first = dataset.PerFrameFunctionalGroupsSequence[0]
    measures = _of_frame(dataset, first, "PixelMeasuresSequence")
    stated = abs(float(measures.get("SpacingBetweenSlices") or measures.get("SliceThickness") or 0))
    step = float(np.linalg.norm(affine[:3, 2]))
    if 0 < SKIPPING * stated < step:
        message = (
            f"its frames are {step:.3g} mm apart, where its header states slices of {stated:.3g} "
            f"mm. The slices between were filled in, by taking each frame as {step:.3g} mm thick"
        )
        warnings.append(Notice("slices_filled", message, step_mm=step, stated_mm=stated))
    if skipped := int(np.sum(np.diff(np.unique(slice_of)) == 2)):
        message = (
            f"{skipped} single slice(s) have no frame, and count as empty. If the images lack them "
            "or are unevenly spaced, export it as RTSTRUCT"
        )
        warnings.append(Notice("slices_missing", message, slices=skipped))
    return warnings


def _of_frame(dataset: Dataset, frame: Dataset, name: str) -> Any:
    """Return the functional group `name` of a frame, or else the one that all frames share."""
    return (frame.get(name) or dataset.SharedFunctionalGroupsSequence[0].get(name))[0]


def _grid(dataset: Dataset) -> tuple[Array, Array, int]:
    """Find the regular grid on which the frames lie, and add empty slices at both its ends.

    Returns the affine to RAS millimetres, each frame's slice, and the number of slices.
    """
    frames = dataset.PerFrameFunctionalGroupsSequence
    axes = np.array(
        [_of_frame(dataset, f, "PlaneOrientationSequence").ImageOrientationPatient for f in frames],
        float,
    )
    places = np.array(
        [_of_frame(dataset, f, "PlanePositionSequence").ImagePositionPatient for f in frames], float
    )
    measures = _of_frame(dataset, frames[0], "PixelMeasuresSequence")
    normal = np.cross(axes[0, :3], axes[0, 3:])
    height = places @ normal
    first, last = places[height.argmin()], places[height.argmax()]
    gaps = np.diff(np.sort(height))
    gaps = gaps[gaps > 0.01]
    if np.ptp(axes, axis=0).max() > 1e-3 or not len(gaps):
        raise PaaError(
            "its frames are a single slice, or are not parallel. Give a 3D segmentation."
        )
    stated = abs(float(measures.get("SpacingBetweenSlices") or 0))
    affine = np.eye(4)
    # Pixel spacing gives the distance between rows first.
    affine[:3, :2] = axes[0].reshape(2, 3).T * np.array(measures.PixelSpacing, float)[::-1]
    # Some programs state the slices' thickness as their spacing. So the gaps between frames are
    # believed before the header, unless there are too few of them.
    least = gaps[gaps < 1.5 * gaps.min()].mean()  # Positions may be rounded.
    steps = [stated, least] if len(gaps) < 3 else [least, stated]
    for step in (step for step in steps if step > 0.01):
        count = max(int(np.round(gaps / step).sum()), 1)
        affine[:3, 2] = (last - first) / count
        index = np.linalg.solve(affine[:3, :3], (places - first).T)
        if np.abs(index - np.round(index) * [[0], [0], [1]]).max() < TOLERANCE:
            margin = 1 + count // 5
            affine[:3, 3] = first - margin * affine[:3, 2]
            return LPS_TO_RAS @ affine, np.round(index[2]) + margin, count + 1 + 2 * margin
    raise PaaError("its frames lie on no regular grid. Resample it, or export it as RTSTRUCT.")
