"""Telling the user which structures the segmentations hold, so that they can choose a label."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paa.errors import PaaError
from paa.io.kinds import is_dicom
from paa.io.masks import is_mask
from paa.io.masks.labels import decode_layer
from paa.io.masks.read import open_mask, structure_names
from paa.io.masks.spellings import StructureKey, structure_key
from paa.study.discovery.draft import first_few
from paa.words import counted

MOST_LISTED = 40
# Few label maps have more values than this, and most images do.
MOST_LABELS = 200


def describe_structures(files: list[Path]) -> list[str]:
    """Notes on the structures that `files` name, or else on the values in the first mask."""
    names_in, unreadable = {}, []
    for file in files:
        try:
            if is_mask(file) or is_dicom(file):
                names_in[file] = set(structure_names(file))
        except PaaError as error:
            unreadable.append(error)
    if any(names_in.values()):
        notes = list(_named_structures(list(names_in.values())))
    else:
        notes = [note for file in list(names_in)[:1] for note in _label_values(file)]
    if unreadable:
        notes.append(f"{counted(len(unreadable), 'file')} cannot be read, as in {unreadable[0]}")
    return notes


def _named_structures(names_by_file: list[set[str]]) -> Iterator[str]:
    """A line for each structure, the commonest first, with a label that covers its spellings."""
    spellings: dict[StructureKey, Counter[str]] = defaultdict(Counter)
    files_with, files_with_two = Counter[StructureKey](), Counter[StructureKey]()
    for names in names_by_file:
        for name in sorted(names):
            spellings[structure_key(name)][name] += 1
        keys = Counter(map(structure_key, names))
        files_with.update(list(keys))
        files_with_two.update(key for key, count in keys.items() if count > 1)
    ranked = sorted(spellings, key=lambda key: (-files_with[key], key))
    yield (
        f"Structures, with the number of files that have each, out of {len(names_by_file)}. "
        "Choose one for masks.label:"
    )
    for key in ranked[:MOST_LISTED]:
        counts = spellings[key].most_common()
        label = json.dumps("|".join(name for name, _ in counts), ensure_ascii=False)
        line = f"  {files_with[key]:>4}  label: {label}"
        if len(counts) > 1:
            line += f"  # {', '.join(f'{name} in {count}' for name, count in counts)}"
        if files_with_two[key]:
            line += f"; two of these are in {counted(files_with_two[key], 'file')}, so choose there"
        yield line
    if rest := [spellings[key].most_common(1)[0][0] for key in ranked[MOST_LISTED:]]:
        yield f"  And {len(rest)} more: {', '.join(rest)}."


def _label_values(file: Path) -> Iterator[str]:
    """The note on a mask that has several values, which by default would be taken together."""
    try:
        values = np.unique(decode_layer(open_mask(file), 0).value)
    except PaaError as error:
        yield f"The first mask cannot be read: {error}"
        return
    if len(values) > MOST_LABELS:
        yield f"{file.name} has {len(values)} values. Check that it is a mask, and not an image."
    elif len(values) > 1 and np.all(values == np.round(values)):
        shown = first_few([f"{value:g}" for value in values], MOST_LISTED)
        yield (
            f"{file.name} has the values {shown}. Unless you set masks.label to one or to a list, "
            "they are all taken for one organ."
        )
