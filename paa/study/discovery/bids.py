"""The scans and the tables of a BIDS data set."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from paa.errors import PaaError
from paa.io.masks import is_mask
from paa.io.tables.cells import identifier
from paa.io.tables.free_columns import read_covariates
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.user_table import Fault, faults_error, open_table
from paa.io.text import quoted
from paa.study.discovery.draft import DraftScan, SearchLog
from paa.study.discovery.words import VISIT
from paa.study.sheet import MAX_SHEET_BYTES

_NAME = re.compile(r"(sub-[^_.]+)(?:_(ses-[^_.]+))?([_.].*)")
_RUN = re.compile(rf"_(run-[^_.]+|(?:{VISIT.pattern})(?=[_.]))", re.I)
# How a scan was taken may differ between the scans of one study.
_ACQUISITION = re.compile(r"_(?:acq|rec|ce|dir)-[^_.]+")
_ORGAN = re.compile(r"_(?:hemi|label)-([^_.]+)")
_MASK = re.compile(r"_[a-z]*(?:mask|seg|labels?|roi)[a-z]*\.", re.I)
_IMAGE = re.compile(
    r"_(?:T[12](?:star)?(?:w|map)|PDw?|FLAIR|bold|boldref|sbref|dwi|epi|asl|pet|ct|angio)\.", re.I
)
# The spaces in which a scan is as it was taken, and not warped to an atlas.
_NATIVE = re.compile(r"T[12]w?|FLAIR|orig|(?:fs)?native|individual|anat|scanner|ACPC|ct|dwi", re.I)

Covariates = dict[str, dict[str, str | None]]


class BidsName(NamedTuple):
    """The parts of a BIDS file's name. `kind` is all that follows the patient and the scan."""

    patient: str
    scan: str
    kind: str


def parse_name(name: str, folders: Sequence[str] = ()) -> BidsName | None:
    """Split a name such as sub-01_ses-2_label-x_mask.nii.gz, or return None if it is not BIDS.

    Each run is a separate scan. If the name has no session, one of its `folders` may have it.
    """
    if (found := _NAME.fullmatch(name)) is None:
        return None
    session = found[2] or next((part for part in folders[-2:] if part[:4] == "ses-"), None)
    scan = "_".join(filter(None, [session, *_RUN.findall(found[3])]))
    return BidsName(found[1], scan or DEFAULT_SCAN, _RUN.sub("", found[3]))


def bids_scans(names: dict[Path, BidsName], log: SearchLog) -> list[DraftScan]:
    """Take the likeliest kind of file, and kinds like it that show other organs or other scans."""
    files_by_kind = defaultdict(list)
    for file, name in names.items():
        above_patients = re.sub(r"(^|/)sub-.*", r"\1", log.relative(file))
        files_by_kind[f"{above_patients}...{name.kind}"].append(file)
    chosen = max(files_by_kind, key=lambda kind: (_promise(kind), len(files_by_kind[kind])))
    if _IMAGE.search(chosen) and is_mask(chosen):
        raise PaaError(f"{log.folder} holds BIDS images but no masks. Name the derivatives.")
    taken: dict[tuple[str, str, str], Path] = {}
    skipped: dict[str, list[Path]] = defaultdict(list)
    for kind in sorted(files_by_kind, key=lambda kind: (kind != chosen, -len(files_by_kind[kind]))):
        files = files_by_kind[kind]
        offered = {(names[f].patient, names[f].scan, organ_of(kind)): f for f in files}
        if family(kind) == family(chosen) and not offered.keys() & taken.keys():
            taken |= offered
            log.notes.append(f"BIDS names; took the files named {kind}.")
        else:
            skipped[_pattern(log.relative(files[0]), names[files[0]])] += files
    for pattern, files in skipped.items():
        log.skip(files, f"another kind; to take it instead, add --pattern '{pattern}'")
    if not _is_native(chosen):
        log.notes.append("They are in a standard space, where size and pose are gone.")
    elif not all(map(_is_native, files_by_kind)):
        log.notes.append("That is the native space. In a standard one, size and pose are gone.")
    has_organs = len({organ for *_, organ in taken}) > 1
    return [
        DraftScan(patient, scan, file, organ if has_organs else "")
        for (patient, scan, organ), file in taken.items()
    ]


def _promise(kind: str) -> tuple[bool, ...]:
    """Ranks kinds of file: a mask or a model, of an organ, not a probability, in native space."""
    is_drawn = not is_mask(kind) or bool(_MASK.search(kind))
    return is_drawn, "-brain_" not in kind, "probseg" not in kind, _is_native(kind)


def _is_native(kind: str) -> bool:
    space = re.search(r"_space-([A-Za-z0-9]+)", kind)
    return not space or bool(_NATIVE.fullmatch(space[1]))


def _pattern(path: str, name: BidsName) -> str:
    """The --pattern that takes the files of the same kind as the one at this relative path."""
    pattern = re.sub("_hemi-[LR]", "_hemi-{organ}", path.replace(name.patient, "{patient}"))
    session, *runs = name.scan.split("_")
    if name.scan != DEFAULT_SCAN:
        pattern = pattern.replace(session, "{scan}")
    return pattern.replace(runs[0], "{run}") if runs else pattern


def organ_of(kind: str) -> str:
    """The organ that a kind of file shows, from its `hemi` and `label`."""
    return "_".join(_ORGAN.findall(kind))


def family(kind: str) -> str:
    """A key that is equal for kinds that differ only in organ, acquisition or folder."""
    return _ORGAN.sub("_organ", _ACQUISITION.sub("", kind.rpartition("/")[2]))


def dataset_folders(folder: Path) -> list[Path]:
    """The folders that may hold the data set's tables.

    They are `folder` and, if it lies under `derivatives`, those above it up to the raw data set.
    """
    above = [folder, *folder.parents]
    names = [path.name for path in above]
    return above[: names.index("derivatives") + 2] if "derivatives" in names else [folder]


def read_keyed_table(path: Path, key: str) -> Covariates:
    """The covariates in each row of a BIDS table, by the row's identifier without its prefix.

    `key` is "patient" for participants.tsv, and "scan" for a sessions.tsv.
    """
    table = open_table(path, (key,), MAX_SHEET_BYTES)
    rows = list(table.rows)
    faults: list[Fault] = [(n, table.surplus(row)) for n, row in rows if len(row) > len(table.keys)]
    columns = read_covariates(table, rows, ("patient", "scan", "path"), faults)
    found: Covariates = {}
    for index, (line, cells) in enumerate(rows):
        name = identifier(cells[table.keys.index(key)])
        values = {column: values[index] for column, values in columns.items()}
        if found.setdefault(bare(name), values) != values:
            faults.append((line, f"{quoted(name)} has another row already. Keep one."))
    if faults:
        raise faults_error(path, faults)
    return found


def bare(name: str) -> str:
    """An identifier without BIDS's prefix, which tables sometimes leave out."""
    return name.removeprefix("sub-").removeprefix("ses-")
