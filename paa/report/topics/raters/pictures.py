"""Bland–Altman plots, and the maps of where raters differ."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from paa.analysis.raters.agreement import RaterMaps, load_rater_maps
from paa.arrays import Array
from paa.report.drawing import style
from paa.report.drawing.organs import map_stems, placed_means, unsupported
from paa.report.drawing.plot import MOST_PANELS, Plot, Plots, pair_title, panels
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.results import Results
from paa.report.topic import TopicMap
from paa.report.words.numbers import volume_unit
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh


def bland_altman(results: Results) -> Plots:
    """Yield a figure with a panel for each pair of raters."""
    figures = results.by_organ("compare/agreement.tsv", ["rater", "against"])
    pairs = [key for key in figures if key[0]][:MOST_PANELS]
    if not pairs:
        return
    images = results.by_organ("compare/agreement_images.tsv", ["rater", "against"])
    unit = volume_unit(results.unit)
    figure, all_axes = panels(len(pairs), 2.9)
    for axes, key in zip(all_axes, pairs, strict=True):
        rows = images[key]
        axes.scatter(
            rows.mean_volume_ml, rows.difference_ml, s=14, color=style.BLUE, lw=0, zorder=3
        )
        _draw_limits(axes, figures[key].query("of == 'volume_ml'"))
        axes.set(
            title=pair_title(*key), xlabel=f"Mean volume ({unit})", ylabel=f"Difference ({unit})"
        )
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


def rater_maps(results: Results) -> Iterator[TopicMap]:
    """Yield the map of all raters' distance, and then that of each pair's bias."""
    maps = load_rater_maps(results.file("compare/agreement_maps.npz"))
    organs = placed_means(results, {organ: one.mean for organ, one in maps.items()})
    layer = Layer(
        "Mean distance",
        np.concatenate([_smooth(one.mean, one.distance) for one in maps.values()]),
        results.unit,
        ends=None,
        explanation="This is how far apart two raters draw the boundary on average, smoothed.",
    )
    yield TopicMap.of_one_layer(
        "raters_distance",
        "distance",
        SurfaceMap("Where the raters disagree", organs, [layer]),
    )
    pairs = next(iter(maps.values())).pairs
    biased = [row for row in results.rows("compare/agreement.tsv") if row["found"] == "yes"]
    for number, (pair, stem) in enumerate(zip(pairs, map_stems("raters", pairs), strict=True)):
        supported = [row["organ"] for row in biased if (row["rater"], row["against"]) == pair]
        supported += [organ for organ, one in maps.items() if one.regions[number].any()]
        surface = _bias_map(maps, organs, number, unsupported(organs, supported), results.unit)
        yield TopicMap.of_one_layer(stem, "outward", surface)


def _bias_map(
    maps: Mapping[str, RaterMaps], organs: dict[str, Mesh], number: int, pale: Array, unit: str
) -> SurfaceMap:
    """Return the map of the pair of raters at the position `number`."""
    rater, against = next(iter(maps.values())).pairs[number]
    outlined = np.concatenate([one.regions[number] > 0 for one in maps.values()])
    layer = Layer(
        "Bias",
        np.concatenate([one.outward[number] for one in maps.values()]),
        unit,
        explanation=f"This is how much further out {rater} draws than {against}, on average.",
        pale=pale,
        # A scale as wide as the raters' usual distance leaves noise faint.
        least_limit=float(max(one.distance.mean() for one in maps.values())),
    )
    note = "No one place stands out, so none is outlined."
    if outlined.any():
        note = "Each black line surrounds a region: a place where the bias is clear."
    return SurfaceMap(f"Rater {rater} against {against}", organs, [layer], outlined, note)


def _smooth(mean: MeanSurface, values: Array) -> Array:
    return mean.patches.spread(mean.patches.average(values))
