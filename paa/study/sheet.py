"""The sample sheet: one row a scan. It is read with the Snakefile, so no scan is opened here."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator

from paa.errors import PaaError
from paa.io.tables.cells import MISSING, NUMBER, identifier, tidy
from paa.io.tables.dates import iso_dates
from paa.io.tables.free_columns import read_covariates
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.user_table import Fault, faults_error, open_table
from paa.io.text import MEGABYTE, PathLike, quoted
from paa.medial.simulation import SIMULATED
from paa.resources import load_schema

MAX_SHEET_BYTES = 64 * MEGABYTE
OWN_COLUMNS = ("patient", "scan", "path", "label", "mirror")

# Spreadsheets save TRUE and FALSE in their own language.
_TRUTH = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x", "wahr", "vrai", "ja"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "falsch", "faux", "nein"), False),
}


@dataclass(frozen=True)
class SheetRow:
    """`source` is the path as written, and `path` the absolute path that it names."""

    patient: str
    scan: str
    source: str
    path: Path
    line: int
    label: str | None
    mirror: bool
    covariates: dict[str, str | None]


@dataclass(frozen=True)
class Sheet:
    """The scans in the sheet's order, and the names of their covariates.

    `dates` are the covariates that hold ISO dates. `doubts` has, for a column of dates that cannot
    be read, the cause. `notes` say what was read otherwise than it is written.
    """

    rows: list[SheetRow]
    covariates: list[str]
    dates: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_sheet(path: PathLike, missing: Sequence[Any] = ()) -> Sheet:
    """Read and validate a sheet. The error lists all its faults.

    `missing` are further values that mean missing in a covariate.
    """
    table = open_table(path, ("patient", "path"), MAX_SHEET_BYTES)
    body = list(table.rows)
    if not body:
        raise PaaError(f"{path} lists no scans. Add one row a scan below line {table.line}.")
    faults = [(n, table.surplus(cells)) for n, cells in body if len(cells) > len(table.keys)]
    body = [(line, cells) for line, cells in body if len(cells) == len(table.keys)]
    covariates = read_covariates(table, body, OWN_COLUMNS, faults, missing)
    sheet = _with_one_spelling(covariates, missing)
    validator = Draft202012Validator(load_schema("samples"))
    folder = Path(path).absolute().parent.resolve()
    rows = []
    for index, (line, cells) in enumerate(body):
        record = _record(dict(zip(table.keys, cells, strict=True)))
        causes = _schema_faults(validator, record)
        faults += [(line, cause) for cause in causes]
        if causes:
            continue
        source = record.pop("path")
        if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|\\\\", source):
            faults.append((line, f"{source} is a Windows location. Make it relative to the sheet."))
        values = {name: column[index] for name, column in covariates.items()}
        located = _locate(source, folder)
        rows.append(SheetRow(**record, source=source, path=located, line=line, covariates=values))
    faults += _repeated_scans(rows)
    if faults:
        raise faults_error(path, faults)
    return replace(sheet, rows=rows)


def _with_one_spelling(covariates: dict[str, list[str | None]], missing: Sequence[Any]) -> Sheet:
    """Rewrite, in place, dates as ISO, and groups that differ only in case or spaces as one."""
    sheet = Sheet([], list(covariates))
    for name, column in covariates.items():
        cells = list(filter(None, column))
        try:
            spellings = iso_dates(name, cells)
        except PaaError as error:
            # A column that no test uses must not stop a study.
            sheet.doubts[name] = f"the column {name} {error}"
            sheet.notes.append(f"The column {name} {error} It is kept as text.")
            continue
        if spellings is not None:
            sheet.dates.append(name)
        else:
            spellings = _commonest_spellings(cells)
            merged = sorted(
                {f"{a!r} as {b!r}" for a, b in zip(cells, spellings, strict=True) if a != b}
            )
            if merged:
                sheet.notes.append(
                    f"In the column {name}, groups that differ only in case or spaces are one: "
                    f"read {', '.join(merged[:4])}."
                )
        own = dict(zip(cells, spellings, strict=True))
        absent = set(map(str, missing))  # A date that means missing, in any spelling.
        column[:] = [own[cell] if cell and own[cell] not in absent else None for cell in column]
    return sheet


def _commonest_spellings(cells: list[str]) -> list[str]:
    def key(cell: str) -> str:
        text = unicodedata.normalize("NFKC", cell).casefold()
        return text if NUMBER.fullmatch(text) else re.sub(r"\s+", "", text)

    counts = Counter(cells)
    best = {
        key(cell): cell for cell in sorted(counts, key=lambda cell: (-counts[cell], cell))[::-1]
    }
    return [best[key(cell)] for cell in cells]


def _record(cells: dict[str, str]) -> dict[str, Any]:
    label, mirror = tidy(cells.get("label", "")), tidy(cells.get("mirror", ""))
    return {
        "patient": identifier(cells["patient"]),
        "scan": identifier(cells.get("scan", DEFAULT_SCAN)),
        "path": tidy(cells["path"]),
        "label": None if label in MISSING else label,
        "mirror": False if mirror in MISSING else _TRUTH.get(mirror.lower(), mirror),
    }


def _schema_faults(validator: Any, record: dict[str, Any]) -> list[str]:
    faulty = dict.fromkeys(error.path[0] for error in validator.iter_errors(record))
    return [
        f"{key} is {quoted(record[key]) if record[key] else 'empty'}. "
        f"Give {validator.schema['properties'][key]['description']}."
        for key in faulty
    ]


def _locate(source: str, folder: Path) -> Path:
    """Links are not followed: a scan's format and companions go by the name that it has here."""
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


def _repeated_scans(rows: list[SheetRow]) -> list[Fault]:
    first_lines: dict[tuple[str, str], int] = {}
    return [
        (
            row.line,
            f"patient {quoted(row.patient)}, scan {quoted(row.scan)} is on line {first} already. "
            "Remove one row, or tell them apart in the column scan.",
        )
        for row in rows
        if (first := first_lines.setdefault((row.patient, row.scan), row.line)) != row.line
    ]
