"""Each scan's scores on the first two components, coloured by patient and by each covariate."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D

from paa.arrays import Array
from paa.io.names import file_names
from paa.report import style
from paa.report.colours import LARGEST_LEGEND, Colouring, group_style, shortened
from paa.report.plots.plot import COLOUR_BAR_WIDTH, Plot, Plots, colour_bar, panels
from paa.report.results import Results

MOST_COLOURINGS = 13
AMOUNT_COLOURS = colormaps["viridis"].resampled(64).with_extremes(bad=style.GREY)
# The width of a letter in the legend, in inches.
LETTER_WIDTH = 0.075


def scores(results: Results) -> Plots:
    """Yield a figure for each colouring, with a panel for each method."""
    stems = file_names(results.colourings)
    for name, values in list(results.colourings.items())[:MOST_COLOURINGS]:
        colouring, title = Colouring.of(name, values), shortened(name)
        names = [shortened(group) for group in colouring.names]
        has_legend = colouring.amounts is None and 1 < len(names) <= LARGEST_LEGEND
        room = 0.0 if colouring.amounts is None else COLOUR_BAR_WIDTH + 0.15
        if has_legend:
            room = 0.55 + LETTER_WIDTH * max(map(len, [title, *names]))
        figure, all_axes = panels(len(results.methods), 3.0, legend_width=room)
        for axes, (method, xy) in zip(all_axes, results.scores.items(), strict=True):
            shares = results.models[method].explained_variance_ratio_
            labels = [
                f"Component {k + 1}, {shares[k]:.1%} ({results.distance_unit})"
                for k in range(xy.shape[1])
            ]
            if xy.shape[1] == 1:
                xy, labels = np.column_stack([xy, np.arange(1, len(xy) + 1)]), [*labels, "Scan"]
            marks = _scatter(axes, xy, colouring)
            axes.set(title=method, xlabel=labels[0], ylabel=labels[1])
        if isinstance(marks, ScalarMappable):
            colour_bar(figure, marks, title, room)
        elif has_legend:
            figure.legend(marks, names, title=title, loc="center right", fontsize=8)
        caption = f"Each scan's scores on the first two components, coloured by {name}."
        yield Plot("scores", f"scores_by_{stems[name]}", caption, figure)


def _scatter(axes: Axes, xy: Array, colouring: Colouring) -> ScalarMappable | list[Line2D]:
    """Draw a mark for each scan, and return the colour scale or each group's marks."""
    x, y = xy.T[:2]
    size = 4.3 if len(xy) < 300 else 2.3
    if colouring.amounts is not None:
        look: dict[str, Any] = {"cmap": AMOUNT_COLOURS, "plotnonfinite": True, "linewidths": 0}
        return axes.scatter(x, y, size**2, colouring.amounts, **look)
    styles = colouring.group % (len(style.PALETTE) * len(style.MARKERS))
    marks = []
    for number in np.unique(styles):
        colour, marker = group_style(number)
        look = {"color": style.PALETTE[colour], "marker": style.MARKERS[marker], "ls": ""}
        marks += axes.plot(x[styles == number], y[styles == number], ms=size, mew=0, **look)
    return marks
