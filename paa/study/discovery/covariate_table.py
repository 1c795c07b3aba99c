"""Joining a user's table of covariates to the drafted scans. No match is ever a guess."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from paa.errors import PaaError
from paa.io.tables.cells import identifier, loose_identifier
from paa.io.tables.dates import iso_dates
from paa.io.tables.free_columns import read_covariates
from paa.io.tables.header import column_key
from paa.io.tables.id_search import id_likeness, open_table_by_ids
from paa.io.tables.user_table import Fault, Row, UserTable, faults_error
from paa.io.text import quoted
from paa.study.discovery.draft import DraftScan, first_few
from paa.study.discovery.id_columns import Naming, find_id_column, find_scan_column
from paa.study.discovery.join_notes import MOST_LISTED, describe_join
from paa.study.discovery.name_patterns import without_ending
from paa.study.sheet import MAX_SHEET_BYTES
from paa.words import listed

_PERSONAL = re.compile(
    r"(?:(?:patient|first|last|sur|family|given|full)_?)?name|dob|.*birth_?da(?:te|y).*|"
    r"date_?of_?birth|address|phone|e_?mail"
)

Values = dict[str, str | None]


class NoPatientsError(PaaError):
    """A table that is sound, but in which no column names the patients that were found."""


@dataclass(frozen=True)
class MatchedTable:
    """The table at `path`, whose rows have been matched to scans.

    `values` has the covariates of each scan that has a row, and `notes` say how they were matched.
    `by_scan` says that a row describes one scan, and not a patient. `id_column` is the column of
    IDs, if the user named it.
    """

    path: Path
    values: dict[DraftScan, Values]
    notes: list[str]
    by_scan: bool
    id_column: str | None

    @property
    def columns(self) -> list[str]:
        """The names of the covariates."""
        return list(next(iter(self.values.values()), {}))

    def require_columns(self) -> None:
        """Refuse a table that has nothing to join."""
        if not self.columns:
            raise PaaError(
                f"{self.path} has no covariates. Add a named column beside the patients' IDs."
            )


def match_table(path: Path, scans: list[DraftScan], id_column: str | None = None) -> MatchedTable:
    """Find each scan's row in the table at `path`: by patient, and by scan if it has that column.

    A table that names the scans' files is matched by those. `id_column` is the name of the column
    that does either; if it is None, the column is found by its values.
    """
    namings = [Naming({scan: scan.patient for scan in scans}, cache(loose_identifier))]
    if len({_file_key(scan.path.name) for scan in scans}) == len(scans):
        namings.append(
            Naming({scan: scan.path.name for scan in scans}, cache(_file_key), by_file=True)
        )
    known = [(naming.key, naming.keys) for naming in namings]

    def is_id(cell: str) -> bool:
        return any(key(cell) in keys for key, keys in known)

    table = open_table_by_ids(path, is_id, MAX_SHEET_BYTES)
    if not (rows := list(table.rows)):
        raise PaaError(f"{path} has no rows below its header. Add one for each patient.")
    faults = [
        (line, table.surplus(cells))
        for line, cells in rows
        if len(cells) > len(table.keys) and any(map(is_id, cells))
    ]
    if faults:
        raise faults_error(path, faults)
    naming, id_index = _choose_naming(table, rows, namings, id_column)
    rows_of = _rows_by_name(table, rows, naming, id_index)
    used = [id_index]
    if not naming.by_file and (scan_column := find_scan_column(table, rows_of, id_index)):
        used.append(scan_column.index_in_table)
        rows_of = scan_column.rows_of
    rows_of = {scan: scan_rows for scan, scan_rows in rows_of.items() if scan_rows}
    values, column_notes = _read_values(table, rows, rows_of, used)
    notes = [*describe_join(table, rows, rows_of, naming, used), *column_notes]
    return MatchedTable(path, values, notes, naming.by_file or len(used) > 1, id_column)


def join_table(path: Path, scans: list[DraftScan], id_column: str | None = None) -> MatchedTable:
    """Add the covariates in the table at `path` to `scans`, and return the table with its notes.

    The table's values replace any that a scan has already in a column of the same name.
    """
    matched = match_table(path, scans, id_column)
    matched.require_columns()
    replaced = []
    for scan, values in matched.values.items():
        # A gap in a scan's own row stays a gap: the patient's first diagnosis may no longer hold.
        stated = {name: value for name, value in values.items() if value or matched.by_scan}
        add_values(scan, values, replace=False)
        replaced += add_values(scan, stated, replace=True)
    if replaced:
        matched.notes.append(
            f"The table's values replace different ones that the folder gave, in "
            f"{listed(sorted(set(replaced)))}."
        )
    matched.notes.extend(privacy_notes(matched.columns))
    return matched


def privacy_notes(columns: list[str]) -> list[str]:
    """The note on those of the sample sheet's new `columns` that may identify people."""
    personal = [name for name in columns if _PERSONAL.fullmatch(column_key(name))]
    note = (
        f"The sample sheet now has {listed(personal)}, which may identify people. "
        "Remove that before you share the study."
    )
    return [note] if personal else []


def sheet_name(column: str) -> str:
    """A table's column as the sample sheet names it. Its `label` is not the label of a mask."""
    is_reserved = column_key(column) in ("patient", "scan", "path", "label")
    return f"participant_{column}" if is_reserved else column


def add_values(scan: DraftScan, values: Values, replace: bool) -> list[str]:
    """Give a scan these covariates. Returns the columns in which another value was replaced."""
    replaced = []
    spellings = {column_key(column): column for column in scan.columns}
    for name, value in values.items():
        column = spellings.get(column_key(sheet_name(name)), sheet_name(name))
        earlier = scan.columns.get(column)
        if earlier is None:
            scan.columns[column] = value
        elif replace and value != earlier:
            scan.columns[column] = value
            replaced.append(column)
    return replaced


def _file_key(cell: str) -> str:
    """A key for a file that ignores its folder, its ending and its spelling."""
    return loose_identifier(without_ending(re.split(r"[/\\]", identifier(cell))[-1]))


def _choose_naming(
    table: UserTable, rows: list[Row], namings: list[Naming], id_column: str | None
) -> tuple[Naming, int]:
    """The first naming that the table uses, and the index of the column in which it does."""
    keys = [column_key(name) for name in table.names]
    if id_column is not None and column_key(id_column) not in keys:
        raise PaaError(
            f"--id-column names {id_column}, but the columns of {table.path} are "
            f"{first_few(table.names, MOST_LISTED)}."
        )
    chosen = None if id_column is None else keys.index(column_key(id_column))
    for naming in namings:
        if chosen is None:
            if (found := find_id_column(table, rows, naming)) is not None:
                return naming, found
        elif naming.keys & {naming.key(cells[chosen]) for _, cells in rows}:
            return naming, chosen
    if chosen is None:
        chosen = max(range(len(keys)), key=lambda index: id_likeness(table.names[index]))
    patients = first_few(list(dict.fromkeys(namings[0].names.values())))
    held = first_few([quoted(cells[chosen]) for _, cells in rows[:4]])
    shown = f"Its column {quoted(table.names[chosen])} holds {held}"
    if id_column is None and not id_likeness(table.names[chosen]):
        shown = f"Its first row holds {first_few(list(map(quoted, rows[0][1])), 6)}"
    raise NoPatientsError(
        f"{table.path}: no column is plainly that of the patients, who are {patients}. {shown}. "
        "Give the table the same IDs, or read other IDs from the files' names with --pattern, "
        "or name the column with --id-column."
    )


def _rows_by_name(
    table: UserTable, rows: list[Row], naming: Naming, id_index: int
) -> dict[DraftScan, list[Row]]:
    """For each scan, the rows that have its name. A row that fits two names is an error."""
    names_by_key, rows_by_key = defaultdict(set), defaultdict(list)
    for name in naming.names.values():
        names_by_key[naming.key(name)].add(name)
    for row in rows:
        rows_by_key[naming.key(row[1][id_index])].append(row)
    rows_of_name: dict[str, list[Row]] = defaultdict(list)
    faults: list[Fault] = []
    for key, names in names_by_key.items():
        written = [identifier(cells[id_index]) for _, cells in rows_by_key[key]]
        for name, row in zip(written, rows_by_key[key], strict=True):
            if len(names) == 1:
                rows_of_name[min(names)].append(row)
            elif set(written) == names:
                # Patients such as 7 and 007 are told apart if the table has both, spelt exactly so.
                rows_of_name[name].append(row)
            else:
                cause = f"{quoted(name)} could be patient {' or '.join(sorted(names))}."
                faults.append((row[0], f"{cause} Give each a row, spelt exactly so."))
    if faults:
        raise faults_error(table.path, faults)
    return {scan: rows_of_name[name] for scan, name in naming.names.items()}


def _read_values(
    table: UserTable, rows: list[Row], rows_of: dict[DraftScan, list[Row]], used: list[int]
) -> tuple[dict[DraftScan, Values], list[str]]:
    """Each scan's covariates, and notes on the columns. Rows of one scan that differ are an error.

    `used` are the columns that the rows were matched by, with that of the patient first.
    """
    matched = sorted(dict(row for scan_rows in rows_of.values() for row in scan_rows).items())
    # A column such as visit names the scan, and is also a covariate that a study may test.
    skip = {table.keys[used[0]], "path"}
    if len(used) > 1 and table.keys[used[1]] == "scan":
        skip.add("scan")
    faults: list[Fault] = []
    notices = table.hidden_row_notes(matched)
    columns = read_covariates(table, matched, skip, faults, notes=notices)
    notes: list[str] = [*notices]
    for name, column in columns.items():
        others = [identifier(cells[table.names.index(name)]) for _, cells in rows]
        try:
            column[:] = with_iso_dates(name, column, others)
        except PaaError as error:
            notes.append(f"Its column {name} {error} It is kept as text.")
    by_line = {
        line: {name: column[index] for name, column in columns.items()}
        for index, (line, _) in enumerate(matched)
    }
    for scan, ((first, _), *repeats) in rows_of.items():
        whose = f"patient {scan.patient}" + (f", scan {scan.scan}" if len(used) > 1 else "")
        cause = (
            f"this row and line {first} could both be {whose}, and they differ. Keep one, or tell "
            f"them apart in a column named scan, with the scan's name, such as {scan.scan}."
        )
        faults += [(line, cause) for line, _ in repeats if by_line[line] != by_line[first]]
    if faults:
        raise faults_error(table.path, list(dict(faults).items()))
    return {scan: by_line[scan_rows[0][0]] for scan, scan_rows in rows_of.items()}, notes


def with_iso_dates(name: str, column: list[str | None], others: list[str]) -> list[str | None]:
    """The column with its dates, if it holds dates, rewritten as ISO dates.

    The `others` are the column's cells in all rows, which may show whether the day comes first.
    """
    cells = list(filter(None, column))
    try:
        dates = iso_dates(name, cells)
    except PaaError:
        dates = None
        with suppress(PaaError):
            cells += [cell for cell in others if re.search(r"\d", cell)]
            dates = iso_dates(name, cells)
        if dates is None:
            raise
    as_date = dict(zip(cells, dates or cells, strict=True))
    return [cell and as_date[cell] for cell in column]
