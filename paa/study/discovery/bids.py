"""The names and the tables of a BIDS data set."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from paa.io.tables.cells import identifier
from paa.io.tables.free_columns import read_covariates
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.user_table import Fault, faults_error, open_table
from paa.io.text import quoted
from paa.study.discovery.words import VISIT
from paa.study.sheet import MAX_SHEET_BYTES

_NAME = re.compile(r"(sub-[^_.]+)(?:_(ses-[^_.]+))?([_.].*)")
_RUN = re.compile(rf"_(run-[^_.]+|(?:{VISIT.pattern})(?=[_.]))", re.I)
# How a scan was taken may differ between the scans of one study.
_ACQUISITION = re.compile(r"_(?:acq|rec|ce|dir)-[^_.]+")
_ORGAN = re.compile(r"_(?:hemi|label)-([^_.]+)")

Covariates = dict[str, dict[str, str | None]]


class BidsName(NamedTuple):
    """`kind` is the rest of the name: files of one kind show the same thing."""

    patient: str
    scan: str
    kind: str


def parse_name(name: str, folders: Sequence[str] = ()) -> BidsName | None:
    """The parts of a name such as sub-01_ses-2_label-x_mask.nii.gz. Runs are scans of their own."""
    if (found := _NAME.fullmatch(name)) is None:
        return None
    session = found[2] or next((part for part in folders[-2:] if part[:4] == "ses-"), None)
    scan = "_".join(filter(None, [session, *_RUN.findall(found[3])]))
    return BidsName(found[1], scan or DEFAULT_SCAN, _RUN.sub("", found[3]))


def organ_of(kind: str) -> str:
    """What its `hemi` and `label` say."""
    return "_".join(_ORGAN.findall(kind))


def family(kind: str) -> str:
    """Kinds of one family differ at most in the organ, the acquisition and the folder."""
    return _ORGAN.sub("_organ", _ACQUISITION.sub("", kind.rpartition("/")[2]))


def dataset_folders(folder: Path) -> list[Path]:
    """`folder`, and if it lies under `derivatives`, those above it up to the raw data set."""
    above = [folder, *folder.parents]
    names = [path.name for path in above]
    return above[: names.index("derivatives") + 2] if "derivatives" in names else [folder]


def read_keyed_table(path: Path, key: str) -> Covariates:
    """participants.tsv by `patient`, or a sessions.tsv by `scan`, under `bare` identifiers."""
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
