"""Files that are each one organ, or one side, of a scan."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from paa.errors import PaaError
from paa.study.discovery import words
from paa.study.discovery.naming import pieces
from paa.study.organs import organ_source

Row = dict[str, Any]
MOST_ORGANS = 8


def without_organs(names: list[str]) -> tuple[list[str], list[str]]:
    """The names less their organ and side, and those; or as they are, if all show one organ."""
    rests, organs = zip(*map(_split, names), strict=True)
    # In a folder for each scan, the files' names are the organs', known to us or not.
    stems = [name.rpartition("/")[2] for name in names]
    counts = Counter(stems)
    known = [stem for stem in counts if _split(stem)[1]]
    shared = all("/" in name for name in names) and 2 * len(counts) <= len(names) + 1
    plain = any(not _split(stem)[0] for stem in known)
    if shared and plain and len(known) >= max(len(counts) / 3, 2):
        return [name.rpartition("/")[0] for name in names], stems
    if len(set(organs)) > 1 and all(organs) and all(rests):
        return list(rests), list(organs)
    return names, [""] * len(names)


def with_organ_field(name: str) -> str:
    """The name with {organ} in its place, for a pattern."""
    marks = iter(["{organ}"])
    parts = [("\0" if at % 2 and _is_organ(own) else own) for at, own in enumerate(pieces(name))]
    return re.sub(r"\0(?:[-_ .]\0)*", lambda _: next(marks, "*"), "".join(parts))


def organ_key(name: str) -> str:
    """A name that can be a folder's."""
    side = "left" if words.LEFT.fullmatch(name) else "right" if words.SIDE.fullmatch(name) else name
    return re.sub(r"[^A-Za-z0-9_-]+", "_", side).strip("_-") or "organ"


def as_organs(rows: list[Row], chosen: list[str] | None) -> tuple[list[Row], dict[str, Row], str]:
    """One row for each scan, the config's `organs`, and a note; from rows with an `organ`."""
    spellings: dict[tuple[str, ...], str] = {}
    for row in rows:
        row["organ"] = spellings.setdefault(_plain_words(row["organ"]), organ_key(row["organ"]))
    present = list(spellings.values())
    if unknown := [name for name in chosen or [] if name not in present]:
        raise PaaError(f"--organs names {unknown[0]}, but the files are of {', '.join(present)}.")
    if len(names := chosen or present) > MOST_ORGANS and not chosen:
        raise PaaError(
            f"The files are of {len(present)} organs: {', '.join(present)}. "
            f"Say which to study, as in --organs {','.join(present[:2])}."
        )
    scans: dict[tuple[str, str], dict[str, Row]] = {}
    for row in rows:
        if (organ := row.pop("organ")) in names:
            scans.setdefault((row["patient"], row["scan"]), {})[organ] = row
    first = [next(iter(own.values())) for own in scans.values()]
    if len(names) == 1:
        return first, {}, f"The files are those of {names[0]}."
    if all(len(own) == 1 for own in scans.values()) and (sides := _sides(names)):
        for row, (organ,) in zip(first, scans.values(), strict=True):
            row |= {"side": sides[organ], "mirror": "yes" if sides[organ] == "left" else "no"}
        return first, {}, "Each scan has one side. Left ones are mirrored, to join the right."
    for level in range(3):
        files = {
            name: _shared_name([own[name] for own in scans.values() if name in own], level)
            for name in names
        }
        folders = [{row["path"].parents[level] for row in own.values()} for own in scans.values()]
        if all(files.values()) and all(len(own) == 1 for own in folders):
            joined = [row | {"path": own.pop()} for row, own in zip(first, folders, strict=True)]
            note = (
                f"Each scan has a file for each organ: {', '.join(names)}. They are under organs."
            )
            return joined, {name: {"file": file} for name, file in files.items()}, note
    raise PaaError(
        f"The files are of the organs {', '.join(names)}, but their names follow no one scheme. "
        f"Take one, as in --organs {names[0]}."
    )


def _is_organ(word: str) -> bool:
    return bool(words.ORGAN.fullmatch(word) or words.SIDE.fullmatch(word))


def _plain_words(organ: str) -> tuple[str, ...]:
    """The same for LeftFemur, femur_L and Femur-left."""
    parts = re.split(r"[-_ .]+|(?<=[a-z])(?=[A-Z])", organ)
    return tuple(sorted(organ_key(word).casefold() for word in parts))


def _split(name: str) -> tuple[str, str]:
    parts = pieces(re.sub(r"(?<=\d)(?=[LR](?![A-Za-z0-9]))", "_", name))  # p01L is two words.
    marked = [at for at in range(1, len(parts), 2) if _is_organ(parts[at])]
    rest = "".join(
        "/" * ("/" in parts[at - 1] and "/" not in parts[at + 1])
        if at in marked
        else parts[at - 1] + parts[at]
        for at in range(1, len(parts), 2)
    )
    return re.sub(r"(^|/)[-_ .]+", r"\1", rest).strip("/"), "_".join(parts[at] for at in marked)


def _sides(names: list[str]) -> dict[str, str]:
    """Each name's side, if they are the two sides of one organ."""
    parts = {name: _plain_words(name) for name in names}
    if len({frozenset(own) - {"left", "right"} for own in parts.values()}) > 1:
        return {}
    return {name: "left" if "left" in own else "right" for name, own in parts.items()}


def _shared_name(rows: list[Row], level: int) -> str:
    """The `file` that gives every row's path from the folder so many levels above it."""

    def folder(row: Row) -> Path:
        return row["path"].parents[min(level, len(row["path"].parents) - 1)]

    for row in rows[:1] + rows[-1:]:
        own = row["path"].relative_to(folder(row)).as_posix()
        named = own.replace(row["patient"], "\0")
        for name in (own, named, named.replace(row["scan"], "{scan}")):
            options = {"file": name.replace("\0", "{patient}")}
            if all(
                Path(organ_source(str(folder(r)), options, r["patient"], r["scan"])) == r["path"]
                for r in rows
            ):
                return options["file"]
    return ""
