"""Reading patients and scans from names: by the user's --pattern, or by a simple split."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path, PurePosixPath

from paa.errors import PaaError
from paa.io.kinds import MESH_ENDINGS
from paa.io.masks import MASK_ENDINGS
from paa.io.sreps.formats import MODEL_ENDINGS
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.scan_rows import ScanKey
from paa.study.discovery.draft import DraftScan, SearchLog

_ENDING = re.compile(r"(\.seg|\.srep|\.surf)?\.[A-Za-z][A-Za-z0-9]*?(\.gz)?$", re.IGNORECASE)
_FORMAT_ENDINGS = {*MASK_ENDINGS, *MESH_ENDINGS, *MODEL_ENDINGS, ".gii"} - {".pial", ".white"}


def without_ending(name: str) -> str:
    """A file's name without such endings as .m3d, .nii.gz and .seg.nrrd.

    FreeSurfer's surfaces have no ending: all of lh.pial is the name.
    """
    if re.match(r"[lr]h\.", name) and not name.lower().endswith(tuple(_FORMAT_ENDINGS)):
        return name
    return _ENDING.sub("", name)


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Turn a pattern such as `{patient}/{scan}_*.m3d` into a regular expression for `search`.

    It matches whole names at the end of a relative path, and has a group for each field. A field
    takes as much text as it can, and a field that comes twice must match the same text twice.
    `{patient:2}` takes just two words, between which is the character that follows the field.
    """
    parts, fields = [], set()
    pieces = re.split(r"(\{[A-Za-z][\w:]*\}|\*+)", pattern.replace("\\", "/").removeprefix("./"))
    for piece, following in pairwise([*pieces, ""]):
        if field := re.fullmatch(r"\{([A-Za-z]\w*)(?::([1-9]))?\}", piece):
            name, words, text = *field.groups(), "[^/]+"
            if words:
                between = re.escape(following[:1] or "_")
                text = between.join([f"[^/{between}]+"] * int(words))
            parts.append(f"(?P={name})" if name in fields else f"(?P<{name}>{text})")
            fields.add(name)
        else:
            parts.append("[^/]*" if piece.startswith("*") else re.escape(piece))
    if "patient" not in fields or "path" in fields:
        raise PaaError(
            f"The pattern {pattern} needs {{patient}} and cannot have {{path}}. "
            "An example is '{patient}_{scan}.nii.gz'."
        )
    return re.compile(f"(?:^|/){''.join(parts)}$")


def scans_by_pattern(
    scan_files: dict[Path, list[ScanKey]], pattern: str, log: SearchLog
) -> list[DraftScan]:
    """The scans in those files that match `pattern`. `scan_files` is as `find_scans` gives it."""
    expression = compile_pattern(pattern)
    matches = {file: expression.search(log.relative(file)) for file in scan_files}
    scans = [
        _matched_scan(match.groupdict(), listed_key, file)
        for file, match in matches.items()
        if match
        for listed_key in scan_files[file] or [("", DEFAULT_SCAN)]
    ]
    if not scans:
        raise PaaError(
            f"No scan in {log.folder} matches {pattern}. "
            f"It holds {log.examples(list(scan_files))}. "
            "The pattern must cover a whole name, with its ending."
        )
    log.skip([file for file, match in matches.items() if not match], "no match for the pattern")
    # Files that differ only in their ending are copies of one scan, and count once.
    claims = {(s.patient, s.scan, s.organ, without_ending(log.relative(s.path))) for s in scans}
    counts = Counter(claim[:3] for claim in claims)
    if claimed_twice := [key for key, count in counts.items() if count > 1]:
        patient, scan, _ = min(claimed_twice)
        raise PaaError(
            f"With {pattern}, several files are patient {patient}, scan {scan}. Tell them apart "
            "with {scan}, {organ}, or {patient_2} for more of the patient's name."
        )
    return scans


def _matched_scan(fields: dict[str, str], listed_key: ScanKey, path: Path) -> DraftScan:
    """The scan that a pattern's `fields` describe. Fields that name nothing else are covariates.

    `listed_key` is the patient and scan that a spoke table lists, which override the file's name.
    """

    def joined(names: str) -> str:
        in_order = sorted(fields, key=lambda name: (name == "run", name))
        return "_".join(fields.pop(name) for name in in_order if re.fullmatch(names, name))

    patient, scan, organ = joined(r"patient(_\d)?"), joined(r"scan(_\d)?|run"), joined("organ")
    listed_patient, listed_scan = listed_key
    if listed_patient or listed_scan != DEFAULT_SCAN or not scan:
        scan = listed_scan
    return DraftScan(listed_patient or patient, scan, path, organ, dict(fields))


def main_separator(stems: Sequence[str]) -> str:
    """What separates the words of these names: an underscore, or else a space or a hyphen."""
    return next((mark for mark in "_ -" if any(mark in stem for stem in stems)), "_")


def split_flat_names(stems: Sequence[str]) -> list[tuple[str, str]]:
    """Split each name into (patient, scan), after the first word that varies or has a digit."""
    separator = main_separator(stems)
    words = [stem.split(separator) for stem in stems]
    end = 1
    for column in zip(*words, strict=False):
        if len(set(column)) > 1 or re.search("[0-9]", column[0]):
            break
        end += 1
    scans = _scan_names([name[end:] for name in words], separator)
    return [(separator.join(name[:end]), scan) for name, scan in zip(words, scans, strict=True)]


def split_folder_names(paths: Sequence[PurePosixPath]) -> list[tuple[str, str]]:
    """Split each path into (patient, scan): its first folder, and the rest without that name."""
    rests = [
        [re.sub(rf"^{re.escape(path.parts[0])}(?:[-_ .]+|$)", "", part) for part in path.parts[1:]]
        for path in paths
    ]
    scans = _scan_names([list(filter(None, rest)) for rest in rests], "_")
    return [(path.parts[0], scan) for path, scan in zip(paths, scans, strict=True)]


def _scan_names(words: list[list[str]], separator: str) -> list[str]:
    """Join each scan's words, but for those that all scans share, such as `mask`."""
    shared = set.intersection(*map(set, words))
    idle = {word for word in shared if not re.search("[0-9]", word)}
    return [separator.join(w for w in name if w not in idle) or DEFAULT_SCAN for name in words]
