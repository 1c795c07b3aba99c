"""Tables of results as data frames. Small jobs use `own_table` instead, as pandas loads slowly."""

from collections.abc import Iterable

import pandas as pd

from paa.io.tables.own_table import read_table
from paa.io.text import PathLike

# These hold names, however much they look like numbers.
TEXT_COLUMNS = frozenset(
    {"patient", "scan", "file", "organ", "cluster", "rater", "column", "other"}
    | {"covariate", "contrast", "level", "kind", "status", "mesh", "dates", "other_dates"}
    | {"group", "reference", "other_group", "other_reference"}
    | {"against", "against_scan", "peak_organ"}
    | {"structure", "measure", "features", "where", "found", "aspect", "image"}
    | {"code", "message", "fields", "advice", "reason", "note"}
)


def read_frame(path: PathLike) -> pd.DataFrame:
    """Read a table of results as a data frame.

    Parameters
    ----------
    path : str or path
        A table that paa wrote, such as results/compare/aspects.tsv.

    Returns
    -------
    pandas.DataFrame
        Numbers are exactly as they were written, and an empty cell among them is NaN. Columns of
        names, such as `patient` and `group`, stay text even if they look like numbers.
    """
    return pd.DataFrame(
        {
            name: pd.Series(cells, dtype=str) if name in TEXT_COLUMNS else typed(cells)
            for name, cells in read_table(path).items()
        }
    )


def typed(cells: Iterable[str | None]) -> pd.Series:
    """A column as integers if all cells allow it, else as floats, else as text.

    Empty cells become missing values.
    """
    text = pd.Series([cell or None for cell in cells], dtype=object)
    # Python would read 1_000 as a number, and lose the zeros of 007.
    if not text.str.contains(r"_|^0[0-9]", na=False).any():
        for kind in (int, float):
            try:
                return text.astype(kind)
            except (TypeError, ValueError, OverflowError):
                continue
    return text.infer_objects()
