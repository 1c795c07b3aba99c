"""One figure, table or example of the paper, as we make it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.io.tables.own_table import write_table
from paa.report.style import save_figure

Columns = dict[str, Any]


class SideBySide(NamedTuple):
    """A quantity as the paper gives it and as we find it."""

    quantity: str
    paper: str
    ours: str


@dataclass(frozen=True)
class Exhibit:
    """`stem` names the files, `data` says what it is made from, and `differences` says where and
    why it departs from the paper."""

    stem: str
    title: str
    data: str
    caption: str
    numbers: Columns
    figure: Figure | None = None
    values: Sequence[SideBySide] = ()
    differences: str = ""
    credit: str = ""

    @property
    def label(self) -> str:
        """The paper's name for it: figure01 is Figure 1."""
        kind = self.stem.rstrip("0123456789")
        return f"{kind.capitalize()} {int(self.stem.removeprefix(kind))}"

    def write(self, folder: Path) -> None:
        """Write the numbers, and the figure if there is one."""
        write_table(folder / f"{self.stem}.tsv", self.numbers)
        if self.figure is not None:
            save_figure(self.figure, folder / self.stem)


def stacked(blocks: Sequence[Mapping[str, Any]]) -> Columns:
    """One table from blocks of rows. A scalar fills its block; a missing column is left empty."""
    columns: Columns = {name: [] for block in blocks for name in block}
    for block in blocks:
        rows = max(np.size(values) for values in block.values())
        for name, cells in columns.items():
            cells += np.broadcast_to(np.asarray(block.get(name)), rows).tolist()
    return columns


def xyz(vectors: Array, prefix: str = "") -> Columns:
    """Columns for the coordinates of `vectors` (..., 3)."""
    return {prefix + name: vectors[..., i].ravel() for i, name in enumerate("xyz")}
