"""What every plotting function yields."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paa.report.style import new_figure

WIDTH = 9.0


@dataclass(frozen=True)
class Plot:
    """`name` is the file's stem, and `section` the part of the page that shows it."""

    section: str
    name: str
    caption: str
    figure: Figure


Plots = Iterator[Plot]


def panels(count: int, height: float, share_y: bool = False) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of at most four, each row `height` inches tall."""
    rows = -(-count // 4)
    columns = -(-count // rows)
    figure = new_figure(min(WIDTH, 1.5 + 3.2 * columns), height * rows)
    grid = np.ravel(figure.subplots(rows, columns, sharey=share_y))
    for spare in grid[count:]:
        spare.remove()
    return figure, list(grid[:count])
