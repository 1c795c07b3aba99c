"""What a user's label means, and which of a file's named segments it picks.

A label is one item or a list of items, whose voxels are united. An item is a whole number or a
name. A name may give alternatives, as in "Parotid_L|Lt Parotid", and the wildcards * and ?.
"""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from paa.errors import PaaError
from paa.io.masks.image import MaskImage, Segment
from paa.io.masks.label_names import FREESURFER
from paa.io.masks.spellings import likely_meant
from paa.words import listed

Label = int | float | str | Sequence[int | float | str] | None


def label_items(label: Label, segments: list[Segment]) -> list[int | str]:
    """Split `label` into values, as integers, and names, as text.

    Text such as "1,2" is a list, unless one of `segments` has just that name.
    """
    if label is None:
        return []
    if isinstance(label, Sequence | np.ndarray) and not isinstance(label, str):
        return [item for part in label for item in label_items(part, segments)]
    text = str(label).strip()
    if isinstance(label, str) and text.casefold() in (s.name.strip().casefold() for s in segments):
        return [text]
    words = re.findall(r"[^\s,;+\[\]]+", text)
    if all(re.fullmatch(r"-?\d{1,15}(\.0*)?", word) for word in words):
        return [int(float(word)) for word in words]
    names = re.split(r"[,;]", text)
    return label_items(names, segments) if len(names) > 1 else [text]


def matching(item: int | str, segments: list[Segment]) -> list[Segment]:
    """Return the segments that have the value `item`, or that go by the name `item`.

    An exact name comes first, then one in another case, and then one with other separators. Only
    if no segment is so named is `item` read as alternatives or as a pattern. A name that ends in
    its side, such as "Kidney (left)", also goes by "left Kidney", "Kidney left" and "Kidney".
    """
    if isinstance(item, int):
        return [segment for segment in segments if segment.value == item]
    for key in (str, str.casefold, _unspaced):
        if found := [segment for segment in segments if key(segment.name) == key(item)]:
            return found
    if found := [s for s in segments if _unspaced(item) in map(_unspaced, _wordings(s.name))]:
        return found
    if "|" in item:
        alternatives = filter(None, map(str.strip, item.split("|")))
        matched = {segment for name in alternatives for segment in matching(name, segments)}
        return [segment for segment in segments if segment in matched]
    pattern = _spaced(item).replace("[", "[[]")
    return [
        segment
        for segment in segments
        if any(fnmatchcase(_spaced(name), pattern) for name in _wordings(segment.name))
    ]


def find_segment(item: int | str, segments: list[Segment]) -> Segment:
    """Return the one segment that `item` picks. A file without names has FreeSurfer's."""
    found = matching(item, segments or FREESURFER)
    if len({(segment.layer, segment.values) for segment in found}) == 1:
        return found[0]
    if found:
        raise PaaError(f"label {item!r} matches the segments {_choice_between(found, segments)}")
    if not segments:
        raise PaaError(
            f"label {item!r} is not a whole number, and the file has no named segments. "
            "Set masks.label to the organ's value, or to FreeSurfer's name, such as Left-Amygdala."
        )
    message = f"it has no segment {item!r}; it holds {listed_names(segments)}."
    names = [segment.name for segment in segments]
    if meant := next(filter(None, (likely_meant(n, names) for n in str(item).split("|"))), None):
        message += f" Did you mean {meant!r}?"
        if isinstance(item, str):
            raise PaaError(f"{message} If so, set masks.label to {f'{item}|{meant}'!r}.")
    raise PaaError(f"{message} Set masks.label.")


def chosen_segments(label: Label, segments: list[Segment]) -> list[Segment]:
    """Return the segments of a DICOM file that `label` picks; all of them for None.

    In DICOM, a list may hold names that the file lacks, as long as it has one of them.
    """
    items = label_items(label, segments)
    present = [item for item in items if matching(item, segments)] or items[:1]
    return list(dict.fromkeys(find_segment(item, segments) for item in present)) or segments


def names_taken(image: MaskImage, label: Label) -> list[str]:
    """Return the file's own names for what `label` takes from it; none if it has no names."""
    items = label_items(label, image.segments)
    if image.is_one_organ:
        taken = image.segments
    elif items:
        taken = [segment for item in items for segment in matching(item, image.segments)[:1]]
    else:
        taken = image.segments if len(image.segments) == 1 else []
    return [segment.name for segment in dict.fromkeys(taken) if segment.name]


def listed_names(segments: list[Segment], limit: int = 200) -> str:
    """List the segments' names for a message, with the numbers of those that share a name."""
    counts = Counter(segment.name for segment in segments)
    names = [_numbered(s) if counts[s.name] > 1 else repr(s.name) for s in segments]
    return listed_words(names, limit=limit)


def listed_words(words: list[str], last: str = "and", limit: int = 60) -> str:
    """Join `words` as in "a, b and c", counting those beyond `limit`."""
    if len(words) > limit:
        words = [*words[:limit], f"{len(words) - limit} more"]
    return listed(words, last)


def _choice_between(found: list[Segment], segments: list[Segment]) -> str:
    """List the segments that match, and say how to pick one of them."""
    values = Counter(segment.value for segment in segments)
    if all(segment.value is not None and values[segment.value] <= 1 for segment in found):
        return (
            f"{listed_words([_numbered(segment) for segment in found])}. A number picks one: give "
            "it with --label, or in this scan's cell of the sample sheet's label column. For a "
            "whole study, a name that only one has is safer, since numbers differ between files."
        )
    return f"{listed_names(found)}. Set masks.label to a name that only one has."


def _numbered(segment: Segment) -> str:
    number = "" if segment.value is None else f" (number {segment.value})"
    return f"{segment.name!r}{number}"


def _spaced(name: str) -> str:
    """Return `name` in lower case, with one space for each run of spaces, `_` and `-`."""
    return re.sub(r"[\s_-]+", " ", name.casefold()).strip()


def _unspaced(name: str) -> str:
    return _spaced(name).replace(" ", "")


def _wordings(name: str) -> list[str]:
    """Return `name` and, if it ends in its side as a DICOM segment's may, its other wordings."""
    if sided := re.fullmatch(r"(.*) \((left|right)\)", name):
        organ, side = sided.groups()
        return [name, f"{side} {organ}", f"{organ} {side}", organ]
    return [name]
