"""Slices through a volume, in the three views that a clinician reads."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.report.drawing import style
from paa.report.drawing.plot import round_length

# Each view's axis through the slice, and those to the right and up. The patient's right is on the
# picture's left, and in the sagittal view the front is, so every axis runs from right to left.
SLICE_VIEWS = {"Axial": (2, 0, 1), "Coronal": (1, 0, 2), "Sagittal": (0, 1, 2)}
PIXELS, LETTERS = 160, ("LR", "PA", "IS")


class Slice(NamedTuple):
    """A view's `axes`, and the `points` (rows, columns, 3) of its pixels, bottom row first."""

    axes: Axes
    points: Array

    def show(self, colours: Array) -> None:
        """Fill the view with `colours` (rows, columns, 3)."""
        self.axes.imshow(colours, origin="lower", interpolation="antialiased")

    def outline(self, level: Array, colour: str, width: float = 1.0) -> None:
        """Draw the line on which `level` (rows, columns) is one half."""
        if level.min() < 0.5 < level.max():
            self.axes.contour(level, [0.5], colors=colour, linewidths=width)


def three_slices(
    figure: Figure, box: Array, through: Array, top: float, side: float
) -> list[Slice]:
    """Add a row of three views of the `box` (2, 3), whose slices pass `through` one point.

    The row begins `top` inches down the figure. Each view is a square of `side` inches.
    """
    middle, reach, slices = box.mean(axis=0), 0.58 * np.ptp(box, axis=0).max(), []
    steps = np.linspace(-reach, reach, PIXELS)
    for number, (name, (_, right, up)) in enumerate(SLICE_VIEWS.items()):
        points = np.tile(through.astype(float), (PIXELS, PIXELS, 1))
        points[..., right], points[..., up] = middle[right] - steps, middle[up] + steps[:, None]
        axes = style.axes_at(figure, number * side, top, side, side)
        axes.set(xlim=(0, PIXELS), ylim=(0, PIXELS))
        axes.set_axis_off()
        look = {
            "transform": axes.transAxes,
            "size": 8,
            "ha": "center",
            "va": "center",
            "color": style.QUIET_TEXT,
        }
        for x, y, letter in zip(
            (0.96, 0.04, 0.5, 0.5),
            (0.5, 0.5, 0.04, 0.96),
            LETTERS[right] + LETTERS[up],
            strict=True,
        ):
            axes.text(x, y, letter, look)
        axes.text(0.04, 0.96, name, look | {"ha": "left", "color": style.BLACK})
        slices.append(Slice(axes, points))
    ruler = round_length(1.5 * reach)
    slices[0].axes.plot(
        [6, 6 + ruler / (2 * reach) * PIXELS], [4, 4], "k", lw=2, solid_capstyle="butt"
    )
    slices[0].axes.text(6, 7, f"{ruler:g} mm", size=8)
    return slices
