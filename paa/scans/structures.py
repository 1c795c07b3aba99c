"""Checking, by the names that their files give, that all scans are of one structure."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from re import fullmatch

from paa.io.masks.spellings import OTHER_SIDE, StructureKey, structure_key
from paa.notices import Notice

# Segmentation programs number new segments so, which says nothing about what they hold.
DEFAULT_NAME = r"(?:segment|segmentation|label|roi|structure|mask|region)?\d*"
NAME_SEPARATOR = " + "


@dataclass(frozen=True)
class Structure:
    """What was taken from a file that names its segments.

    `names` are the file's own names for it. `values` are the numbers by which the user's label
    picked it, and are empty if the label gave a name. `mirrored` says whether it was reflected.
    """

    names: Sequence[str]
    values: Sequence[int]
    mirrored: bool

    def __str__(self) -> str:
        return NAME_SEPARATOR.join(self.names)

    @property
    def keys(self) -> frozenset[StructureKey]:
        """Its names without their spelling, and on the side that it has after any reflection."""
        keys = [
            key for key in map(structure_key, self.names) if not fullmatch(DEFAULT_NAME, key.words)
        ]
        return frozenset(key.mirrored() if self.mirrored else key for key in keys)

    @property
    def side(self) -> str:
        """The one side that its names state, after any reflection; or else the empty text."""
        stated = {structure_key(name).side for name in self.names} - {""}
        side = stated.pop() if len(stated) == 1 else ""
        return OTHER_SIDE[side] if self.mirrored else side


def structure_faults(structures: Sequence[Structure | None]) -> Iterator[tuple[int, str, Notice]]:
    """Yield the position, the status and the cause for each scan that seems to be of another organ.

    A scan is bad if the value that picked its organ has another name or side in most scans. If a
    name picked it, the other side is a warning. `structures` has None for a nameless scan.
    """
    named = {scan: one for scan, one in enumerate(structures) if one and (one.keys or one.side)}
    by_values: dict[tuple[int, ...], dict[int, Structure]] = defaultdict(dict)
    for scan, structure in named.items():
        if structure.values:
            by_values[tuple(sorted(structure.values))][scan] = structure
    for group in by_values.values():
        for scan, status, notice in _other_names(group):
            del named[scan]
            yield scan, status, notice
    yield from _other_sides(named)


def new_scan_fault(structure: Structure | None, study_names: Iterable[str]) -> Notice | None:
    """Say so if the value that picked a new scan's organ has a name that none had in the study.

    `study_names` are the cells of the `structure` column in the study's scan table.
    """
    known = [Structure(cell.split(NAME_SEPARATOR), [], False) for cell in study_names if cell]
    known = [other for other in known if other.keys]
    if not (structure and structure.values and structure.keys and known):
        return None
    # The scan table does not say which of the study's scans were reflected.
    as_named = Structure(structure.names, [], False)
    # Nor does a study of an earlier release record the sides that DICOM gives as codes.
    sideless = frozenset(StructureKey(key.words, "") for key in structure.keys)
    if {structure.keys, as_named.keys, sideless} & {other.keys for other in known}:
        return None
    return _other_name(structure, _commonest(known)[0], "--label")


def _other_names(group: dict[int, Structure]) -> Iterator[tuple[int, str, Notice]]:
    """Check scans that were picked by the same values: first their sides, and then their names."""
    sides = Counter(structure.side for structure in group.values() if structure.side)
    on_usual_side = max(group.values(), key=lambda structure: sides[structure.side])
    named = {}
    for scan, structure in group.items():
        if structure.side not in ("", on_usual_side.side):
            yield scan, "bad", _other_name(structure, on_usual_side, "masks.label")
        elif structure.keys:
            named[scan] = structure
    if not named:
        return
    usual, count = _commonest(list(named.values()))
    # Where no two names agree, they probably hold the patients' IDs, and nothing can be concluded.
    status = "bad" if count > 1 else "warning"
    for scan, structure in named.items():
        if structure.keys != usual.keys:
            yield scan, status, _other_name(structure, usual, "masks.label")


def _other_name(structure: Structure, usual: Structure, setting: str) -> Notice:
    label = ",".join(map(str, structure.values))
    message = (
        f"label {label} is {str(structure)!r} here, but {str(usual)!r} in other scans. Give "
        f"{setting} the structure's name, or each of its names with | between them"
    )
    return Notice("other_structure", message, name=str(structure), usual=str(usual))


def _other_sides(named: dict[int, Structure]) -> Iterator[tuple[int, str, Notice]]:
    sides = {scan: structure.side for scan, structure in named.items() if structure.side}
    for usual, _ in Counter(sides.values()).most_common(1):
        for scan in (scan for scan, side in sides.items() if side != usual):
            name, reflected = str(named[scan]), ", once mirrored," if named[scan].mirrored else ""
            message = f"{name!r}{reflected} is a {sides[scan]} organ, where most are {usual} ones"
            yield scan, "warning", Notice("other_side", message, name=name, usual_side=usual)


def _commonest(structures: list[Structure]) -> tuple[Structure, int]:
    """Return the first of the structures with the commonest names, and how many have those."""
    keys, count = Counter(structure.keys for structure in structures).most_common(1)[0]
    return next(structure for structure in structures if structure.keys == keys), count
