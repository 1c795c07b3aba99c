"""Which voxels are the organ: labels, segment names and probabilities."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.image import MaskImage, Segment
from paa.io.masks.label_names import FREESURFER, NOT_FREESURFER
from paa.io.masks.runs import Runs

Label = int | float | str | Sequence[int | float | str] | None

# Rounding makes 1.00000006 a one and joins the voxels of a probability map's core into runs.
DECIMALS = 3
# A smaller value is background: the noise of a probability map would take gigabytes to list.
NEGLIGIBLE = 0.05
# Labels stored as bytes with a scale factor miss their whole numbers by up to this much.
LABEL_TOLERANCE = 0.25
# A label map with more values than this is told from a picture by its texture.
FEW_VALUES = 16
FULL_SCALES = (100, 255, 1000, 65535)


def select_voxels(image: MaskImage, label: Label) -> tuple[Runs, list[str]]:
    """The voxels that `label` names (every non-zero one for None), and any warnings."""
    items = [] if image.is_one_organ else _items(label, image.segments)
    aliased = image.has_aliases and any(isinstance(item, str) for item in items)
    if aliased:
        items = [segment.value or 0 for segment in chosen_segments(label, image.segments)]
    parts, warnings, taken = [], [], []
    for layer, values in _values_by_layer(items, image).items():
        runs = decode_layer(image, layer)
        if len(runs.start):
            chosen, notes = _choose(runs, values)
            parts.append(runs.take(chosen))
            warnings += notes
            named = not image.segments and any(isinstance(item, str) for item in items)
            if named and np.isin(runs.value, NOT_FREESURFER).any():
                warnings.append(
                    f"the name was read as FreeSurfer's label {_listed([*map(str, values)])}, "
                    "but this is no FreeSurfer map. Give the label's value"
                )
            held = {None, *np.unique(parts[-1].value).tolist()}
            taken += [own for own in image.segments if own.layer == layer and own.value in held]
    if not parts:
        raise PaaError("the mask is empty. Check the segmentation, or leave this scan out.")
    if len(taken) > 1 and (aliased or not items):
        warnings = [warning for warning in warnings if "labels were taken" not in warning]
        warnings.append(f"{len(taken)} labels were taken as one organ: {listed_names(taken, 8)}")
    return Runs.union(parts), warnings


def chosen_segments(label: Label, segments: list[Segment]) -> list[Segment]:
    """Those that go by any of the names or numbers in `label`; all of them for None."""
    items = _items(label, segments)
    present = [item for item in items if _matching(item, segments)] or items[:1]
    return list(dict.fromkeys(_find_segment(item, segments) for item in present)) or segments


def listed_names(segments: list[Segment], limit: int = 200) -> str:
    """Their names, for a message."""
    return _listed([repr(segment.name) for segment in segments], limit=limit)


def decode_layer(image: MaskImage, layer: int) -> Runs:
    """The voxels that are not background."""
    if image.decoded is not None:
        return image.decoded[layer]
    runs = Runs.encode(_rounded(image.slabs(layer)), image.shape)
    if len(runs.start):
        return runs
    # With two values it is a mask, however small the second.
    faint = Runs.encode(map(np.nan_to_num, image.slabs(layer)), image.shape)
    return (
        replace(faint, value=np.ones(len(faint.value)))
        if len(np.unique(faint.value)) == 1
        else runs
    )


def _items(label: Label, segments: list[Segment]) -> list[int | str]:
    """Label values as integers, and segment names as text."""
    if label is None:
        return []
    if isinstance(label, Sequence | np.ndarray) and not isinstance(label, str):
        return [item for part in label for item in _items(part, segments)]
    text = str(label).strip()
    if isinstance(label, str) and any(_same(text, segment.name) for segment in segments):
        return [text]
    words = re.findall(r"[^\s,;+\[\]]+", text)
    if all(re.fullmatch(r"-?\d{1,15}(\.0*)?", word) for word in words):
        return [int(float(word)) for word in words]
    names = re.split(r"[,;]", text)
    return _items(names, segments) if len(names) > 1 else [text]


def _same(name: str, other: str) -> bool:
    return name.casefold() == other.strip().casefold()


def _matching(item: int | str, segments: list[Segment]) -> list[Segment]:
    """By value; by name; or failing that whatever the case, and then whatever parts the words."""
    if isinstance(item, int):
        return [segment for segment in segments if segment.value == item]
    for key in (str, str.casefold, lambda name: re.sub(r"[\s_-]", "", name.casefold())):
        if found := [segment for segment in segments if key(segment.name) == key(item)]:
            break
    return found


def _values_by_layer(items: list[int | str], image: MaskImage) -> dict[int, list[int]]:
    """The values wanted from each layer; an empty list stands for all."""
    if not items:
        return {layer: [] for layer in range(image.layers)}
    wanted: dict[int, list[int]] = {}
    for item in items:
        plain = isinstance(item, int) and image.layers == 1
        segment = Segment("", 0, int(item)) if plain else _find_segment(item, image.segments)
        if not 0 <= segment.layer < image.layers:
            raise PaaError(f"segment {item!r} is in a layer that the file lacks. Export it again.")
        wanted.setdefault(segment.layer, []).extend(
            [] if segment.value is None else [segment.value]
        )
    return wanted


def _find_segment(item: int | str, segments: list[Segment]) -> Segment:
    found = _matching(item, segments or FREESURFER)
    if not (segments or found):
        raise PaaError(
            f"label {item!r} is not a whole number, and the file has no named segments. "
            "Set masks.label to the organ's value, or to FreeSurfer's name, such as Left-Amygdala."
        )
    if len(found) == 1:
        return found[0]
    names = [segment.name for segment in found or segments]
    if found:
        raise PaaError(
            f"label {item!r} matches the segments {_listed([repr(name) for name in names])}. "
            "Set masks.label to a name that only one has."
        )
    nearest = "".join(f" Did you mean {name!r}?" for name in get_close_matches(str(item), names, 1))
    raise PaaError(
        f"it has no segment {item!r}; it holds {listed_names(segments)}.{nearest} Set masks.label."
    )


def _rounded(slabs: Iterator[Array]) -> Iterator[Array]:
    for slab in slabs:
        if slab.dtype.kind == "f" and slab.any():
            # SPM and others write NaN for the background.
            with np.errstate(over="ignore", invalid="ignore"):
                slab = np.nan_to_num(slab.round(DECIMALS), copy=False, posinf=1e30, neginf=-1e30)
            slab[np.abs(slab) < NEGLIGIBLE] = 0
        yield slab


def _choose(runs: Runs, wanted: list[int]) -> tuple[Array, list[str]]:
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
            return runs.value >= scale / 2, [f"read as a probability map, cut at {scale / 2:g}"]
        if not whole:
            raise PaaError("it is a probability map, which has no labels. Unset masks.label.")
    textured = len(present) > FEW_VALUES and np.sum(runs.length == 1) > 0.5 * runs.length.sum()
    if textured or (len(present) > 1 and not whole):
        raise PaaError(
            f"it is a grey-level image, or its labels were interpolated: it has {len(present):,} "
            f"values from {present[0]:g} to {present[-1]:g}. Give the segmentation, as a label map."
        )
    held = _listed([f"{value:.10g}" for value in present])
    if not wanted:
        merged = [f"all {len(present)} labels were taken as one organ"] if len(present) > 2 else []
        return np.ones(len(runs.value), bool), merged
    missing = [str(value) for value in wanted if value not in present]
    if 0 in wanted:
        raise PaaError(f"label 0 is the background; the file holds {held}. Set masks.label.")
    if len(missing) == len(wanted):
        raise PaaError(
            f"it has no voxel with label {_listed(missing, 'or')}; it holds {held}. "
            "Set masks.label."
        )
    absent = [f"no voxel has label {_listed(missing, 'or')}; it holds {held}"] if missing else []
    return np.isin(runs.value, wanted), absent


def _distinct_labels(ascending: Array) -> bool:
    return bool(ascending.all() and np.diff(ascending).all())


def _probability_scale(runs: Runs, present: Array, whole: bool) -> int | None:
    """The value of certainty, if these are probabilities: a sure core within a doubtful rim."""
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


def _listed(words: list[str], last: str = "and", limit: int = 60) -> str:
    if len(words) > limit:
        words = [*words[:limit], f"{len(words) - limit} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else words[0]
