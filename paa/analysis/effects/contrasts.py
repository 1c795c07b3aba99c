"""A contrast as data: what is set against what. It is one row of compare/contrasts.tsv."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from paa.analysis.sheet.terms import Difference
from paa.io.tables.own_table import Row, yes_or_no

# The `level` of a question: whether it compares patients, or each patient's scans.
BETWEEN, WITHIN = "between_patients", "within_patients"
# The columns that name a contrast in every table.
KEY = ("covariate", "level", "contrast")
# The columns of contrasts.tsv that hold each of a contrast's two differences.
DIFFERENCE_COLUMNS = (
    ("column", "group", "reference", "dates", "step"),
    ("other", "other_group", "other_reference", "other_dates", "other_step"),
)
Kind = Literal["overall", "groups", "amount", "change", "interaction"]


@dataclass(frozen=True)
class Contrast:
    """One comparison that a covariate of the config asks for.

    Attributes
    ----------
    covariate : str
        The entry of `compare.covariates`, such as "group" or "arm:visit".
    level : str
        `BETWEEN` or `WITHIN` patients.
    kind : str
        "groups" and "amount" are the difference `first` alone. "change" is how each patient's
        change over `second`, such as a visit, differs with `first`. "interaction" is how the
        effect of `first` differs with `second`, where neither changes within a patient. "overall"
        is the covariate as a whole, and has no differences.
    first, second : Difference or None
    """

    covariate: str
    level: str
    kind: Kind = "overall"
    first: Difference | None = None
    second: Difference | None = None

    @property
    def name(self) -> str:
        """The `contrast` column of the tables, such as "case - control"."""
        first, second = self.first, self.second
        if first is None:
            return ""
        name = f"per {'day' if first.dates else 'unit'}"
        if first.group:
            name = f"{first.group} - {first.reference}"
        if second is None:
            return name
        if not second.group:
            return f"{name}, per {'day' if second.dates else f'unit of {second.column}'}"
        if self.kind == "change":
            return f"{name}, per change from {second.reference} to {second.group}"
        return f"{name}, {second.group} - {second.reference}"

    @property
    def key(self) -> tuple[str, str, str]:
        """The values of the `KEY` columns."""
        return self.covariate, self.level, self.name

    @property
    def step(self) -> float:
        """The factor that turns an effect in the tables into the one that sentences quote."""
        first, second = (part.step if part else 1.0 for part in (self.first, self.second))
        return first * second

    def key_cells(self) -> Row:
        """Return the cells that begin this contrast's rows in every table."""
        return dict(zip(KEY, self.key, strict=True))

    def to_row(self) -> Row:
        """Return the contrast as cells of contrasts.tsv."""
        row = self.key_cells() | {"kind": self.kind}
        for part, columns in zip((self.first, self.second), DIFFERENCE_COLUMNS, strict=True):
            if part:
                cells = part.column, part.group, part.reference, yes_or_no(part.dates), part.step
                row |= dict(zip(columns, cells, strict=True))
        return row

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Contrast":
        """Return the contrast that `to_row` wrote. Empty cells must be empty text."""
        first, second = (
            Difference(
                row[column], row[group], row[reference], row[dates] == "yes", float(row[step])
            )
            if row[column]
            else None
            for column, group, reference, dates, step in DIFFERENCE_COLUMNS
        )
        return cls(row["covariate"], row["level"], row["kind"], first, second)
