"""Reading the sample sheet, which has one row for each scan.

The sheet is read whenever the Snakefile is parsed, so no scan's file is opened here.
"""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator

from paa.errors import PaaError
from paa.io.tables.cells import MISSING, commonest_spellings, identifier, loose_group, tidy
from paa.io.tables.dates import iso_dates
from paa.io.tables.free_columns import read_covariates
from paa.io.tables.header import DEFAULT_SCAN, column_key
from paa.io.tables.user_table import Fault, Row, UserTable, faults_error, open_table
from paa.io.text import MEGABYTE, PathLike, quoted
from paa.medial.simulation import SIMULATED
from paa.notices import Notice
from paa.resources import load_schema

MAX_SHEET_BYTES = 64 * MEGABYTE
# The columns that mean something to paa itself. All others are covariates.
OWN_COLUMNS = ("patient", "scan", "path", "label", "mirror")

# Spreadsheets save TRUE and FALSE in their own language.
_TRUTH = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x", "wahr", "vrai", "ja"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "falsch", "faux", "nein"), False),
}


@dataclass(frozen=True)
class SheetRow:
    """One scan of the sample sheet.

    Attributes
    ----------
    patient, scan : str
        The names that together identify the scan.
    source : str
        The scan's file, as the sheet writes it.
    path : Path
        The absolute path of that file.
    line : int
        The row's line in the sheet.
    label : str or None
        The structure to take from a mask, if the row names one.
    mirror : bool
        Whether to reflect the mask from left to right.
    covariates : dict of str to str or None
        The other columns' values as text, with None where one is missing.
    """

    patient: str
    scan: str
    source: str
    path: Path
    line: int
    label: str | None
    mirror: bool
    covariates: dict[str, str | None]


@dataclass(frozen=True)
class ExcludedRow:
    """A scan that the user has left out of the study.

    Attributes
    ----------
    patient, scan : str
        The names that together identify the scan.
    source : str
        The scan's file, as the sheet writes it. It is not checked, and may be empty.
    path : Path
        The absolute path of that file.
    line : int
        The row's line in the sheet.
    reason : str
        The row's text in the column that the config's `exclude` names.
    """

    patient: str
    scan: str
    source: str
    path: Path
    line: int
    reason: str


@dataclass(frozen=True)
class Sheet:
    """A sample sheet that has been read and checked.

    Attributes
    ----------
    rows : list of SheetRow
        The scans, in the sheet's order.
    covariates : list of str
        The names of the covariates.
    dates : list of str
        The covariates that hold dates. Their values have been rewritten as ISO dates.
    doubts : dict of str to str
        For each column of dates that could not be read, the error to give if a study uses it.
    notes : list of Notice
        Where a column was not read exactly as it is written.
    excluded : list of ExcludedRow
        The scans that the user has left out. They are not among `rows`.
    """

    rows: list[SheetRow]
    covariates: list[str]
    dates: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    notes: list[Notice] = field(default_factory=list)
    excluded: list[ExcludedRow] = field(default_factory=list)


def read_sheet(path: PathLike, missing: Sequence[Any] = (), exclude: str | None = None) -> Sheet:
    """Read and check a sample sheet.

    Parameters
    ----------
    path : str or path
        A text or Excel table with at least the columns `patient` and `path`.
    missing : sequence
        Further values that mean missing in a covariate, such as -999.
    exclude : str, optional
        A column in which any text leaves that row's scan out, and is the reason. The column is
        then no covariate.

    Returns
    -------
    Sheet
        The scans with their covariates.

    Raises
    ------
    PaaError
        If the sheet has faults. The message lists them all, each with its line.
    """
    table = open_table(path, ("patient", "path"), MAX_SHEET_BYTES)
    body = list(table.rows)
    if not body:
        raise PaaError(f"{path} lists no scans. Add one row a scan below line {table.line}.")
    faults = [(n, table.surplus(cells)) for n, cells in body if len(cells) > len(table.keys)]
    body = [(line, cells) for line, cells in body if len(cells) == len(table.keys)]
    folder = Path(path).absolute().parent.resolve()
    own_columns = set(OWN_COLUMNS)
    excluded: list[ExcludedRow] = []
    if exclude is not None:
        key = _exclusion_key(table, exclude)
        own_columns.add(key)
        body, excluded = _without_excluded(table, body, key, folder, faults)
    notes = table.hidden_row_notes(body)
    covariates = read_covariates(table, body, own_columns, faults, missing, notes)
    sheet = _with_one_spelling(covariates, missing)
    validator = Draft202012Validator(load_schema("samples"))
    rows = []
    for index, (line, cells) in enumerate(body):
        record = _record(dict(zip(table.keys, cells, strict=True)))
        causes = _schema_faults(validator, record)
        faults += [(line, cause) for cause in causes]
        if causes:
            continue
        source = record.pop("path")
        if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|\\\\", source):
            faults.append(
                (line, f"{source} is a Windows location. Make it relative to the sample sheet.")
            )
        values = {name: column[index] for name, column in covariates.items()}
        located = _locate(source, folder)
        rows.append(SheetRow(**record, source=source, path=located, line=line, covariates=values))
    faults += _repeated_scans([*rows, *excluded])
    if faults:
        raise faults_error(path, faults)
    if not rows:
        raise PaaError(
            f"{path}: every row has text in the column {exclude}, so no scan is left. "
            "Empty that cell for each scan to keep."
        )
    return replace(sheet, rows=rows, notes=notes + sheet.notes, excluded=excluded)


def _exclusion_key(table: UserTable, name: str) -> str:
    """The key of the column that the config's `exclude` names."""
    free = {
        key: column
        for column, key in zip(table.names, table.keys, strict=True)
        if key and key not in OWN_COLUMNS
    }
    if column_key(name) not in free:
        raise PaaError(
            f"{table.path}: the config's exclude names {name}, which is not among the sheet's "
            f"further columns ({', '.join(free.values()) or 'it has none'}). Add that column, "
            "with a reason for each scan to leave out."
        )
    return column_key(name)


def _without_excluded(
    table: UserTable, body: list[Row], key: str, folder: Path, faults: list[Fault]
) -> tuple[list[Row], list[ExcludedRow]]:
    """Part the rows to keep from those with text in the column `key`. Appends to `faults`."""
    kept, excluded = [], []
    for line, cells in body:
        by_key = dict(zip(table.keys, cells, strict=True))
        reason = " ".join(tidy(by_key[key]).split())
        if reason in MISSING:
            kept.append((line, cells))
        elif _TRUTH.get(reason.lower()) is False:
            # "No" keeps a scan in a column named exclude, and drops it in one named usable.
            cause = f"{key} is {quoted(reason)}, which could mean to keep the scan or to drop it."
            faults.append((line, f"{cause} Empty the cell to keep it, or write the reason."))
        else:
            record = _record(by_key)
            patient, scan, source = record["patient"], record["scan"], record["path"]
            excluded.append(
                ExcludedRow(patient, scan, source, _locate(source, folder), line, reason)
            )
    return kept, excluded


def _with_one_spelling(covariates: dict[str, list[str | None]], missing: Sequence[Any]) -> Sheet:
    """Rewrite the columns in place, with dates as ISO dates and one spelling for each group.

    Returns a sheet that has no rows yet, but records what was done.
    """
    sheet = Sheet([], list(covariates))
    # A date that means missing can be recognised only once it has been rewritten.
    absent = set(map(str, missing))
    for name, column in covariates.items():
        cells = list(filter(None, column))
        try:
            dates = iso_dates(name, cells)
        except PaaError as error:
            # A column that no test uses must not stop a study.
            sheet.doubts[name] = f"the column {name} {error}"
            message = f"The column {name} {error} It is kept as text."
            sheet.notes.append(Notice("ambiguous_dates", message, column=name))
            continue
        if dates is not None:
            sheet.dates.append(name)
            spellings = dict(zip(cells, dates, strict=True))
        else:
            spellings = commonest_spellings(cells, loose_group)
            if notice := _merged_groups(name, spellings):
                sheet.notes.append(notice)
        column[:] = [
            spellings[cell] if cell and spellings[cell] not in absent else None for cell in column
        ]
    return sheet


def _merged_groups(column: str, spellings: dict[str, str]) -> Notice | None:
    """The notice that some groups of a column were respelt, or None if none was."""
    respelt = sorted(written for written, read in spellings.items() if written != read)
    if not respelt:
        return None
    examples = ", ".join(f"{written!r} as {spellings[written]!r}" for written in respelt[:4])
    message = (
        f"In the column {column}, groups that differ only in case or spaces are one: "
        f"read {examples}."
    )
    return Notice("merged_spellings", message, column=column, spellings=respelt)


def _record(cells: dict[str, str]) -> dict[str, Any]:
    """The values of a row's fixed columns, in the form that the schema checks."""
    label, mirror = tidy(cells.get("label", "")), tidy(cells.get("mirror", ""))
    return {
        "patient": identifier(cells["patient"]),
        "scan": identifier(cells.get("scan", DEFAULT_SCAN)),
        "path": tidy(cells["path"]),
        "label": None if label in MISSING else label,
        "mirror": False if mirror in MISSING else _TRUTH.get(mirror.lower(), mirror),
    }


def _schema_faults(validator: Any, record: dict[str, Any]) -> list[str]:
    """A message for each value of `record` that the schema refuses."""
    faulty = dict.fromkeys(error.path[0] for error in validator.iter_errors(record))
    return [
        f"{key} is {quoted(record[key]) if record[key] else 'empty'}. "
        f"Give {validator.schema['properties'][key]['description']}."
        for key in faulty
    ]


def _locate(source: str, folder: Path) -> Path:
    """The absolute path of a file that the sheet in `folder` names.

    Links are not followed, since a scan's format and companion files are known by the link's name.
    """
    if source.startswith(SIMULATED):
        return Path(source)
    written = source.replace("\\", "/")
    if written.startswith("~/"):
        written = str(Path.home() / written[2:])
    spellings = [written]
    if not written.isascii():  # macOS stores an accent apart from its letter.
        spellings += [unicodedata.normalize("NFC", written), unicodedata.normalize("NFD", written)]
        spellings.sort(key=lambda spelling: not os.path.lexists(folder / spelling))
    return Path(os.path.normpath(folder / spellings[0]))


def _repeated_scans(rows: list[SheetRow | ExcludedRow]) -> list[Fault]:
    """A fault for each row whose patient and scan an earlier row has already."""
    first_lines: dict[tuple[str, str], int] = {}
    return [
        (
            row.line,
            f"patient {quoted(row.patient)}, scan {quoted(row.scan)} is on line {first} already. "
            "Remove one row, or tell them apart in the column scan.",
        )
        for row in sorted(rows, key=lambda row: row.line)
        if (first := first_lines.setdefault((row.patient, row.scan), row.line)) != row.line
    ]
