"""What every plotting function yields."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.geometry.sphere import normalize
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


def paint(axes: Axes, triangles: Array, colours: Array) -> None:
    """The triangles (f, 3, 3) that face the viewer, from far to near, lit from there."""
    first, second, third = triangles.swapaxes(0, 1)
    facing = normalize(np.cross(second - first, third - first))[:, 2]
    order = np.argsort(triangles[..., 2].sum(axis=1))
    order = order[facing[order] > 0]
    lit = colours[order] * (0.65 + 0.35 * facing[order, None])
    flat: Any = triangles[order, :, :2]
    faces = PolyCollection(flat, facecolors=lit, lw=0, antialiased=False, rasterized=True)
    axes.add_collection(faces, autolim=False)
