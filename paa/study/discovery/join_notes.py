"""Telling the user how a table of covariates was matched, and what only one side has."""

import re
from collections.abc import Iterator

from paa.io.tables.cells import identifier
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.user_table import Row, UserTable
from paa.io.text import quoted
from paa.study.discovery.draft import DraftScan, first_few
from paa.study.discovery.id_columns import Naming
from paa.words import counted, listed

MOST_LISTED = 20
_SCAN_KEYS = ("scan", "visit", "timepoint", "time_point")


def describe_join(
    table: UserTable,
    rows: list[Row],
    rows_of: dict[DraftScan, list[Row]],
    naming: Naming,
    used: list[int],
) -> Iterator[str]:
    """The notes on a join. Of the table's `rows`, those in `rows_of` were matched to scans.

    `used` has the index of the ID column, followed by that of the scan column if there is one.
    """
    scans = list(naming.names)
    columns = listed([table.names[index] or "without a name" for index in used])
    yield (
        f"Joined {table.path} by its {'columns' if len(used) > 1 else 'column'} {columns}: "
        f"it has a row for {len(rows_of)} of {counted(len(scans), 'scan')}."
    )
    if len(used) == 1 and not naming.by_file:
        yield from _unused_scan_column(table, scans)
    yield from _respelt(naming, rows_of, used[0])
    yield from _scans_without_a_row(scans, rows_of)
    yield from _rows_without_a_scan(rows, rows_of, naming, used[0])


def _unused_scan_column(table: UserTable, scans: list[DraftScan]) -> Iterator[str]:
    """The note on a column that seems to name scans, but by other names than the files have."""
    names = [table.names[at] for at, key in enumerate(table.keys) if key in _SCAN_KEYS]
    scan_names = list(dict.fromkeys(scan.scan for scan in scans))
    if names and scan_names != [DEFAULT_SCAN]:
        yield (
            f"Its column {names[0]} does not have the scans' names ({first_few(scan_names)}), so "
            "a patient's row is given to all of that patient's scans."
        )


def _respelt(naming: Naming, rows_of: dict[DraftScan, list[Row]], id_index: int) -> Iterator[str]:
    """The note on IDs that the table spells differently."""
    pairs = {
        f"{quoted(written)} to {naming.names[scan]}": None
        for scan, rows in rows_of.items()
        for _, cells in rows
        if (written := re.split(r"[/\\]", identifier(cells[id_index]))[-1]) != naming.names[scan]
    }
    if pairs:
        yield (
            f"Matched {counted(len(pairs), 'ID')} in spite of a different spelling: "
            f"{first_few(list(pairs), MOST_LISTED // 2)}."
        )


def _scans_without_a_row(
    scans: list[DraftScan], rows_of: dict[DraftScan, list[Row]]
) -> Iterator[str]:
    matched = {scan.patient for scan in rows_of}
    patients = list(dict.fromkeys(scan.patient for scan in scans if scan.patient not in matched))
    single = [f"{s.patient} {s.scan}" for s in scans if s.patient in matched and s not in rows_of]
    for names, noun in ((patients, "patient"), (single, "scan")):
        if names:
            yield (
                f"The table has no row for {counted(len(names), noun)}, and so no covariates: "
                f"{first_few(names, MOST_LISTED)}."
            )


def _rows_without_a_scan(
    rows: list[Row], rows_of: dict[DraftScan, list[Row]], naming: Naming, id_index: int
) -> Iterator[str]:
    known = naming.keys
    ids = [identifier(cells[id_index]) for _, cells in rows]
    if unknown := [name for name in dict.fromkeys(ids) if name and naming.key(name) not in known]:
        yield (
            f"Left out {counted(len(unknown), 'ID')} that only the table has: "
            f"{first_few(unknown, MOST_LISTED // 2)}."
        )
    used = {line for scan_rows in rows_of.values() for line, _ in scan_rows}
    unused = {line: name for (line, _), name in zip(rows, ids, strict=True) if line not in used}
    for what, lines in (
        ("with no ID", [line for line, name in unused.items() if not name]),
        ("for other scans", [line for line, name in unused.items() if naming.key(name) in known]),
    ):
        if lines:
            places = first_few(list(map(str, lines)))
            yield f"Left out {counted(len(lines), 'row')} {what}: line {places}."
