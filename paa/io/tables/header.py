"""Recognising a table's header, however its columns are spelt."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from paa.errors import PaaError
from paa.io.tables.cells import identifier
from paa.io.text import PathLike, quoted

MAX_TITLE_LINES = 100
# The name of a scan that has none.
DEFAULT_SCAN = "01"
# An alias counts only where the column of the proper name is absent; earlier ones win.
ALIASES = {
    "patient": ("participant_id", "patient_id", "subject_id", "participant", "subject"),
    "scan": ("session_id", "scan_id", "session"),
    "path": ("file", "filename", "file_name", "filepath", "file_path"),
}


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """The key by which a column is looked up: its name in lower case, with _ between words."""
    return re.sub(r"[\s_-]+", "_", identifier(name).lstrip("# ").lower())


def column_keys(names: Sequence[str]) -> list[str]:
    """The keys of a header's columns, where an alias such as participant_id becomes patient."""
    keys = [column_key(name) for name in names]
    for proper, aliases in ALIASES.items():
        found = next((name for name in (proper, *aliases) if name in keys), None)
        keys = [proper if key == found else key for key in keys]
    return keys


def count_required(names: Sequence[str], required: Collection[str]) -> int:
    """How many of the `required` keys the row `names` would have, if it were the header."""
    return len(set(required) & set(column_keys(names)))


def no_header(
    path: PathLike, rows: Sequence[tuple[int, list[str]]], required: Collection[str]
) -> PaaError:
    """The error for a table without the `required` columns. It quotes the likeliest of `rows`."""
    needed = ", ".join(required)
    rows = [(line, cells) for line, cells in rows if "".join(cells).strip()]
    if not rows:
        return PaaError(f"{path} holds no table. It needs a header with the columns {needed}.")
    line, names = max(rows, key=lambda row: (count_required(row[1], required), -row[0]))
    missing = ", ".join(key for key in required if key not in column_keys(names))
    found = ", ".join(quoted(name) for name in names[:15])
    return PaaError(
        f"{path} line {line}: the header lacks {missing}; it has {found}. "
        f"Name the columns {needed}."
    )
