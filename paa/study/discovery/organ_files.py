"""Folders in which each organ, or each side, of a scan has a file to itself."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from paa.errors import PaaError
from paa.io.tables.cells import identifier
from paa.study.discovery import words
from paa.study.discovery.draft import DraftScan, SearchLog
from paa.study.discovery.naming import pieces
from paa.study.organs import organ_source

# The config's key `organs`, as in {"liver": {"file": "liver.nii.gz"}}.
OrganFiles = dict[str, dict[str, str]]
# With more organs than this, the user must choose among them.
MOST_ORGANS = 8
# How many folders above its files a scan's own folder may lie.
_LEVELS = 3


def without_organs(names: list[str]) -> tuple[list[str], list[str]]:
    """Split each relative path, without its ending, into the scan's name and the organ's.

    If all files show the same organ, the names are returned whole, and the organs are empty.
    """
    rests, organs = zip(*map(_split, names), strict=True)
    # Where each scan has a folder, its files are named for organs, even for those unknown to us.
    stems = [name.rpartition("/")[2] for name in names]
    counts = Counter(stems)
    known = [stem for stem in counts if _split(stem)[1]]
    stems_recur = all("/" in name for name in names) and 2 * len(counts) <= len(names) + 1
    one_is_just_an_organ = any(not _split(stem)[0] for stem in known)
    if stems_recur and one_is_just_an_organ and len(known) >= max(len(counts) / 3, 2):
        return [name.rpartition("/")[0] for name in names], stems
    if len(set(organs)) > 1 and all(organs) and all(rests):
        return list(rests), list(organs)
    return names, [""] * len(names)


def with_organ_field(name: str) -> str:
    """The name with {organ} in place of the words for its organ, for use in a pattern."""
    parts = pieces(name)
    parts[1::2] = ["\0" if _is_organ(word) else word for word in parts[1::2]]
    # Neighbouring words, as in kidney_left, are one field. Any later mention becomes *.
    fields = iter(["{organ}"])
    return re.sub(r"\0(?:[-_ .]\0)*", lambda _: next(fields, "*"), "".join(parts))


def organ_key(name: str) -> str:
    """An organ's name as a key of the config, which must also suit a folder. L becomes left."""
    if words.SIDE.fullmatch(name):
        return "left" if words.LEFT.fullmatch(name) else "right"
    return re.sub(r"[^\w-]+", "_", identifier(name)).strip("_-") or "organ"


def as_organs(
    files: list[DraftScan], chosen: list[str] | None, log: SearchLog
) -> tuple[list[DraftScan], OrganFiles]:
    """Gather `files`, which each show one organ, into one entry for each scan.

    `chosen` lists the organs to take, or is None for all. Returns the scans, and the config's
    `organs`, which is empty unless a scan has several.
    """
    spellings: dict[tuple[str, ...], str] = {}
    for file in files:
        file.organ = spellings.setdefault(_plain_words(file.organ), organ_key(file.organ))
    names = _organs_to_take(list(spellings.values()), chosen and [*map(identifier, chosen)])
    by_scan: dict[tuple[str, str], dict[str, DraftScan]] = {}
    for file in files:
        if file.organ in names:
            by_scan.setdefault((file.patient, file.scan), {})[file.organ] = file
    scans = [list(organs.values()) for organs in by_scan.values()]
    if len(names) == 1:
        log.notes.append(f"The files are those of {names[0]}.")
        return [file for (file,) in scans], {}
    if all(len(scan) == 1 for scan in scans) and (sides := _sides(names)):
        for (file,) in scans:
            side = sides[file.organ]
            file.columns |= {"side": side, "mirror": "yes" if side == "left" else "no"}
        log.notes.append("Each scan has one side. Left ones are mirrored, to join the right.")
        return [file for (file,) in scans], {}
    for level in range(_LEVELS):
        settings = {
            name: _file_setting([f for scan in scans for f in scan if f.organ == name], level)
            for name in names
        }
        in_one_folder = all(len({_folder(file, level) for file in scan}) == 1 for scan in scans)
        if len(set(settings.values()) - {""}) == len(names) and in_one_folder:
            log.notes.append(
                f"Each scan has a file for each organ: {', '.join(names)}. They are under organs."
            )
            gathered = [replace(scan[0], path=_folder(scan[0], level)) for scan in scans]
            return gathered, {name: {"file": setting} for name, setting in settings.items()}
    raise PaaError(
        f"The files are of the organs {', '.join(names)}, but their names follow no one scheme. "
        f"Take one, as in --organs {names[0]}."
    )


def _organs_to_take(present: list[str], chosen: list[str] | None) -> list[str]:
    if unknown := [name for name in chosen or [] if name not in present]:
        raise PaaError(f"--organs names {unknown[0]}, but the files are of {', '.join(present)}.")
    if not chosen and len(present) > MOST_ORGANS:
        raise PaaError(
            f"The files are of {len(present)} organs: {', '.join(present)}. "
            f"Say which to study, as in --organs {','.join(present[:2])}."
        )
    return chosen or present


def _is_organ(word: str) -> bool:
    return bool(words.ORGAN.fullmatch(word) or words.SIDE.fullmatch(word))


def _plain_words(organ: str) -> tuple[str, ...]:
    """The sorted words of an organ's name. They are the same for LeftFemur and femur_L."""
    parts = re.split(r"[-_ .]+|(?<=[a-z])(?=[A-Z])", organ)
    return tuple(sorted(organ_key(word).casefold() for word in parts))


def _split(name: str) -> tuple[str, str]:
    """The name without its words for organs and sides, and those words."""
    parts = pieces(re.sub(r"(?<=\d)(?=[LR](?![A-Za-z0-9]))", "_", name))  # p01L is two words.
    rest, organ_words = "", []
    for before, word, after in zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True):
        if not _is_organ(word):
            rest += before + word
            continue
        organ_words.append(word)
        if "/" in before and "/" not in after:
            rest += "/"
    return re.sub(r"(^|/)[-_ .]+", r"\1", rest).strip("/"), "_".join(organ_words)


def _sides(names: list[str]) -> dict[str, str]:
    """The side of each name, if they are the two sides of one organ; otherwise empty."""
    words_of = {name: set(_plain_words(name)) for name in names}
    if len({frozenset(parts - {"left", "right"}) for parts in words_of.values()}) > 1:
        return {}
    return {name: "left" if "left" in parts else "right" for name, parts in words_of.items()}


def _folder(file: DraftScan, level: int) -> Path:
    """The folder that lies `level` folders above the one that holds the file."""
    return file.path.parents[min(level, len(file.path.parents) - 1)]


def _file_setting(files: list[DraftScan], level: int) -> str:
    """The `file` setting that leads from each scan's folder to its file; empty if none does."""
    for example in files[:1] + files[-1:]:
        plain = example.path.relative_to(_folder(example, level)).as_posix()
        # The placeholder keeps a scan named "t" from being found within "{patient}".
        with_patient = plain.replace(example.patient, "\0")
        for candidate in (plain, with_patient, with_patient.replace(example.scan, "{scan}")):
            setting = candidate.replace("\0", "{patient}")
            if all(_leads_to_file(setting, file, level) for file in files):
                return setting
    return ""


def _leads_to_file(setting: str, file: DraftScan, level: int) -> bool:
    source = organ_source(str(_folder(file, level)), {"file": setting}, file.patient, file.scan)
    return Path(source) == file.path
