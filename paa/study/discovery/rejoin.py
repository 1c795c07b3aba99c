"""Joining a table, or a corrected one, to the sample sheet of an existing study.

A cell that is still as a table gave it takes the table's new value. One that the user has edited
stays. If both have changed, or if there is no record of where a cell came from, the user decides.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from paa.errors import PaaError
from paa.io.kinds import is_dicom
from paa.io.tables.cells import identifier, tidy
from paa.io.tables.header import DEFAULT_SCAN, column_key, column_keys
from paa.io.tables.user_table import Fault, faults_error
from paa.io.text import quoted
from paa.study.config import CONFIG_PATH, Config, read_config
from paa.study.discovery.covariate_table import MatchedTable, match_table, privacy_notes, sheet_name
from paa.study.discovery.draft import DraftScan, first_few, path_from
from paa.study.discovery.join_record import (
    JoinedTable,
    cell_digest,
    read_record,
    scan_key,
    with_table,
    write_record,
)
from paa.study.discovery.references import are_numbered_groups
from paa.study.discovery.sheet_text import SheetText
from paa.study.fingerprints import file_hash
from paa.study.organs import organ_options
from paa.words import counted, listed


def record_of(
    matched: MatchedTable, study: Path, names: dict[str, str] | None = None
) -> JoinedTable:
    """The record of a joined table. `names` has the sample sheet's name for each of its columns."""
    names = names or {column: sheet_name(column) for column in matched.columns}
    keys = {scan: scan_key(scan.patient, scan.scan) for scan in matched.values}
    cells = {
        column_key(name): {
            keys[scan]: cell_digest(keys[scan], values[column])
            for scan, values in matched.values.items()
        }
        for column, name in names.items()
    }
    path = path_from(study, matched.path)
    return JoinedTable(path, file_hash(matched.path), matched.id_column, cells)


def join_to_study(
    study: Path, table: Path, id_column: str | None = None, prefer: str | None = None
) -> list[str]:
    """Join `table` to the sample sheet of the study in the folder `study`, and return notes.

    `id_column` is the table's column of IDs, if its values do not show it. `prefer` is "table" or
    "sheet", and settles the cells on which they disagree; without it, those are an error.
    """
    config = read_config(study / CONFIG_PATH)
    path = study / config["samples"].replace("\\", "/")
    sheet, record = SheetText.read(path), read_record(study)
    if table.exists() and table.samefile(path):
        raise PaaError(f"{table} is the sample sheet itself. Name the table to join to it.")
    earlier = next((t for t in record if t.path == path_from(study, table)), None)
    scans = _scans(sheet)
    matched = match_table(table, scans, id_column or (earlier.id_column if earlier else None))
    matched.require_columns()
    names = _names_in_sheet(matched.columns, sheet.table.names, _file_columns(config))
    merge = _Merge(sheet, scans, record, earlier, prefer)
    values = dict(sheet.values)
    for column, name in names.items():
        if not merge.was_removed(name):
            offered = {scan: row[column] for scan, row in matched.values.items()}
            values[name] = merge.column(name, offered)
    if merge.conflicts:
        raise PaaError(
            f"{faults_error(path, merge.conflicts)}\nNothing was changed. Make them agree, or say "
            "which is right, with --prefer table or --prefer sheet."
        )
    outcome = f"{path} needed no change."
    if values != sheet.values:
        outcome = f"Wrote {path}. The old sheet is kept as {sheet.rewrite(values).name}."
    write_record(study, with_table(record, record_of(matched, study, names)))
    added = {name: column for name, column in values.items() if name not in sheet.values}
    return [*matched.notes, *merge.notes(names.values()), *_on_new_columns(added), outcome]


@dataclass
class _Merge:
    """Decides each cell of a join, and counts what it decided, by column.

    `earlier` is the record of this same table, if it has been joined before.
    """

    sheet: SheetText
    scans: list[DraftScan]
    record: list[JoinedTable]
    earlier: JoinedTable | None
    prefer: str | None
    conflicts: list[Fault] = field(default_factory=list)
    changed: Counter[str] = field(default_factory=Counter)
    edits_kept: Counter[str] = field(default_factory=Counter)
    without_row: Counter[str] = field(default_factory=Counter)

    def was_removed(self, name: str) -> bool:
        """Whether a table gave this column before, and the user has since removed it."""
        return name not in self.sheet.values and bool(self._as_joined(name))

    def column(self, name: str, offered: dict[DraftScan, str | None]) -> list[str | None]:
        """The column `name`, given the value that the table has `offered` to each scan."""
        current = self.sheet.values.get(name, [])
        if not any(current):
            column = [offered.get(scan) for scan in self.scans]
            self.changed[name] = sum(map(bool, column)) if current else 0
            return column
        as_joined = self._as_joined(name)
        from_this_table = self.earlier.cells.get(column_key(name), {}) if self.earlier else {}
        # A table that lacks some of an earlier one's scans is no correction of it, so it must ask.
        lacking = {scan_key(scan.patient, scan.scan) for scan in self.scans if scan not in offered}
        if lacking & (as_joined.keys() - from_this_table.keys()):
            as_joined = from_this_table
        merged = []
        for scan, (line, _), old in zip(self.scans, self.sheet.rows, current, strict=True):
            key, new = scan_key(scan.patient, scan.scan), offered.get(scan)
            # A scan that another table describes needs no row in this one.
            if scan not in offered and key not in from_this_table:
                self.without_row[name] += bool(old)
                merged.append(old)
            else:
                merged.append(self._cell(name, line, key, old, new, as_joined.get(key)))
        return merged

    def _cell(
        self, name: str, line: int, key: str, old: str | None, new: str | None, joined: str | None
    ) -> str | None:
        """Choose between the sheet's `old` value and the table's `new` one.

        `joined` is the digest of what a table last gave this cell; without one, it began empty.
        """
        in_sheet, in_table = cell_digest(key, old), cell_digest(key, new)
        joined = joined or cell_digest(key, None)
        if in_sheet == in_table:
            return old
        both_changed = joined not in (in_sheet, in_table)
        if in_sheet == joined or (both_changed and self.prefer == "table"):
            self.changed[name] += 1
            return new
        if both_changed and self.prefer is None:
            here, there = (quoted(value) if value else "empty" for value in (old, new))
            self.conflicts.append((line, f"{name} is {here}, but {there} in the table."))
        self.edits_kept[name] += 1
        return old

    def notes(self, names: Collection[str]) -> Iterator[str]:
        """What became of the table's columns, which the sheet calls `names`."""
        for counts, sentence in (
            (self.changed, "Updated {}."),
            (self.edits_kept, "Kept the sheet's own value, where the table differs, in {}."),
            (self.without_row, "Scans without a row keep the values that they had, in {}."),
        ):
            if cells := [
                f"{counted(count, 'cell')} of {name}" for name, count in (+counts).items()
            ]:
                yield sentence.format(listed(cells))
        if removed := list(filter(self.was_removed, names)):
            yield (
                f"Left out {listed(removed)}, which you removed from the sheet. To bring a column "
                "back, add its name to the header, and join again."
            )
        gone = set(self.earlier.cells if self.earlier else []) - set(map(column_key, names))
        if stale := [name for name in self.sheet.values if column_key(name) in gone]:
            yield f"The table no longer has {listed(stale)}. The sheet keeps the old values."

    def _as_joined(self, name: str) -> dict[str, str]:
        """The digest of what a table last gave each scan in the column `name`."""
        columns = (table.cells.get(column_key(name), {}) for table in self.record)
        return {scan: digest for digests in columns for scan, digest in digests.items()}


def _scans(sheet: SheetText) -> list[DraftScan]:
    """The sheet's rows as scans that a table can be matched to."""
    scans = []
    for index, (_, row) in enumerate(sheet.rows):
        cells = dict(zip(sheet.table.keys, row, strict=True))
        patient, name = identifier(cells["patient"]), identifier(cells.get("scan", DEFAULT_SCAN))
        file = Path(sheet.table.path).parent / tidy(cells["path"]).replace("\\", "/")
        scan = DraftScan(patient, name, file)
        # `paa init` numbered the scans of a DICOM export itself, so tables know them by date.
        if "study_date" in sheet.values and name.isdecimal() and is_dicom(file):
            scan.columns, scan.is_numbered = {"study_date": sheet.values["study_date"][index]}, True
        scans.append(scan)
    return scans


def _file_columns(config: Config) -> set[str]:
    """The keys of the sheet's columns that hold files: those of images and of landmarks."""
    landmarks = [options["landmarks"] for options in organ_options(config).values()]
    return {column_key(name) for name in [*config["images"], *landmarks] if name}


def _names_in_sheet(columns: list[str], header: list[str], of_files: set[str]) -> dict[str, str]:
    """The name that each of a table's columns has, or gets, in a sheet with this `header`."""
    spellings = {column_key(name): name for name in header}
    names = {}
    for column in columns:
        name = sheet_name(column)
        others = [other for other in header if column_key(other) != column_key(name)]
        # A column such as "session" would be read as the scan's name, in a sheet that has none.
        names_scans = column_keys([*others, name])[-1] != column_key(name)
        if names_scans or column_key(name) in of_files:
            name = f"table_{name}"
        names[column] = spellings.get(column_key(name), name)
    return names


def _on_new_columns(added: dict[str, list[str | None]]) -> Iterator[str]:
    if added:
        yield f"Added {counted(len(added), 'column')}: {first_few(list(added), 20)}."
    yield from privacy_notes(list(added))
    for name, column in added.items():
        if are_numbered_groups(name, filter(None, column)):
            yield f"If the numbers in {name} name groups, list it under compare.categorical."
