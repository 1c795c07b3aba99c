"""Each scan's scores on the first two components, coloured by patient and by each covariate."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.io.names import file_names
from paa.report.drawing import style
from paa.report.drawing.colours import LARGEST_LEGEND, Colouring, group_style, shortened
from paa.report.drawing.plot import Plot, Plots, colour_bar, panels
from paa.report.results import Results

MOST_COLOURINGS = 13
AMOUNT_COLOURS = colormaps["viridis"].resampled(64).with_extremes(bad=style.GREY)
# The legend is this many inches wide, and its names have at most this many letters.
LEGEND_WIDTH, LEGEND_LETTERS = 1.55, 18


def scores(results: Results, reuse: bool = False) -> Plots:
    """Yield a figure for each colouring, with a panel for each method.

    With `reuse`, all plots are one figure that is coloured afresh, which halves the time. Each
    must then be saved before the next is asked for.
    """
    stems, points = file_names(results.colourings, any_alphabet=True), _points(results)
    figure = None
    for name, values in list(results.colourings.items())[:MOST_COLOURINGS]:
        if figure is None or not reuse:
            figure, all_axes = _empty_figure(results)
        colouring = Colouring.of(name, values)
        marks = [_scatter(axes, xy, colouring) for axes, xy in zip(all_axes, points, strict=True)]
        key = _key(figure, shortened(name, LEGEND_LETTERS), colouring, marks[0])
        caption = f"Each scan's scores on the first two components, coloured by {name}."
        yield Plot("scores", f"scores_by_{stems[name]}", caption, figure)
        if reuse:
            for artist in [*key, *(mark for of_panel in marks for mark in of_panel)]:
                artist.remove()
            style.set_title(figure, "")


def _points(results: Results) -> list[Array]:
    """Return each method's points (n, 2). With one component, the scan's number is the second."""
    numbers = np.arange(1, len(results.cohort) + 1)
    return [np.column_stack([values, numbers])[:, :2] for values in results.scores.values()]


def _empty_figure(results: Results) -> tuple[Figure, list[Axes]]:
    figure, all_axes = panels(len(results.methods), 3.0, legend_width=LEGEND_WIDTH)
    for axes, (method, values) in zip(all_axes, results.scores.items(), strict=True):
        shares = results.models[method].explained_variance_ratio_[: values.shape[1]]
        labels = [
            f"Component {number}, {share:.1%} ({results.distance_unit})"
            for number, share in enumerate(shares, start=1)
        ]
        axes.set_xlabel(labels[0], size=8)
        axes.set_ylabel([*labels, "Scan"][1], size=8)
        axes.set_title(method)
    return figure, all_axes


def _scatter(axes: Axes, xy: Array, colouring: Colouring) -> list[Any]:
    """Draw a mark for each scan. Return one artist for amounts, or else one for each group."""
    x, y = xy.T
    size = 4.3 if len(xy) < 300 else 2.3
    if colouring.amounts is not None:
        look: dict[str, Any] = {"cmap": AMOUNT_COLOURS, "plotnonfinite": True, "linewidths": 0}
        return [axes.scatter(x, y, size**2, colouring.amounts, **look)]
    styles = colouring.group % (len(style.PALETTE) * len(style.MARKERS))
    marks = []
    for number in np.unique(styles):
        colour, marker = group_style(number)
        look = {"color": style.PALETTE[colour], "marker": style.MARKERS[marker], "ls": ""}
        marks += axes.plot(x[styles == number], y[styles == number], ms=size, mew=0, **look)
    return marks


def _key(figure: Figure, title: str, colouring: Colouring, marks: list[Any]) -> list[Artist]:
    """Draw what the colours mean, unless there are too many groups, and return what was drawn."""
    if colouring.amounts is not None:
        return [colour_bar(figure, marks[0], title, LEGEND_WIDTH)]
    if len(colouring.names) > LARGEST_LEGEND:
        return []
    names = [shortened(group, LEGEND_LETTERS) for group in colouring.names]
    look: dict[str, Any] = {"fontsize": 8, "title_fontsize": 8, "handlelength": 0.8}
    look["markerscale"] = 5 / marks[0].get_markersize()
    return [figure.legend(marks, names, title=title, loc="center right", **look)]
