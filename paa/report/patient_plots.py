"""The figures of the questions about single patients: ROC curves, Bland–Altman plots and maps."""

import pandas as pd
from matplotlib.axes import Axes

from paa.analysis.classifier import FEATURES
from paa.report import style
from paa.report.colours import shortened
from paa.report.patient_findings import volume_unit
from paa.report.patient_maps import MAP_FIGURES, PatientMap
from paa.report.plots.plot import Plot, Plots, panels
from paa.report.plots.surface_views import map_plot
from paa.report.results import Results

MOST_PANELS = 24
LINE_STYLES = {
    "size": (style.BLUE, "--"),
    "shape": (style.VERMILION, "-"),
    "both": (style.BLACK, ":"),
}


def patient_plots(results: Results) -> Plots:
    """Yield the plots of the questions that the study asks."""
    if results.has("compare/classification.tsv"):
        yield from _roc_curves(results)
    if results.has("compare/agreement.tsv"):
        yield from _bland_altman(results)


def patient_map_plot(found: PatientMap, unit: str) -> Plot:
    """Return a map as a figure, for a paper. The page draws the map itself."""
    return map_plot(MAP_FIGURES, found.stem, found.surface, found.surface.layers[0], unit)


def _by(results: Results, table: str, keys: list[str]) -> dict[tuple, pd.DataFrame]:
    """Return the rows of a table under compare/, by their values of `keys` and the organ."""
    rows = results.frame(f"compare/{table}.tsv").fillna({"organ": ""})
    return dict(list(rows.groupby([*keys, "organ"], sort=False)))


def _title(group: str, reference: str, organ: str) -> str:
    compared = f"{shortened(group, 14)} against {shortened(reference, 14)}"
    return f"{shortened(organ, 12)}: {compared}" if organ else compared


def _roc_curves(results: Results) -> Plots:
    scores = _by(results, "classification_scores", ["covariate", "contrast"])
    if not scores:
        return
    from sklearn.metrics import roc_curve

    areas = _by(results, "classification", ["covariate", "contrast"])
    figure, all_axes = panels(min(len(scores), MOST_PANELS), 3.2)
    for axes, (key, rows) in zip(all_axes, scores.items(), strict=False):
        first, auc = areas[key].iloc[0], areas[key].set_index("features").auc
        axes.plot([0, 1], [0, 1], color=style.GREY, lw=0.6)
        for features in FEATURES:
            x, y, _ = roc_curve(rows.group == first.group, rows[features])
            colour, dashes = LINE_STYLES[features]
            axes.plot(
                x, y, dashes, color=colour, label=f"{features.capitalize()}: {auc[features]:.2f}"
            )
        axes.legend(title="AUC", loc="lower right", fontsize=8, title_fontsize=8)
        title = _title(first.group, first.reference, key[-1])
        axes.set(title=title, xlabel="1 − specificity", ylabel="Sensitivity")
        axes.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    caption = (
        "ROC curves of left-out patients. Each point is a threshold on the score: the share of the "
        "group that lies above it, against the share of the reference. The diagonal is chance."
    )
    yield Plot("classify", "roc_curves", caption, figure)


def _bland_altman(results: Results) -> Plots:
    figures = _by(results, "agreement", ["rater", "against"])
    pairs = [key for key in figures if key[0]][:MOST_PANELS]
    if not pairs:
        return
    images = _by(results, "agreement_images", ["rater", "against"])
    unit = volume_unit(results.unit)
    figure, all_axes = panels(len(pairs), 2.9)
    for axes, key in zip(all_axes, pairs, strict=True):
        rows = images[key]
        axes.scatter(
            rows.mean_volume_ml, rows.difference_ml, s=14, color=style.BLUE, lw=0, zorder=3
        )
        _draw_limits(axes, figures[key].query("of == 'volume_ml'"))
        axes.set(title=_title(*key), xlabel=f"Mean volume ({unit})", ylabel=f"Difference ({unit})")
    caption = (
        "Bland–Altman plots of the volume, with a point for each image. The solid line is the "
        "bias, and the dashed lines are the 95% limits of agreement. Each band is a line's 95% "
        "interval."
    )
    yield Plot("raters", "bland_altman", caption, figure)


def _draw_limits(axes: Axes, rows: pd.DataFrame) -> None:
    axes.axhline(0, color=style.GREY, lw=0.6)
    for statistic, value, low, high in rows[["statistic", "value", "low", "high"]].to_numpy():
        axes.axhline(value, color=style.VERMILION, lw=1, ls="-" if statistic == "bias" else "--")
        axes.axhspan(low, high, color=style.VERMILION, alpha=0.1, lw=0)
