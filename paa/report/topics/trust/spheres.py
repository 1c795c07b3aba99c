"""Each spoke's directions in all scans, with the small and the great circle fitted to them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from paa.arrays import Array
from paa.geometry import sphere
from paa.geometry.sphere_mean import sphere_mean
from paa.report.drawing import style
from paa.report.drawing.colours import KIND_COLOURS, shortened
from paa.report.drawing.plot import TITLE_HEIGHT, WIDTH, Plot, Plots
from paa.report.results import Results, numbers

COLUMNS = 8
SPHERES_PER_FIGURE = 64
MOST_FIGURES = 6
MOST_POINTS = 300
# Panels are discs of radius 1, at this pitch across and down.
PITCH = np.array([2.3, -2.95])
DOT_STROKE = np.array([[0, 0], [0.002, 0], [np.nan, np.nan]])


def sphere_sheets(results: Results) -> Plots:
    """Yield figures with a round panel for each spoke.

    All panels of a figure share one set of axes, which is many times quicker to draw.
    """
    table = results.table("circles/circles.tsv")
    count = min(len(table["kind"]), SPHERES_PER_FIGURE * MOST_FIGURES)
    for number, first in enumerate(range(0, count, SPHERES_PER_FIGURE), start=1):
        shown = np.arange(first, min(first + SPHERES_PER_FIGURE, count))
        columns = min(COLUMNS, max(len(shown), 4))
        rows = -(-len(shown) // columns)
        height = rows * WIDTH / columns * -PITCH[1] / PITCH[0]
        figure = style.fixed_figure(WIDTH, TITLE_HEIGHT + 0.1 + height)
        axes = style.axes_at(figure, 0, TITLE_HEIGHT + 0.1, WIDTH, height)
        places = np.column_stack(np.divmod(shown - first, columns)[::-1]) * PITCH
        _draw_spheres(axes, results, table, shown, places)
        axes.set(xlim=(-1.15, PITCH[0] * columns - 1.15), ylim=(PITCH[1] * rows + 1.4, 1.4))
        axes.set_axis_off()
        keys = [Line2D([], [], color=KIND_COLOURS[kind]) for kind in ("small", "great")]
        figure.legend(keys, ["small circle", "great circle"], loc="upper center", ncols=2)
        caption = (
            f"Spheres {shown[0] + 1} to {shown[-1] + 1} of {len(table['kind'])}, each named by "
            "its atom and spoke. Dots are the spoke's directions, seen from above their mean, and "
            "coloured by patient if there are few. Under each are the ratio μ/σ, the circle that "
            "was chosen (the solid line), and the panel's radius."
        )
        yield Plot("spheres", f"spheres_{number}", caption, figure)


def _draw_spheres(axes: Axes, results: Results, table: dict, shown: Array, places: Array) -> None:
    """Draw the spheres numbered `shown` at `places` (m, 2). `table` is circles/circles.tsv."""
    x = results.points.spheres[:, shown]
    mean = sphere_mean(x.swapaxes(0, 1))
    flat = sphere.log(mean, x)
    reach = np.clip(1.15 * np.linalg.norm(flat, axis=-1).max(axis=0), 1e-3, np.pi)
    some = np.unique(np.linspace(0, len(x) - 1, MOST_POINTS).astype(int))
    patient = np.unique(results.cohort.patients, return_inverse=True)[1][some]
    xy = flat[some] / reach[:, None] + places
    few = patient.max() < len(style.PALETTE)
    colours = np.array(style.PALETTE)[patient] if few else np.full(len(patient), "#444444")
    for colour in np.unique(colours):
        # One broken line of tiny round strokes is far quicker to write than as many markers.
        strokes = xy[colours == colour].reshape(-1, 1, 2) + DOT_STROKE
        x_ends, y_ends = strokes.reshape(-1, 2).T
        axes.plot(
            x_ends, y_ends, color=colour, lw=1.3, solid_capstyle="round", snap=False, zorder=3
        )
    turn = np.linspace(0, 2 * np.pi, 49)
    rims = places[:, None] + np.column_stack([np.cos(turn), np.sin(turn)])
    axes.add_collection(LineCollection(list(rims), colors="#CCCCCC", lw=0.5))
    for kind in ("small", "great"):
        center = np.column_stack([numbers(table[f"{kind}_center_{a}"]) for a in "xyz"])[shown]
        path = _visible_arc(center, numbers(table[f"{kind}_radius"])[shown], mean, reach)
        dashes = ["-" if table["kind"][i] == kind else (0, (2, 2)) for i in shown]
        lines = list(path + places[:, None])
        axes.add_collection(
            LineCollection(lines, colors=KIND_COLOURS[kind], lw=0.8, zorder=4, linestyles=dashes)
        )
    for i, (left, top), radius in zip(shown, places, np.degrees(reach), strict=True):
        ratio = float(table["ratio"][i])
        facts = f"{'∞' if ratio > 1e6 else f'{ratio:.1f}'}, {table['kind'][i]}, {radius:.0f}°"
        name = shortened(f"{table['atom'][i]} {table['spoke'][i]}", 16)
        axes.text(left, top + 1.1, name, ha="center", size=7, weight="bold")
        axes.text(left, top - 1.25, facts, ha="center", size=7)


def _visible_arc(center: Array, radius: Array, mean: Array, reach: Array) -> Array:
    """Return the part (m, 60, 2) of each circle within `reach` of `mean`, in units of `reach`."""
    apart = sphere.distance(center, mean)
    # The spherical law of cosines gives the longitude, about the centre, at which it leaves.
    across = np.maximum(np.sin(radius) * np.sin(apart), 1e-100)
    cosine = (np.cos(np.minimum(reach, 3.0)) - np.cos(radius) * np.cos(apart)) / across
    heading = sphere.log(center, mean)
    longitude = np.arctan2(heading[:, 1:], heading[:, :1])
    longitude = longitude + np.arccos(np.clip(cosine, -1, 1))[:, None] * np.linspace(-1, 1, 60)
    ring = radius[:, None, None] * np.stack([np.cos(longitude), np.sin(longitude)], axis=-1)
    path = sphere.log(mean[:, None], sphere.exp(center[:, None], ring)) / reach[:, None, None]
    return path / np.maximum(np.linalg.norm(path, axis=-1, keepdims=True), 1)
