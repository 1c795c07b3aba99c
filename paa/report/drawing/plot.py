"""What every plotting function yields, and the layouts and scales that several of them use."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from paa.report.drawing import style
from paa.report.drawing.colours import shortened

# These are in inches. The margins of a panel hold its labels.
WIDTH = 9.0
TITLE_HEIGHT = 0.28
PANEL_LEFT, PANEL_RIGHT, PANEL_TOP, PANEL_BOTTOM = 0.68, 0.1, 0.27, 0.48
COLOUR_BAR_WIDTH = 0.95
PANELS_IN_A_ROW = 4
MOST_PANELS = 24


@dataclass(frozen=True)
class Plot:
    """A figure, with the stem of its files as `name`, and the `section` of the page that it is in.

    `dpi` is the resolution of its PNG.
    """

    section: str
    name: str
    caption: str
    figure: Figure
    dpi: int = style.SCREEN_DPI


Plots = Iterator[Plot]


def panels(
    count: int, height: float, share_y: bool = False, legend_width: float = 0.0
) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` axes, in rows that are each `height` inches tall.

    `legend_width` inches are left free on the right.
    """
    rows = -(-count // PANELS_IN_A_ROW)
    columns = -(-count // rows)
    pitch = min(WIDTH - legend_width, 1.0 + 3.2 * columns) / columns
    figure = style.fixed_figure(pitch * columns + legend_width, TITLE_HEIGHT + height * rows)
    size = pitch - PANEL_LEFT - PANEL_RIGHT, height - PANEL_TOP - PANEL_BOTTOM
    all_axes: list[Axes] = []
    for number in range(count):
        row, column = divmod(number, columns)
        left, top = column * pitch + PANEL_LEFT, TITLE_HEIGHT + row * height + PANEL_TOP
        axes = style.axes_at(figure, left, top, *size)
        axes.locator_params(nbins=5)
        # Short numbers leave the labels fixed places, which saves measuring them at every draw.
        axes.ticklabel_format(scilimits=(-2, 4))
        axes.xaxis.set_label_coords(0.5, -0.27 / size[1])
        axes.yaxis.set_label_coords(-0.47 / size[0], 0.5)
        if share_y and all_axes:
            axes.sharey(all_axes[0])
        all_axes.append(axes)
    return figure, all_axes


def colour_bar(
    figure: Figure, scale: ScalarMappable, label: str, room: float = COLOUR_BAR_WIDTH
) -> Axes:
    """Draw a colour scale in the last `room` inches on the right of a figure."""
    width, height = figure.get_size_inches()
    length = min(0.65 * height, 3.0)
    axes = style.axes_at(figure, width - room + 0.1, (height - length) / 2, 0.14, length)
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10])
    bar = figure.colorbar(scale, cax=axes, label=label, ticks=ticks)
    if bar.solids:  # Matplotlib would draw these on a bitmap the size of the whole PDF.
        bar.solids.set(rasterized=False, edgecolor="face", linewidth=0.3)
    return axes


def round_length(size: float) -> float:
    """Return a length for a scale bar: 1, 2 or 5 times a power of ten, up to a third of `size`."""
    power = 10 ** np.floor(np.log10(size / 3))
    return float(max(step * power for step in (1, 2, 5) if step * power <= size / 3 * 1.001))


def pair_title(group: str, reference: str, organ: str) -> str:
    """Return the title of a panel that compares two groups or raters."""
    compared = f"{shortened(group, 14)} against {shortened(reference, 14)}"
    return f"{shortened(organ, 12)}: {compared}" if organ else compared
