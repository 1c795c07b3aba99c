"""One figure, table or example of the paper, as we make it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.io.tables.own_table import write_table
from paa.report.drawing.style import save_figure

Columns = dict[str, Any]


class SideBySide(NamedTuple):
    """A quantity as the paper gives it and as we find it."""

    quantity: str
    paper: str
    ours: str


@dataclass(frozen=True)
class Exhibit:
    """One figure, table or example of the paper, with the words that go with it on the page.

    Attributes
    ----------
    stem : str
        The name of its files without their endings, such as "figure01".
    title, caption : str
        Its heading, and what it shows.
    data : str
        What it is made from, and whether that is simulated.
    numbers : dict
        The columns of its table.
    figure : Figure, optional
        Its picture.
    values : sequence of SideBySide
        The quantities to set beside the paper's.
    differences : str
        Where and why it departs from the paper.
    credit : str
        The source and licence of any real data.
    """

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
        """The paper's name for the exhibit, such as "Figure 1" for the stem "figure01"."""
        kind = self.stem.rstrip("0123456789")
        return f"{kind.capitalize()} {int(self.stem.removeprefix(kind))}"

    def write(self, folder: Path) -> None:
        """Write the numbers, and the figure if there is one."""
        write_table(folder / f"{self.stem}.tsv", self.numbers)
        if self.figure is not None:
            save_figure(self.figure, folder / self.stem)


def stacked(blocks: Sequence[Mapping[str, Any]]) -> Columns:
    """Stack blocks of rows into one table, and return its columns.

    Each block maps column names to values. A scalar is repeated down its block, and a column that
    a block lacks is left empty there.
    """
    columns: Columns = {name: [] for block in blocks for name in block}
    for block in blocks:
        rows = max(np.size(values) for values in block.values())
        for name, cells in columns.items():
            cells += np.broadcast_to(np.asarray(block.get(name)), rows).tolist()
    return columns


def xyz(vectors: Array, prefix: str = "") -> Columns:
    """The columns x, y and z of `vectors`, of shape (..., 3), with `prefix` before each name."""
    return {prefix + name: vectors[..., i].ravel() for i, name in enumerate("xyz")}
