"""How good each method's shape model is, against the number of components that it keeps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from paa.analysis.shape_model.training import CURVE_COMPONENTS
from paa.models.groups import group_means
from paa.report.drawing import style
from paa.report.drawing.colours import METHOD_STYLES
from paa.report.drawing.plot import PANELS_IN_A_ROW, Plot, Plots, panels
from paa.report.results import Results, numbers

SHOWN_COMPONENTS = 10


def compactness_and_specificity(results: Results) -> Plots:
    """Yield a figure of the variance that the models explain, and of how real their shapes look."""
    figure, (compact, specific) = panels(2, 3.0)
    for name, model in results.models.items():
        share = model.explained_variance_ratio_[: min(model.rank_, CURVE_COMPONENTS)]
        counts = np.arange(1, len(share) + 1)
        compact.plot(counts, 100 * np.cumsum(share), label=name, **METHOD_STYLES[name])
        nearest = numbers(results.table(f"models/{name}/specificity.tsv")["distance"])
        specific.plot(counts, nearest, **METHOD_STYLES[name])
    _label(compact, "Compactness", "Cumulative variance (%)")
    _label(specific, "Specificity", f"To nearest scan ({results.distance_unit})")
    compact.legend(loc="lower right")
    caption = (
        "Left: the share of the variance that the first components hold. Each method measures it "
        "in coordinates of its own, so a higher curve is not a better shape model. Right: the "
        "mean distance from a random shape of the shape model to the nearest scan. Lower is more "
        "realistic."
    )
    yield Plot("quality", "compactness_specificity", caption, figure)


def generalisation(results: Results) -> Plots:
    """Yield two figures of the error on left-out patients: over all of them, and for each."""
    held = results.held_out
    if not held.patient_count:
        return
    most = max(1, held.of("components_used").max())
    counts = [k for k in held.counts if 1 <= k <= most]
    measures = {"distance": f"Error summed over spokes ({results.distance_unit})"}
    if results.points.counts[0]:
        measures["spoke_rms_deg"] = "RMS spoke error (°)"
    figure, all_axes = panels(len(measures), 3.0)
    for axes, (measure, label) in zip(all_axes, measures.items(), strict=True):
        for name, curve in zip(held.methods, held.rms(measure, counts), strict=True):
            axes.plot(counts, curve, label=name, **METHOD_STYLES[name])
        _label(axes, "Generalisation", label)
        axes.set_ylim(bottom=0)
    all_axes[0].legend(loc="lower left")
    caption = (
        "The error on left-out patients, whom the shape model was fitted without. Lower is better, "
        "and methods can be compared by it. Where two methods agree, one curve hides the other."
    )
    yield Plot("quality", "generalisation", caption, figure)

    by_patient = np.sqrt(group_means(held.of("distance", counts) ** 2, held.patients))
    figure, all_axes = panels(len(held.methods), 3.0, share_y=True)
    for column, (axes, name) in enumerate(zip(all_axes, held.methods, strict=True)):
        curves = np.stack(np.broadcast_arrays(counts, by_patient[:, column]), axis=-1)
        opacity = max(0.1, min(0.8, 10 / len(curves)))
        axes.add_collection(LineCollection(list(curves), colors=style.GREY, lw=0.7, alpha=opacity))
        axes.plot(counts, held.rms("distance", counts)[column], **METHOD_STYLES[name])
        _label(axes, name, measures["distance"] if column % PANELS_IN_A_ROW == 0 else "")
    all_axes[0].set_ylim(0, 1.05 * by_patient.max() or 1)
    caption = "The error for each left-out patient (grey), and over all scans (colour)."
    yield Plot("quality", "generalisation_by_patient", caption, figure)


def patient_variance(results: Results) -> Plots:
    """Yield a figure of each component's variance, split between and within patients."""
    if not results.has_later_scans:
        return
    figure, all_axes = panels(len(results.methods), 2.8, share_y=True, legend_width=1.5)
    for column, (axes, name) in enumerate(zip(all_axes, results.methods, strict=True)):
        table = results.table(f"models/{name}/variance.tsv")
        shares = numbers(table["between_patients"]) / numbers(table["variance"])
        between = 100 * shares[:SHOWN_COMPONENTS]
        counts = np.arange(1, len(between) + 1)
        axes.bar(counts, between, color=style.BLUE, label="between patients")
        axes.bar(counts, 100 - between, bottom=between, color=style.SKY, label="within patients")
        up = "Share of the variance (%)" if column % PANELS_IN_A_ROW == 0 else ""
        _label(axes, name, up, "Component")
        axes.set_xticks(counts)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="center right", fontsize=8)
    caption = (
        "How much of each component's variance lies between patients, and how much within them, "
        "from scan to scan, by analysis of variance."
    )
    yield Plot("quality", "patient_variance", caption, figure)


def _label(axes: Axes, title: str, up: str, across: str = "Number of components") -> None:
    axes.set(title=title, xlabel=across, ylabel=up)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
