"""Telling when two names, such as "Parotid_L" and "Lt Parotid", mean one structure."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

SIDE_WORDS = {
    **dict.fromkeys(("l", "lt", "lft", "left", "lh", "li", "links", "gauche", "sin"), "left"),
    **dict.fromkeys(("r", "rt", "rgt", "right", "rh", "re", "rechts", "droit", "droite"), "right"),
}
OTHER_SIDE = {"left": "right", "right": "left", "": ""}


class StructureKey(NamedTuple):
    """A name without its spelling: its `side` ("left", "right" or ""), and all its other words."""

    words: str
    side: str

    def mirrored(self) -> "StructureKey":
        """Return the key of the same structure on the other side."""
        return StructureKey(self.words, OTHER_SIDE[self.side])


def structure_key(name: str) -> StructureKey:
    """Return what all spellings of a name share, whatever their case, separators and side word.

    >>> structure_key("Lt Parotid") == structure_key("parotid_L") != structure_key("ParotidR")
    True
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    words = re.findall(r"[^\W_]+", parted.casefold())
    sides = {SIDE_WORDS[word] for word in words if word in SIDE_WORDS}
    if len(sides) != 1:
        return StructureKey("".join(words), "")
    return StructureKey("".join(word for word in words if word not in SIDE_WORDS), sides.pop())


def likely_meant(name: str, names: Sequence[str]) -> str | None:
    """Return the one of `names` that is most like `name`, but never one of the other side."""
    wanted = structure_key(name)
    candidates: dict[str, str] = {}
    # Of two names with the same words, the later stands: the one whose side is the same.
    for other in sorted(names, key=lambda other: structure_key(other).side == wanted.side):
        key = structure_key(other)
        if key == wanted or not _may_be_opposite(wanted, key):
            candidates[key.words] = other
    closest = get_close_matches(wanted.words, candidates, 1)
    return candidates[closest[0]] if closest else None


def _may_be_opposite(one: StructureKey, other: StructureKey) -> bool:
    """Whether two names may be of opposite sides."""
    if one.side and other.side:
        return one.side != other.side
    opposites = {reading.mirrored() for reading in _sided_readings(one)}
    return bool(opposites & _sided_readings(other))


def _sided_readings(key: StructureKey) -> set[StructureKey]:
    """Return the ways to read a name as having a side, as in "PAROTIDR" or "leftparotid"."""
    if key.side:
        return {key}
    return {
        StructureKey(rest, side)
        for word, side in SIDE_WORDS.items()
        for rest in (key.words.removeprefix(word), key.words.removesuffix(word))
        if rest != key.words
    }
