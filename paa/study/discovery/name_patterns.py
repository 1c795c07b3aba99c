"""Reading patients and scans from the names of files and folders."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from paa.errors import PaaError
from paa.io.tables.header import DEFAULT_SCAN

_ENDING = re.compile(r"(\.seg|\.srep)?\.[A-Za-z][A-Za-z0-9]*?(\.gz)?$", re.IGNORECASE)


def without_ending(name: str) -> str:
    """A file's name without such endings as .m3d, .nii.gz and .seg.nrrd."""
    return _ENDING.sub("", name)


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """A pattern such as `{patient}/{scan}_*.m3d`, to be searched for in a relative path.

    It must match whole names at the end of the path. A field takes as much as it can, and one
    that comes twice must have the same text twice.
    """
    parts, fields = [], set()
    for piece in re.split(r"(\{[A-Za-z]\w*\}|\*+)", pattern.replace("\\", "/").removeprefix("./")):
        if re.fullmatch(r"\{[A-Za-z]\w*\}", piece):
            name = piece[1:-1]
            parts.append(f"(?P={name})" if name in fields else f"(?P<{name}>[^/]+)")
            fields.add(name)
        else:
            parts.append("[^/]*" if piece.startswith("*") else re.escape(piece))
    if "patient" not in fields or "path" in fields:
        raise PaaError(
            f"The pattern {pattern} needs {{patient}} and cannot have {{path}}. "
            "An example is '{patient}_{scan}.nii.gz'."
        )
    return re.compile(f"(?:^|/){''.join(parts)}$")


def split_flat_names(stems: Sequence[str]) -> list[tuple[str, str]]:
    """(patient, scan): the patient ends with the first word that varies or holds a digit."""
    separator = next((s for s in "_ -" if any(s in stem for stem in stems)), "_")
    words = [stem.split(separator) for stem in stems]
    end = 1
    for column in zip(*words, strict=False):
        if len(set(column)) > 1 or re.search("[0-9]", column[0]):
            break
        end += 1
    scans = _scan_names([name[end:] for name in words], separator)
    return [(separator.join(name[:end]), scan) for name, scan in zip(words, scans, strict=True)]


def split_folder_names(paths: Sequence[PurePosixPath]) -> list[tuple[str, str]]:
    """(patient, scan): the first folder, and what follows it but for the patient's name."""
    rests = [
        [re.sub(rf"^{re.escape(path.parts[0])}(?:[-_ .]+|$)", "", part) for part in path.parts[1:]]
        for path in paths
    ]
    scans = _scan_names([list(filter(None, rest)) for rest in rests], "_")
    return [(path.parts[0], scan) for path, scan in zip(paths, scans, strict=True)]


def _scan_names(words: list[list[str]], separator: str) -> list[str]:
    """A word that all names share, such as `mask`, tells no scans apart."""
    shared = set.intersection(*map(set, words))
    idle = {word for word in shared if not re.search("[0-9]", word)}
    return [separator.join(w for w in name if w not in idle) or DEFAULT_SCAN for name in words]
