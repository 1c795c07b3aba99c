"""The components of variation, and each spoke's share of an effect, drawn on the shape itself."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.geometry import product
from paa.io.names import file_names
from paa.medial.simulation.directions import rotate
from paa.report.drawing import style
from paa.report.drawing.colours import shortened
from paa.report.drawing.painting import paint
from paa.report.drawing.plot import (
    COLOUR_BAR_WIDTH,
    TITLE_HEIGHT,
    WIDTH,
    Plot,
    Plots,
    colour_bar,
    round_length,
)
from paa.report.results import Results, numbers
from paa.report.topics.variation.scene import Scene, mode_scene, scene_of
from paa.surfaces.mesh import Mesh

DEVIATIONS = np.array([-3, -1.5, 0, 1.5, 3])
OBLIQUE = rotate(rotate(np.eye(3), np.eye(3)[0], np.array(0.6)), np.eye(3)[1], np.array(0.3))
FROM_BEHIND = np.diag([1.0, -1, -1])
COLOURS = colormaps["viridis"].resampled(64)
# These are in inches.
LABEL_ROOM, TALLEST_ROW = 0.4, 2.9


def modes(results: Results) -> Plots:
    """Yield a figure for each method, with a row of shapes along each of its first components."""
    for method, model in results.models.items():
        scene = mode_scene(results, method, DEVIATIONS)
        count, middle = min(results.modes, model.rank_), len(DEVIATIONS) // 2
        shares = model.explained_variance_ratio_
        titles = [f"Component {k + 1}\n{shares[k]:.1%}" for k in range(count)]
        if scene is None:
            loadings = dict(zip(titles, model.components_, strict=False))
            figure = _bars(results, loadings, "Loading (unit vector)")
            caption = f"How much each column of the table counts in the components of {method}."
            yield Plot("modes", f"modes_{method}", caption, figure)
            continue
        on_surface, on_tips = scene.displacement(middle)
        largest = max(on_tips.max(), on_surface.max(initial=0))
        scale = ScalarMappable(PowerNorm(0.5, 0, largest), COLOURS)
        view = (np.eye(3) if scene.kind == "globe" else OBLIQUE) @ scene.axes(middle)
        label = f"Distance from the mean ({scene.unit})"
        grid = _ViewGrid(scene, [view], len(DEVIATIONS), count, scale, label)
        for frame in range(len(scene.tips)):
            row, column = divmod(frame, len(DEVIATIONS))
            grid.draw(frame, view, column, row, on_surface[frame], on_tips[frame])
        steps = [f"{sd:+g} SD".replace("-", "−") if sd else "mean" for sd in DEVIATIONS]
        grid.label(steps, titles)
        grid.orient(view, 0)
        caption = (
            f"The first components of {method}, each with its share of the variance. A component "
            "is a pattern of variation, shown here up to three standard deviations (SD) from the "
            "mean. Dots are the tips of the model's spokes."
        )
        yield Plot("modes", f"modes_{method}", caption, grid.figure)


def effects(results: Results) -> Plots:
    """Yield a figure for each tested covariate: how much of each spoke's variation it explains."""
    tests: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in results.rows("compare/spokes.tsv") if results.compared else []:
        tests.setdefault((row["covariate"], row["level"]), []).append(row)
    scene = scene_of(results, product.mean(results.points)) if tests else None
    stems = file_names((name for name, _ in tests), any_alphabet=True)
    for (name, level), rows in tests.items():
        shares = 100 * numbers([row["share"] for row in rows])
        ringed = np.array([row["significant"] == "yes" for row in rows])
        where = level.replace("_", " ")
        title = f"{shortened(name)}, {where}"
        if scene is None or scene.tips.shape[1] != len(shares):
            figure = _bars(results, {title: shares}, "Variation explained (%)", ringed)
        else:
            figure = _shares_on_both_sides(scene, shares, ringed)
            style.set_title(figure, f"{title}: single spokes, not study-wide findings")
        caption = (
            f"The share of each spoke's variation {where} that {name} explains. Rings mark those "
            "that pass the false-discovery rate for this covariate alone. They are not findings, "
            "and not places of change: a difference in size or pose moves every spoke."
        )
        yield Plot("compare", f"effect_{stems[name]}_{level}", caption, figure)


def _shares_on_both_sides(scene: Scene, shares: Array, ringed: Array) -> Figure:
    """Return two views of a scene of one frame, coloured by a share (m,) for each spoke."""
    # Chance alone explains several per cent in a small study, which must not fill the scale.
    scale = ScalarMappable(Normalize(0, max(shares.max(), 1 if ringed.any() else 25)), COLOURS)
    views = [scene.axes(0), FROM_BEHIND @ scene.axes(0)]
    grid = _ViewGrid(scene, views, 2, 1, scale, "Variation explained (%)")
    squared_gaps = np.sum((scene.vertices[0, :, None] - scene.tips[0]) ** 2, axis=-1)
    nearness = 1 / (squared_gaps**2 + 1e-60)
    for column, view in enumerate(views):
        grid.draw(0, view, column, 0, nearness @ shares / nearness.sum(axis=1), shares, ringed)
        grid.orient(view, column)
    grid.label(["up spokes", "down spokes"] if "up" in scene.sides else ["front", "back"], [""])
    return grid.figure


class _ViewGrid:
    """A figure with rows and columns of views of one scene, all at one scale.

    A view is a rotation whose rows point right, up, and toward the viewer.
    """

    def __init__(
        self,
        scene: Scene,
        views: list[Array],
        columns: int,
        rows: int,
        scale: ScalarMappable,
        label: str,
    ) -> None:
        self.scene, self.scale = scene, scale
        everything = np.hstack([scene.vertices, scene.tips, scene.hubs]).reshape(-1, 3)
        self.middle = (everything.min(axis=0) + everything.max(axis=0)) / 2
        seen = np.vstack([(everything - self.middle) @ view.T for view in views])
        self.pitch = 2.15 * np.abs(seen[:, :2]).max(axis=0)
        self.pitch = np.maximum(self.pitch, 0.7 * self.pitch.max())
        self.ruler = round_length(self.pitch.min())
        # The anatomical directions are drawn in a strip below the last row.
        size = self.pitch * [columns, rows] + [0, 3.2 * self.ruler]
        width, top = min(WIDTH, 1.5 + 2.6 * columns), TITLE_HEIGHT + 0.25
        room = width - LABEL_ROOM - COLOUR_BAR_WIDTH
        inches = size * min(room / size[0], TALLEST_ROW / self.pitch[1])
        self.figure = style.fixed_figure(width, top + inches[1])
        self.axes = style.axes_at(self.figure, LABEL_ROOM, top, *inches)
        left, upper = self.pitch * [-0.5, 0.5]
        self.axes.set(xlim=(left, left + size[0]), ylim=(upper - size[1], upper))
        self.axes.set_axis_off()
        colour_bar(self.figure, scale, label)

    def label(self, columns: list[str], rows: list[str]) -> None:
        """Name the columns and the rows."""
        across, down = self.pitch
        for number, name in enumerate(columns):
            self.axes.text(across * number, down / 2, name, ha="center", va="bottom")
        for number, name in enumerate(rows):
            look = {"ha": "right", "va": "center", "ma": "center", "rotation": 90, "size": 8}
            self.axes.text(-across / 2, -down * number, name, look)

    def draw(
        self,
        frame: int,
        view: Array,
        column: int,
        row: int,
        on_surface: Array,
        on_tips: Array,
        ringed: Array | None = None,
    ) -> None:
        """Draw one frame in a cell, coloured by the values on its vertices and its spokes' tips."""
        scene, shift = self.scene, [*(self.pitch * [column, -row]), 0]
        vertices, hubs, tips = (
            (part[frame] - self.middle) @ view.T + shift
            for part in (scene.vertices, scene.hubs, scene.tips)
        )
        tip_colours = self.scale.to_rgba(on_tips)
        near = (tips - hubs)[:, 2] > (-np.inf if scene.kind == "spokes" else 0)
        x, y, _ = tips[near].T
        if scene.kind == "organ":
            paint(self.axes, Mesh(vertices, scene.faces), self.scale.to_rgba(on_surface)[:, :3])
            self.axes.plot(x, y, ".", color="white", markersize=3.4, markeredgewidth=0)
        else:
            if scene.kind == "globe":
                paint(self.axes, Mesh(vertices, scene.faces), np.full(vertices.shape, 0.97))
            else:
                lines = list(np.stack([hubs, tips], axis=1)[..., :2])
                self.axes.add_collection(LineCollection(lines, colors=tip_colours, lw=0.8))
            self.axes.scatter(x, y, s=12, c=tip_colours[near], linewidths=0, zorder=3)
        if ringed is not None:
            x, y, _ = tips[ringed & near].T
            self.axes.plot(x, y, "o", color=style.BLACK, mfc="none", ms=5, mew=0.6, zorder=4)

    def orient(self, view: Array, column: int) -> None:
        """Draw the right, anterior and superior directions under a column, as a ruler too."""
        x, y = self.pitch[0] * (column - 0.5) + 1.5 * self.ruler, self.axes.get_ylim()[0]
        y += 1.6 * self.ruler
        for letter, (across, up) in zip("RAS", self.ruler * view[:2].T, strict=True):
            self.axes.plot([x, x + across], [y, y + up], color=style.QUIET_TEXT, lw=0.9)
            self.axes.text(x + 1.3 * across, y + 1.3 * up, letter, size=7, ha="center", va="center")
        if self.scene.kind != "globe":
            length = f"axes: {self.ruler:g} {self.scene.unit}"
            self.axes.text(x + 1.7 * self.ruler, y, length, size=7)


def _bars(
    results: Results, series: dict[str, Array], label: str, ringed: Array | None = None
) -> Figure:
    """Return a bar for each column of a plain table, in a panel for each of the `series`."""
    names = [shortened(f"{atom} {side}") for atom, side in results.space.labels]
    figure = style.new_figure(min(WIDTH, 3 + 2 * len(series)), min(1.4 + 0.2 * len(names), 14))
    all_axes = np.ravel(figure.subplots(1, len(series), sharey=True))
    for axes, (title, values) in zip(all_axes, series.items(), strict=True):
        axes.barh(np.arange(len(values)), values, color=COLOURS(0.35))
        axes.set(title=title, xlabel=label)
        if ringed is not None:
            axes.plot(values[ringed], np.flatnonzero(ringed), "o", mfc="none", color=style.BLACK)
    if len(names) == len(values) <= 60:
        all_axes[0].set_yticks(range(len(names)), names)
    all_axes[0].invert_yaxis()
    return figure
