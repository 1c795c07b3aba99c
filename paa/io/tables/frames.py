"""The tables that we write, as data frames. Small jobs do without this, as pandas loads slowly."""

from collections.abc import Iterable

import pandas as pd

from paa.io.tables.own_table import read_table, write_table
from paa.io.text import PathLike

# These hold names, however much they look like numbers.
TEXT_COLUMNS = frozenset(
    {"patient", "scan", "file", "organ", "cluster", "rater", "column", "other"}
    | {"covariate", "contrast", "level", "kind", "step_label"}
    | {"group", "reference", "visit", "reference_visit", "stratum", "reference_stratum"}
    | {"measure", "features", "where", "found", "code", "message", "reason", "note"}
)


def read_frame(path: PathLike) -> pd.DataFrame:
    """A result table, with numbers exactly as they were written."""
    return pd.DataFrame(
        {
            name: pd.Series(cells, dtype=str) if name in TEXT_COLUMNS else typed(cells)
            for name, cells in read_table(path).items()
        }
    )


def write_frame(path: PathLike, frame: pd.DataFrame) -> None:
    """The inverse of `read_frame`."""
    cells = frame.astype(object).where(frame.notna(), None)
    write_table(path, {name: cells[name].tolist() for name in cells})


def typed(cells: Iterable[str | None]) -> pd.Series:
    """Whole numbers, numbers or text, whichever holds every cell. Empty cells are missing."""
    text = pd.Series([cell or None for cell in cells], dtype=object)
    # Python would read 1_000 as a number, and lose the zeros of 007.
    if not text.str.contains(r"_|^0[0-9]", na=False).any():
        for kind in (int, float):
            try:
                return text.astype(kind)
            except (TypeError, ValueError, OverflowError):
                continue
    return text.infer_objects()
