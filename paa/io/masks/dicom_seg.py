"""DICOM SEG: binary, fractional and label map. Each frame says where it lies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydicom.dataset import Dataset
from pydicom.pixels import pixel_array

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.dicom import discreetly
from paa.io.masks.image import LPS_TO_RAS, MaskImage, Segment, volume_shape

# In voxels: how far a frame may lie from its place in the grid.
TOLERANCE = 0.2


def open_seg(dataset: Dataset) -> MaskImage:
    """Each segment is a layer, but in a label map. Slices that are left out are empty."""
    frames, kind = dataset.PerFrameFunctionalGroupsSequence, dataset.SegmentationType
    rows, columns = int(dataset.Rows), int(dataset.Columns)
    affine, slice_of, count = _grid(dataset)
    shape = volume_shape((columns, rows, count))
    background = {0, dataset.get("PixelPaddingValue")} if kind == "LABELMAP" else set()
    named = {int(s.SegmentNumber): str(s.get("SegmentLabel", "")) for s in dataset.SegmentSequence}
    numbers = [number for number in named if number not in background]
    segments = [Segment(named[n], 0 if kind == "LABELMAP" else i, n) for i, n in enumerate(numbers)]
    layer_of = np.zeros(len(frames), int)
    if kind != "LABELMAP":
        stated = [_of_frame(dataset, f, "SegmentIdentificationSequence") for f in frames]
        layer_of[:] = [numbers.index(int(own.ReferencedSegmentNumber)) for own in stated]
    packed = dataset.BitsAllocated == 1 and not dataset.file_meta.TransferSyntaxUID.is_encapsulated

    def pixels(frame: int) -> Array:
        if not packed:
            with discreetly():
                return pixel_array(dataset, index=frame)
        # Frames should follow each other within a byte, but some programs pad each one.
        padded = -(-rows * columns // 8) * 8
        surplus = 8 * len(dataset.PixelData) - rows * columns * len(frames)
        stride = (
            padded
            if surplus >= max((padded - rows * columns) * len(frames), 16)
            else rows * columns
        )
        start, skip = divmod(frame * stride, 8)
        stored = np.frombuffer(dataset.PixelData, np.uint8, -(-(skip + rows * columns) // 8), start)
        return np.unpackbits(stored, bitorder="little")[skip:][: rows * columns].reshape(rows, -1)

    def slabs(layer: int) -> Iterator[Array]:
        least = dataset.MaximumFractionalValue / 2 if kind == "FRACTIONAL" else 1
        for index in range(count):
            plane = np.zeros((rows, columns), np.uint16)
            for frame in np.flatnonzero((slice_of == index) & (layer_of == layer)).tolist():
                values = pixels(frame)
                if kind == "LABELMAP":
                    plane = np.where(np.isin(values, numbers), values, plane)
                else:
                    plane[values >= least] = numbers[layer]
            yield plane

    warnings = ["read as a probability map, cut at half"] * (kind == "FRACTIONAL")
    if skipped := np.sum(np.diff(np.unique(slice_of)) == 2):
        warnings.append(
            f"{skipped} single slice(s) have no frame, and count as empty. If the images lack them "
            "or are unevenly spaced, export it as RTSTRUCT"
        )
    layers = 1 if kind == "LABELMAP" else len(numbers)
    return MaskImage(shape, affine, slabs, layers, segments, warnings, has_aliases=True)


def _of_frame(dataset: Dataset, frame: Dataset, name: str) -> Any:
    """A functional group is the frame's own, or shared by all."""
    return (frame.get(name) or dataset.SharedFunctionalGroupsSequence[0].get(name))[0]


def _grid(dataset: Dataset) -> tuple[Array, Array, int]:
    """The affine, each frame's slice, and the number of slices, with room at both ends."""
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
    # Some programs state the slices' thickness as their spacing, so it must show in a gap or two.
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
