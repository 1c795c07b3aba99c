"""Choosing an organ's voxels from a label map or a probability map."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.image import MaskImage, Segment
from paa.io.masks.label_names import NOT_FREESURFER
from paa.io.masks.runs import GreyLevelError, Runs
from paa.io.masks.segments import (
    Label,
    chosen_segments,
    find_segment,
    label_items,
    listed_names,
    listed_words,
)
from paa.notices import Notice

# Rounding turns 1.00000006 into 1, and joins the voxels of a probability map's core into runs.
DECIMALS = 3
# A smaller value is background: the noise of a probability map would take gigabytes to list.
NEGLIGIBLE = 0.05
# Labels stored as bytes with a scale factor miss their whole numbers by up to this much.
LABEL_TOLERANCE = 0.25
# An image with more values than this may be a grey-level one, whose neighbouring voxels differ.
FEW_VALUES = 16
FULL_SCALES = (100, 255, 1000, 65535)
# FSL's FIRST adds this to the label of a structure's outermost voxels, until it has corrected them.
FIRST_BOUNDARY = 100


def select_voxels(image: MaskImage, label: Label) -> tuple[Runs, list[Notice]]:
    """Return the voxels that `label` picks (every non-zero one for None), and any warnings."""
    items = [] if image.is_one_organ else label_items(label, image.segments)
    by_name = any(isinstance(item, str) for item in items)
    if by_name and image.has_aliases:
        items = [segment.value or 0 for segment in chosen_segments(label, image.segments)]
    parts, warnings, taken = [], [], []
    for layer, wanted in _segments_by_layer(items, image).items():
        runs = decode_layer(image, layer)
        if not len(runs.start):
            continue
        if items and not image.has_aliases:
            warnings += _shifted_names(image.segments, runs, by_name)
        chosen, layer_warnings = _choose(runs, wanted)
        parts.append(runs.take(chosen))
        warnings += layer_warnings
        if by_name and not image.segments and np.isin(runs.value, NOT_FREESURFER).any():
            values = listed_words([str(segment.value) for segment in wanted])
            message = f"the name was read as FreeSurfer's label {values}, but this is no "
            warnings.append(
                Notice("not_freesurfer", message + "FreeSurfer map. Give the label's value")
            )
        held = {None, *np.unique(parts[-1].value).tolist()}
        taken += [s for s in image.segments if s.layer == layer and s.value in held and not s.parts]
    if not parts:
        raise PaaError("the mask is empty. Check the segmentation, or leave this scan out.")
    if len(taken) > 1 and (not items or (by_name and image.has_aliases)):
        warnings = [warning for warning in warnings if warning.code != "labels_merged"]
        warnings.append(merged_warning(taken))
    return Runs.union(parts), warnings


def merged_warning(segments: list[Segment]) -> Notice:
    """Return the warning that several named segments were united."""
    message = f"{len(segments)} labels were taken as one organ: {listed_names(segments, 8)}"
    return Notice("labels_merged", message, labels=len(segments))


def decode_layer(image: MaskImage, layer: int) -> Runs:
    """Return the voxels of one layer that are not background, with their values."""
    if image.decoded is not None:
        return image.decoded[layer]
    runs = Runs.encode(_rounded(image.slabs(layer)), image.shape)
    if len(runs.start):
        return runs
    # An image with only one value besides zero is a mask, however small that value is.
    faint = Runs.encode(map(np.nan_to_num, image.slabs(layer)), image.shape)
    return (
        replace(faint, value=np.ones(len(faint.value)))
        if len(np.unique(faint.value)) == 1
        else runs
    )


def _segments_by_layer(items: list[int | str], image: MaskImage) -> dict[int, list[Segment]]:
    """Return the segments wanted from each layer. An empty list stands for all that it holds."""
    if not items:
        return {layer: [] for layer in range(image.layers)}
    wanted: dict[int, list[Segment]] = {}
    for item in items:
        plain = isinstance(item, int) and image.layers == 1
        segment = Segment("", 0, int(item)) if plain else find_segment(item, image.segments)
        if not 0 <= segment.layer < image.layers:
            raise PaaError(f"segment {item!r} is in a layer that the file lacks. Export it again.")
        wanted.setdefault(segment.layer, []).append(segment)
    return wanted


def _rounded(slabs: Iterator[Array]) -> Iterator[Array]:
    """Round slabs of floats, and set NaN and negligible values to zero."""
    for slab in slabs:
        if slab.dtype.kind == "f" and slab.any():
            # SPM and others write NaN for the background.
            with np.errstate(over="ignore", invalid="ignore"):
                slab = np.nan_to_num(slab.round(DECIMALS), copy=False, posinf=1e30, neginf=-1e30)
            slab[np.abs(slab) < NEGLIGIBLE] = 0
        yield slab


def _choose(runs: Runs, segments: list[Segment]) -> tuple[Array, list[Notice]]:
    """Return which of one layer's `runs` belong to `segments`, as booleans, and any warnings."""
    wanted = [value for segment in segments for value in segment.values]
    present = np.unique(runs.value)
    if len(present) == 2 and not wanted and runs.length.sum() == np.prod(runs.shape):
        # There is no zero, so the background is the value in the first corner.
        return runs.value != runs.value[0], []
    nearest = present.round()
    if np.all(np.abs(present - nearest) < LABEL_TOLERANCE) and _distinct_labels(nearest):
        runs, present = replace(runs, value=runs.value.round()), nearest
    whole = bool(np.all(present == present.round()))
    if scale := _probability_scale(runs, present, whole):
        if wanted in ([], [1], [scale]):
            message = f"read as a probability map, cut at {scale / 2:g}"
            return runs.value >= scale / 2, [Notice("probability_map", message, routine=True)]
        if not whole:
            raise PaaError("it is a probability map, which has no labels. Unset masks.label.")
    textured = len(present) > FEW_VALUES and np.sum(runs.length == 1) > 0.5 * runs.length.sum()
    if textured or (len(present) > 1 and not whole):
        raise GreyLevelError(
            f"it is a grey-level image, or its labels were interpolated: it has {len(present):,} "
            f"values from {present[0]:g} to {present[-1]:g}. Give the segmentation, as a label map."
        )
    if not wanted:
        message = f"all {len(present)} labels were taken as one organ"
        merged = [Notice("labels_merged", message, labels=len(present))]
        return np.ones(len(runs.value), bool), merged if len(present) > 2 else []
    warnings = _absent_labels(segments, present) + _boundaries_left_out(runs, wanted, present)
    return np.isin(runs.value, wanted), warnings


def _shifted_names(segments: list[Segment], runs: Runs, by_name: bool) -> list[Notice]:
    """Check a table of labels that gives the background's value, 0, to a structure.

    It may count from 0 where the image counts from 1, so that each name picks its neighbour.
    """
    at_zero = next((segment.name for segment in segments if segment.value == 0), None)
    if at_zero is None:
        return []
    cause = f"its table of labels gives the background's value, 0, to {at_zero!r}"
    highest = round(float(runs.value.max()))
    if by_name and not any(highest in segment.values for segment in segments):
        raise PaaError(
            f"{cause}, and has no name for the image's highest value, {highest}. The table seems "
            "to count from 0, and the image from 1. Correct its column index, or set masks.label "
            "to the organ's value."
        )
    message = f"{cause}, so every name may belong to the next value. Check its column index"
    return [Notice("names_shifted", message, name=at_zero)]


def _boundaries_left_out(runs: Runs, wanted: list[int], present: Array) -> list[Notice]:
    """Warn of each wanted value that is wrapped in a boundary as FSL's FIRST labels it."""
    warnings = []
    for value in wanted:
        boundary = value + FIRST_BOUNDARY
        if value not in present or boundary not in present or boundary in wanted:
            continue
        inner, outer = runs.take(runs.value == value), runs.take(runs.value == boundary)
        wrapped = np.isin(inner.start, outer.start + outer.length)
        wrapped &= np.isin(inner.start + inner.length, outer.start)
        if wrapped.mean() > 0.5:
            message = (
                f"label {value} is wrapped in label {boundary}, which was left out. That is how "
                "FSL's FIRST marks an uncorrected boundary. Give its corrected file (firstseg), "
                f"or the label {value},{boundary}"
            )
            warnings.append(Notice("boundary_label", message, label=value, boundary=boundary))
    return warnings


def _absent_labels(wanted: list[Segment], present: Array) -> list[Notice]:
    """Warn of the wanted segments that have no voxel, or refuse the scan if none has any.

    A region counts as present if any of its parts is: a kidney need not have a cyst.
    """
    held = listed_words([f"{value:.10g}" for value in present])
    if any(0 in segment.values for segment in wanted):
        raise PaaError(f"label 0 is the background; the file holds {held}. Set masks.label.")
    absent = [s for s in wanted if s.values and not np.isin(s.values, present).any()]
    if not absent:
        return []
    values = [str(value) for segment in absent for value in segment.values]
    missing = f"label {listed_words(values, 'or')}; it holds {held}"
    if len(absent) == len(wanted):
        raise PaaError(f"it has no voxel with {missing}. Set masks.label.")
    return [Notice("label_absent", f"no voxel has {missing}", labels=values)]


def _distinct_labels(ascending: Array) -> bool:
    """Whether the rounded values are all non-zero, and still differ from each other."""
    return bool(ascending.all() and np.diff(ascending).all())


def _probability_scale(runs: Runs, present: Array, whole: bool) -> int | None:
    """Return the value that means certainty if the voxels are probabilities, and else None.

    A probability map has a core of high values within a thin rim of lower ones. `present` are the
    distinct values in ascending order, and `whole` says whether all are whole numbers.
    """
    top = present[-1]
    has_background = runs.length.sum() < 0.9 * np.prod(runs.shape)
    if len(present) == 1 or present[0] < -top / 4 or not has_background:
        return None
    if not whole and 0.5 <= top <= 1.25:
        scale = 1
    elif len(present) > FEW_VALUES and top in FULL_SCALES:
        scale = int(top)
        # A label map may end at 255 too, but then most of its voxels lie in long runs of others.
        rim = runs.value < 0.95 * top
        if whole and runs.length[rim & (runs.value > NEGLIGIBLE * top)].sum() > 2 * rim.sum():
            return None
    else:
        return None
    sure = runs.length[runs.value >= 0.8 * top].sum()
    doubtful = runs.length[runs.value > NEGLIGIBLE * top].sum() - sure
    return scale if doubtful <= (10 if scale == 1 else 5) * sure else None
