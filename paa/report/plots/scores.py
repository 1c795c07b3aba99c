"""The first two scores, coloured by patient and by each covariate."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection

from paa.arrays import Array
from paa.io.names import file_names
from paa.report import style
from paa.report.colours import LARGEST_LEGEND, Colouring, group_style, shortened
from paa.report.plots.plot import Plot, Plots, panels
from paa.report.results import Results

MOST_COLOURINGS = 13


def scores(results: Results) -> Plots:
    """One figure for each colouring, with a panel for each method."""
    stems = file_names(results.colourings)
    for name, values in list(results.colourings.items())[:MOST_COLOURINGS]:
        colouring = Colouring.of(name, values)
        figure, axes = panels(len(results.methods), 3.1)
        for own, (method, xy) in zip(axes, results.scores.items(), strict=True):
            shares = results.models[method].explained_variance_ratio_
            labels = [
                f"PC {k + 1}, {shares[k]:.1%} ({results.distance_unit})" for k in range(xy.shape[1])
            ]
            if xy.shape[1] == 1:
                xy, labels = np.column_stack([xy, np.arange(1, len(xy) + 1)]), [*labels, "Scan"]
            marks = _scatter(own, xy, colouring)
            own.set(title=method, xlabel=labels[0], ylabel=labels[1])
        if colouring.amounts is not None:
            figure.colorbar(marks[0], ax=axes, label=shortened(name))
        elif len(colouring.names) <= LARGEST_LEGEND:
            names = [shortened(group) for group in colouring.names]
            figure.legend(
                marks, names, title=shortened(name), loc="outside right center", fontsize=8
            )
        yield Plot("scores", f"scores_by_{stems[name]}", f"Scores by {name}.", figure)


def _scatter(axes: Axes, xy: Array, colouring: Colouring) -> list[PathCollection]:
    x, y = xy.T[:2]
    look: dict[str, Any] = {"s": 18 if len(xy) < 300 else 5, "linewidths": 0}
    if colouring.amounts is not None:
        scale = colormaps["viridis"].with_extremes(bad=style.GREY)
        return [axes.scatter(x, y, c=colouring.amounts, cmap=scale, plotnonfinite=True, **look)]
    styles = colouring.group % (len(style.PALETTE) * len(style.MARKERS))
    marks = []
    for number in np.unique(styles):
        colour, marker = group_style(number)
        look |= {"c": style.PALETTE[colour], "marker": style.MARKERS[marker]}
        marks.append(axes.scatter(x[styles == number], y[styles == number], **look))
    return marks
