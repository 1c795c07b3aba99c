"""Model quality against the number of components."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from paa.analysis.training import CURVE_COMPONENTS
from paa.models.groups import group_means
from paa.report import style
from paa.report.colours import METHOD_STYLES
from paa.report.plots.plot import Plot, Plots, panels
from paa.report.results import Results, numbers

SHOWN_COMPONENTS = 10


def compactness_and_specificity(results: Results) -> Plots:
    """Both come from the model of all scans."""
    figure, (compact, specific) = panels(2, 3.0)
    for name, model in results.models.items():
        share = model.explained_variance_ratio_[: min(model.rank_, CURVE_COMPONENTS)]
        counts = np.arange(1, len(share) + 1)
        compact.plot(counts, 100 * np.cumsum(share), label=name, **METHOD_STYLES[name])
        nearest = numbers(results.table(f"models/{name}/specificity.tsv")["distance"])
        specific.plot(counts, nearest, **METHOD_STYLES[name])
    _label(compact, "Compactness", "Cumulative variance (%)")
    _label(specific, "Specificity", f"To nearest scan ({results.distance_unit})")
    compact.legend()
    caption = (
        "Left: cumulative variance. Each method measures it in its own flat coordinates, so a "
        "higher curve is not a better model. Right: the mean geodesic distance from a random "
        "shape of the model to the nearest scan; lower is more specific."
    )
    yield Plot("quality", "compactness_specificity", caption, figure)


def generalisation(results: Results) -> Plots:
    """The error on patients left out, overall and for each of them."""
    held = results.held_out
    if not held.patient_count:
        return
    most = max(1, held.of("components_used").max())
    counts = [k for k in held.counts if 1 <= k <= most]
    measures = {"distance": f"Error summed over spokes ({results.distance_unit})"}
    if results.points.counts[0]:
        measures["spoke_rms_deg"] = "RMS spoke error (°)"
    figure, axes = panels(len(measures), 3.0)
    for own, (measure, label) in zip(axes, measures.items(), strict=True):
        for name, curve in zip(held.methods, held.rms(measure, counts), strict=True):
            own.plot(counts, curve, label=name, **METHOD_STYLES[name])
        _label(own, "Generalisation", label)
        own.set_ylim(bottom=0)
    axes[0].legend()
    caption = (
        "The error on patients whom the model has not seen; lower is better. This is the measure "
        "by which methods can be compared. Where auto chose no arcs, its curve hides that of pga."
    )
    yield Plot("quality", "generalisation", caption, figure)

    by_patient = np.sqrt(group_means(held.of("distance", counts) ** 2, held.patients))
    figure, axes = panels(len(held.methods), 3.0, share_y=True)
    for column, (own, name) in enumerate(zip(axes, held.methods, strict=True)):
        curves = np.stack(np.broadcast_arrays(counts, by_patient[:, column]), axis=-1)
        faint = max(0.1, min(0.8, 10 / len(curves)))
        own.add_collection(LineCollection(list(curves), colors=style.GREY, lw=0.7, alpha=faint))
        own.plot(counts, held.rms("distance", counts)[column], **METHOD_STYLES[name])
        _label(own, name, measures["distance"] if column % 4 == 0 else "")
    axes[0].set_ylim(0, 1.05 * by_patient.max() or 1)
    caption = "The same error for each patient left out (grey), and over all scans (colour)."
    yield Plot("quality", "generalisation_by_patient", caption, figure)


def patient_variance(results: Results) -> Plots:
    """Each component's variance, split between and within patients."""
    if not results.has_repeat_scans:
        return
    figure, axes = panels(len(results.methods), 2.8, share_y=True)
    for column, (own, name) in enumerate(zip(axes, results.methods, strict=True)):
        table = results.table(f"models/{name}/variance.tsv")
        between = (numbers(table["between_patients"]) / numbers(table["variance"]))[
            :SHOWN_COMPONENTS
        ]
        counts = np.arange(1, len(between) + 1)
        own.bar(counts, 100 * between, color=style.BLUE, label="between patients")
        own.bar(counts, 100 - 100 * between, bottom=100 * between, color=style.SKY, label="within")
        _label(own, name, "Share of the variance (%)" if column % 4 == 0 else "", "Component")
        own.set_xticks(counts)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    caption = (
        "How much of each component's variance lies between patients, and how much within them, "
        "from scan to scan, by analysis of variance."
    )
    yield Plot("quality", "patient_variance", caption, figure)


def _label(axes: Axes, title: str, y: str, x: str = "Components, k") -> None:
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
