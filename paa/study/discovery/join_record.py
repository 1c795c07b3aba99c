"""The record of the tables that were joined to a study's sample sheet.

With it, a run can tell that a table has changed since, and `paa join` can tell the user's edits
from the cells that a table gave. It holds digests, so that a column which the user removes from
the sample sheet does not stay legible here.
"""

import hashlib
import json
import shlex
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from decimal import MAX_PREC, Context
from pathlib import Path

from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.tables.cells import NUMBER
from paa.io.text import MEGABYTE, read_bytes
from paa.notices import Notice
from paa.storage import require_format
from paa.study.fingerprints import file_hash
from paa.words import listed

RECORD_PATH = Path("config/joined.json")
# This stands in the name of each copy of the sample sheet that a join keeps.
COPY_MARK = ".before-join-"
FORMAT, FORMAT_VERSION = "record of joined tables", 1
MAX_RECORD_BYTES = 256 * MEGABYTE
DIGEST_LENGTH = 12
_EXACT = Context(prec=MAX_PREC, traps=[])  # An identifier may have more digits than a float.


@dataclass(frozen=True)
class JoinedTable:
    """A table as it was when it was joined.

    `path` is absolute, or relative to the study's folder. `id_column` is its column of IDs, if the
    user named it. `cells` has a `cell_digest` of each value that it gave, by the key of the sample
    sheet's column and then by `scan_key`.
    """

    path: str
    sha256: str
    id_column: str | None
    cells: dict[str, dict[str, str]]


def scan_key(patient: str, scan: str) -> str:
    """A scan's name in the record."""
    return f"{patient}\t{scan}"


def cell_digest(scan: str, value: str | None) -> str:
    """A digest of one scan's value. It survives a spreadsheet's rewriting of 61.50 as 61.5."""
    if value and NUMBER.fullmatch(value):
        value = str(_EXACT.create_decimal(value).normalize(_EXACT))
    return hashlib.sha256(json.dumps([scan, value]).encode()).hexdigest()[:DIGEST_LENGTH]


def with_table(tables: list[JoinedTable], new: JoinedTable) -> list[JoinedTable]:
    """Add `new` to the record. An earlier table stays only for cells that `new` does not give."""
    kept = []
    for table in tables:
        cells = {
            column: {s: d for s, d in digests.items() if s not in new.cells.get(column, {})}
            for column, digests in table.cells.items()
        }
        cells = {column: digests for column, digests in cells.items() if digests}
        if cells and table.path != new.path:
            kept.append(replace(table, cells=cells))
    return [*kept, new]


def write_record(study: Path, tables: list[JoinedTable]) -> None:
    """Write the record of the study in the folder `study`."""
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, "tables": [*map(asdict, tables)]}
    write_text(study / RECORD_PATH, json.dumps(content, indent=1) + "\n")


def read_record(study: Path) -> list[JoinedTable]:
    """Read the record of the study in the folder `study`. A study that has none has no tables."""
    path = study / RECORD_PATH
    if not path.exists():
        return []
    try:
        content = json.loads(read_bytes(path, MAX_RECORD_BYTES))
        require_format(path, content, FORMAT, FORMAT_VERSION)
        return [JoinedTable(**table) for table in content["tables"]]
    except PaaError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise PaaError(
            f"{path} is not as paa wrote it. Delete it, and join the table again with `paa join`."
        ) from None


def keep_only_patients(study: Path, patients: Collection[str]) -> None:
    """Drop all other patients from a study's record, since a digest of an age is easily guessed."""

    def of_patients(digests: dict[str, str]) -> dict[str, str]:
        return {scan: d for scan, d in digests.items() if scan.partition("\t")[0] in patients}

    with suppress(PaaError):  # `changed_table_notice` reports a record that cannot be read.
        tables = read_record(study)
        kept = [replace(t, cells={k: of_patients(v) for k, v in t.cells.items()}) for t in tables]
        if kept != tables:
            write_record(study, kept)


def changed_table_notice(study: Path) -> Notice | None:
    """Warn if a table has changed since it was joined to the study in the folder `study`.

    A table that is no longer there gives no warning, since a study is often copied without it.
    """
    try:
        tables = read_record(study)
    except PaaError as error:
        return Notice("table_changed", f"A joined table may have changed unnoticed: {error}")
    changed = [
        table.path
        for table in tables
        if (study / table.path).is_file() and file_hash(study / table.path) != table.sha256
    ]
    if not changed:
        return None
    commands = [f"`paa join . {shlex.quote(path)}`" for path in changed]
    message = (
        f"{listed(changed)} changed after being joined. The study reads only its sample sheet, so "
        f"those changes are ignored. To use them, run {listed(commands)} in the study's folder."
    )
    return Notice("table_changed", message, tables=changed)
