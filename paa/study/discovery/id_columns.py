"""Which column of a user's table names the patient, and which the scan. The values decide."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from paa.errors import PaaError
from paa.io.tables.cells import loose_identifier, tidy
from paa.io.tables.dates import iso_dates
from paa.io.tables.header import DEFAULT_SCAN, column_key
from paa.io.tables.id_search import id_likeness
from paa.io.tables.user_table import Row, UserTable
from paa.study.discovery.draft import DraftScan
from paa.words import listed

# A count, an age or a score may well equal such an identifier by chance.
_SMALL_NUMBER = re.compile(r"\d{1,3}")
_SCAN_COLUMN = re.compile(
    r"(?:scan|session|ses|visit|time_?point|tp|time|study|exam|series|phase|day|week|month|year|"
    r"fraction|run|rater|mri|ct|acq)s?_?(?:id|name|no|nr|num|number|label|code|date)?|date"
)
# The two ways to name a first visit, as `loose_identifier` spells them. ADNI's tables say bl where
# its BIDS folders say ses-M000.
_BASELINE = re.compile("bl|baseline")
_TIME_ZERO = re.compile("(?:d|day|w|wk|week|m|mo|month|y|yr|year)?0")


@dataclass(frozen=True)
class Naming:
    """One way for a table to name scans: by their patients, or by their files.

    `names` has each scan's name, and `key` reduces a name or a cell to what must be equal.
    """

    names: dict[DraftScan, str]
    key: Callable[[str], str]
    by_file: bool = False

    @property
    def keys(self) -> set[str]:
        """The keys of all the scans' names."""
        return set(map(self.key, self.names.values())) - {""}


class ScanColumn(NamedTuple):
    """The index of the column that names scans, and the rows that it gives to each scan."""

    index_in_table: int
    rows_of: dict[DraftScan, list[Row]]


def find_id_column(table: UserTable, rows: list[Row], naming: Naming) -> int | None:
    """The index of the column that holds the names of `naming`, or None if none does.

    If several columns hold many of them, in different rows, the columns' own names decide. Where
    those do not, it is an error.
    """
    known, key = naming.keys, naming.key
    matches = {
        index: [found if (found := key(cells[index])) in known else "" for _, cells in rows]
        for index in range(len(table.names))
    }
    likeness = [id_likeness(name) for name in table.names]
    counts = {}
    for index, column in matches.items():
        found_ids = set(column) - {""}
        by_chance = all(map(_SMALL_NUMBER.fullmatch, found_ids)) and not likeness[index]
        # Small numbers count only in a named column with most of them, if none is named for IDs.
        if not by_chance or (
            _is_named(table, index) and not any(likeness) and 2 * len(found_ids) > len(known)
        ):
            counts[index] = len(found_ids)
    if not any(counts.values()):
        return None
    rivals = [index for index, count in counts.items() if 2 * count >= max(counts.values())]
    best_name = max(likeness[index] for index in rivals)
    rivals = [index for index in rivals if likeness[index] == best_name]
    if any(matches[index] != matches[rivals[0]] for index in rivals):
        names = [table.names[index] or f"number {index + 1}" for index in rivals]
        raise PaaError(
            f"{table.path}: the columns {listed(names)} could each name the patients. "
            f"Say which does, as in --id-column '{names[0]}'."
        )
    return rivals[0]


def find_scan_column(
    table: UserTable, rows_of: dict[DraftScan, list[Row]], id_column: int
) -> ScanColumn | None:
    """The column that says which of a patient's rows belongs to which scan, if there is one.

    `rows_of` has, for each scan, all the rows of its patient.
    """
    patients = {scan.patient for scan, rows in rows_of.items() if rows}
    candidates = []
    for index in range(len(table.names)):
        if index == id_column or not _is_named(table, index):
            continue
        for names in _names_of_scans(table.names[index], rows_of):
            matched = _rows_by_scan(table.names[index], index, names, rows_of)
            if 2 * len({scan.patient for scan, rows in matched.items() if rows}) > len(patients):
                candidates.append(ScanColumn(index, matched))

    def merit(column: ScanColumn) -> tuple[int, bool]:
        is_plain = bool(_SCAN_COLUMN.fullmatch(column_key(table.names[column.index_in_table])))
        return sum(len(rows) == 1 for rows in column.rows_of.values()), is_plain

    best = max(candidates, key=merit, default=None)
    for other in candidates:
        if best and merit(other) == merit(best) and other.rows_of != best.rows_of:
            names_given = [table.names[column.index_in_table] for column in (best, other)]
            raise PaaError(
                f"{table.path}: the columns {listed(names_given)} could each name the scans. "
                "Rename the one that does to scan, and the other to something else."
            )
    return best


def _is_named(table: UserTable, index: int) -> bool:
    return bool(table.keys[index]) and not table.keys[index].startswith("unnamed:")


def _names_of_scans(column: str, rows_of: dict[DraftScan, list[Row]]) -> list[dict[DraftScan, str]]:
    """The ways in which the column of this name may name the scans: by name, or by date."""
    scans, key = list(rows_of), column_key(column)
    names = {scan: scan.scan for scan in scans}
    dates = {scan: scan.columns.get("study_date") or "" for scan in scans if scan.is_numbered}
    if all(scan.is_numbered or scan.scan == DEFAULT_SCAN for scan in scans):
        # The files do not name their scans, so a table's "visit 1" may be quite another scan.
        return [names, dates] if key == "scan" else [dates]
    if _SCAN_COLUMN.fullmatch(key):
        return [names]
    # Under any other name, such as menopause, values such as pre and post may match by chance.
    has_repeats = any(len(rows) > 1 for rows in rows_of.values())
    are_small = all(_SMALL_NUMBER.fullmatch(loose_identifier(name)) for name in names.values())
    return [names] if has_repeats and not are_small else []


def _rows_by_scan(
    column: str, index: int, names: dict[DraftScan, str], rows_of: dict[DraftScan, list[Row]]
) -> dict[DraftScan, list[Row]]:
    """For each scan, those of its patient's rows whose cell in the column is the scan's name."""
    written = {cells[index] for scan in names for _, cells in rows_of[scan]}
    scan_keys, cell_keys = _scan_keys(set(names.values())), _scan_keys(written)
    distinct = {(scan.patient, name) for scan, name in names.items()}
    if len({(patient, scan_keys[name]) for patient, name in distinct}) < len(distinct):
        # A patient has scans such as day-7 and day7, which only their spelling tells apart.
        scan_keys = cell_keys = {text: tidy(text) for text in {*names.values(), *written}}
    cell_keys = _with_scans_baseline(cell_keys, set(scan_keys.values()))
    # A 2 in the column "week" also names the scans week2 and w2.
    word = loose_identifier(column_key(column).partition("_")[0]).removesuffix("s")
    prefixes = ["", word, word[:1]] if _SCAN_COLUMN.fullmatch(column_key(column)) else [""]

    def is_scan(cell: str, name: str) -> bool:
        return bool(tidy(cell)) and scan_keys[name] in [p + cell_keys[cell] for p in prefixes]

    return {
        scan: [row for row in rows_of[scan] if is_scan(row[1][index], name)]
        for scan, name in names.items()
    }


def _with_scans_baseline(cell_keys: dict[str, str], scan_keys: set[str]) -> dict[str, str]:
    """Give the table's baseline the key of the scans' time zero, or the other way round.

    If either side has both, they are different visits, and nothing is changed.
    """
    in_table, in_scans = (
        [key for key in keys if _BASELINE.fullmatch(key) or _TIME_ZERO.fullmatch(key)]
        for keys in (set(cell_keys.values()), scan_keys)
    )
    if not len(in_table) == len(in_scans) == 1 or not any(
        map(_BASELINE.fullmatch, in_table + in_scans)
    ):
        return cell_keys
    return {cell: in_scans[0] if key in in_table else key for cell, key in cell_keys.items()}


def _scan_keys(texts: set[str]) -> dict[str, str]:
    """For each name of a scan, a key that ignores its spelling, and that of a date too."""
    plain = {text: tidy(text).removeprefix("ses-") for text in texts}
    given = sorted(set(plain.values()) - {""})
    as_date: dict[str, str] = {}
    with suppress(PaaError):
        as_date = dict(zip(given, iso_dates("date", given) or given, strict=True))
    return {text: loose_identifier(as_date.get(name, name)) for text, name in plain.items()}
