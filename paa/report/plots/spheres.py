"""Each sphere's points with its two circles, and a map of the charts chosen."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from paa.arrays import Array
from paa.geometry import sphere
from paa.geometry.sphere_mean import sphere_mean
from paa.medial.grid import RectangularGrid, atom_ranks
from paa.medial.space import ShapeSpace
from paa.report import style
from paa.report.colours import KIND_COLOURS, group_style, shortened
from paa.report.plots.plot import WIDTH, Plot, Plots
from paa.report.results import Results, numbers

COLUMNS = 8
SPHERES_PER_SHEET = 64
MOST_SHEETS = 6
MOST_POINTS = 300
# Panels are discs of radius 1, at this pitch across and down.
PITCH = np.array([2.3, -2.95])
SIDE_GLYPHS = {"up": ("^", 0.17), "down": ("v", -0.17), "crest": ("o", 0.0)}


def sphere_sheets(results: Results) -> Plots:
    """All panels of a sheet share one set of axes, which is many times quicker to draw."""
    table = results.table("circles/circles.tsv")
    count = min(len(table["kind"]), SPHERES_PER_SHEET * MOST_SHEETS)
    for sheet, first in enumerate(range(0, count, SPHERES_PER_SHEET), start=1):
        shown = np.arange(first, min(first + SPHERES_PER_SHEET, count))
        columns = min(COLUMNS, max(len(shown), 4))
        rows = -(-len(shown) // columns)
        figure = style.new_figure(WIDTH, 0.5 + rows * WIDTH / columns * -PITCH[1] / PITCH[0])
        axes = figure.subplots()
        places = np.column_stack(np.divmod(shown - first, columns)[::-1]) * PITCH
        _draw_spheres(axes, results, table, shown, places)
        axes.set(xlim=(-1.15, PITCH[0] * columns - 1.15), ylim=(PITCH[1] * rows + 1.55, 1.4))
        axes.set_aspect("equal")
        axes.set_axis_off()
        keys = [Line2D([], [], color=KIND_COLOURS[kind]) for kind in ("small", "great")]
        figure.legend(keys, ["small circle", "great circle"], loc="outside upper center", ncols=2)
        caption = (
            f"Spheres {shown[0] + 1} to {shown[-1] + 1} of {len(table['kind'])}, each in the "
            "tangent plane at its mean, coloured by patient. Under each: the ratio μ/σ, the circle "
            "that circles.rule chose (solid), and the panel's radius in degrees."
        )
        yield Plot("spheres", f"spheres_{sheet}", caption, figure)


def _draw_spheres(axes: Axes, results: Results, table: dict, shown: Array, places: Array) -> None:
    x = results.points.spheres[:, shown]
    mean = sphere_mean(x.swapaxes(0, 1))
    flat = sphere.log(mean, x)
    reach = np.clip(1.15 * np.linalg.norm(flat, axis=-1).max(axis=0), 1e-3, np.pi)
    some = np.unique(np.linspace(0, len(x) - 1, MOST_POINTS).astype(int))
    patient = np.unique(results.cohort.patients, return_inverse=True)[1][some]
    xy = flat[some] / reach[:, None] + places
    colours = np.array([group_style(number)[0] for number in patient])
    for colour in np.unique(colours):
        dots = xy[colours == colour].reshape(-1, 2).T
        axes.plot(
            *dots, ".", color=style.PALETTE[colour], markersize=2.6, markeredgewidth=0, zorder=3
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
            LineCollection(lines, colors=KIND_COLOURS[kind], lw=0.8, linestyles=dashes)
        )
    for i, (left, top), radius in zip(shown, places, np.degrees(reach), strict=True):
        ratio = float(table["ratio"][i])
        facts = f"{'∞' if ratio > 1e6 else f'{ratio:.1f}'}, {table['kind'][i]}, {radius:.0f}°"
        name = shortened(f"{table['atom'][i]} {table['spoke'][i]}", 16)
        axes.text(
            left, top + 1.05, name, ha="center", va="bottom", size=7, weight="bold", in_layout=False
        )
        axes.text(left, top - 1.07, facts, ha="center", va="top", size=7, in_layout=False)


def _visible_arc(center: Array, radius: Array, mean: Array, reach: Array) -> Array:
    """The part of each circle within `reach` of `mean`, in units of the reach: (m, 60, 2)."""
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


def arc_map(results: Results) -> Plots:
    """Which spokes follow arcs, laid out as the atoms are."""
    methods = [name for name in results.methods if name != "pga"]
    if not (methods and results.points.counts[0]):
        return
    sides = np.array([side for _, side in results.space.sphere_labels])
    place, step = _layout(results)
    span = np.ptp(place, axis=0) + 2 * step
    columns = min(len(methods), 2)
    rows = -(-len(methods) // columns)
    width = WIDTH / 2 * columns
    figure = style.new_figure(width, 0.6 + rows * (0.3 + np.clip(4.3 * span[1] / span[0], 0.8, 4)))
    size = np.clip(0.36 * step * 72 * 4.3 / max(span), 3.5, 12) ** 2
    for number, name in enumerate(methods, start=1):
        axes = figure.add_subplot(rows, columns, number)
        kinds = results.models[name].circles_.kind
        for side in np.unique(sides):
            marker, lift = SIDE_GLYPHS.get(side, ("o", 0.0))
            x, y = place[sides == side].T
            colours = [KIND_COLOURS[kind] for kind in kinds[sides == side]]
            axes.scatter(x, y + lift * step, size, colours, marker=marker, linewidths=0)
        arcs = np.isin(kinds, ["small", "blend"]).sum()
        axes.set_title(f"{name}: {arcs} of {len(kinds)} follow small arcs")
        axes.update_datalim([place.min(axis=0) - step / 2, place.max(axis=0) + step / 2])
        axes.set_aspect("equal")
        axes.set_axis_off()
    keys = [Line2D([], [], marker="s", ls="", color=c, label=k) for k, c in KIND_COLOURS.items()]
    for side, (marker, _) in SIDE_GLYPHS.items():
        keys += [Line2D([], [], marker=marker, ls="", color=style.BLACK, label=side)] * (
            side in sides
        )
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys) if columns > 1 else 4)
    yield Plot(
        "spheres", "arc_map", "The chart of each spoke, at its atom's place on the sheet.", figure
    )


def _layout(results: Results) -> tuple[Array, float]:
    """A place in the plane for each sphere, and the usual distance between neighbouring atoms."""
    space, grid = results.space, results.cohort.grid
    if not isinstance(space, ShapeSpace):
        row, column = np.divmod(np.arange(len(space.sphere_labels)), 10)
        return np.column_stack([column, -row]).astype(float), 1.0
    typical = space.typical
    rank = atom_ranks(typical)
    if typical.hub is None or typical.tip is None or np.ptp(typical.hub, axis=0).max() == 0:
        row, column = np.divmod(rank, grid.columns if isinstance(grid, RectangularGrid) else 10)
        return np.column_stack([column + 0.35 * (typical.side == "crest"), -row]), 1.0
    hub = typical.hub - typical.hub.mean(axis=0)
    plane = np.linalg.eigh(hub.T @ hub)[1][:, :0:-1]
    atoms = hub[np.unique(rank, return_index=True)[1]] @ plane
    # A sheet is far narrower than its organ, so each axis is stretched to use the panel.
    stretch = [1.0, 0.55] / np.maximum(np.ptp(atoms, axis=0), 1e-6 * np.ptp(atoms))
    step = np.sqrt(0.55 / len(atoms))
    outward = sphere.normalize(typical.direction @ plane @ np.eye(2, 3))[:, :2]
    return hub @ plane * stretch + 0.7 * step * outward * (typical.side == "crest")[:, None], step
