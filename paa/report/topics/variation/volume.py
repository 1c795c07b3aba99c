"""How each patient's volume changes from scan to scan."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from paa.analysis.sheet.scan_table import as_numbers_or_none, covariate_values, time_order
from paa.report.drawing import style
from paa.report.drawing.colours import shortened
from paa.report.drawing.plot import PANELS_IN_A_ROW, Plot, Plots, panels
from paa.report.results import Results, numbers

MOST_LINES = 150


def volume_over_time(results: Results) -> Plots:
    """Yield a figure with a panel for each organ, and a line for each patient scanned again."""
    if not (results.has_later_scans and results.has("measures.tsv")):
        return
    cohort, organs = results.cohort, results.organs or [""]
    volumes = numbers(results.table("measures.tsv")["volume_ml"]).reshape(len(organs), len(cohort))
    if np.isnan(volumes).all():
        return
    label, when = "Scan", None
    for name, values in (covariate_values(results.times, cohort) if results.times else {}).items():
        when = as_numbers_or_none(values)
        ending = "Scan, in the order of {}" if when is None else "{}, from the first scan"
        label = ending.format(shortened(name))
    order = time_order(results.times, cohort)
    series = [order[cohort.patients[order] == name] for name in dict.fromkeys(cohort.patients)]
    series = [scans for scans in series if len(scans) > 1]
    figure, all_axes = panels(len(organs), 2.8, share_y=True)
    for axes, organ, volume in zip(all_axes, organs, volumes, strict=True):
        lines = []
        for scans in series[:MOST_LINES]:
            times = np.arange(len(scans)) + 1 if when is None else when[scans] - when[scans[0]]
            lines.append(np.column_stack([times, 100 * (volume[scans] / volume[scans[0]] - 1)]))
        axes.add_collection(LineCollection(lines, colors=style.BLUE, lw=0.9, alpha=0.6))
        axes.autoscale()
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.set(title=shortened(organ), xlabel=label)
    for axes in all_axes[::PANELS_IN_A_ROW]:
        axes.set_ylabel("Change in volume (%)")
    caption = "Each line is one patient's volume, as a change from their first scan."
    if len(series) > MOST_LINES:
        caption += f" These are the first {MOST_LINES} of {len(series)} patients."
    yield Plot("time", "volume_over_time", caption, figure)
