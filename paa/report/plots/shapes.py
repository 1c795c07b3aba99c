"""Modes and effects drawn on the shape itself."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.geometry import product
from paa.io.names import file_names
from paa.medial.simulation.directions import rotate
from paa.report import style
from paa.report.colours import shortened
from paa.report.effect_maps import round_length
from paa.report.plots.plot import WIDTH, Plot, Plots, paint
from paa.report.results import Results, numbers
from paa.report.scene import Scene, mode_scene, scene_of

DEVIATIONS = np.array([-3, -1.5, 0, 1.5, 3])
OBLIQUE = rotate(rotate(np.eye(3), np.eye(3)[0], np.array(0.6)), np.eye(3)[1], np.array(0.3))
FROM_BEHIND = np.diag([1.0, -1, -1])


def modes(results: Results) -> Plots:
    """Each method's first arcs, a row for each."""
    for method, model in results.models.items():
        scene = mode_scene(results, method, DEVIATIONS)
        count, middle = min(results.modes, model.rank_), len(DEVIATIONS) // 2
        titles = [f"PC {k + 1}, {model.explained_variance_ratio_[k]:.1%}" for k in range(count)]
        if scene is None:
            loadings = dict(zip(titles, model.components_, strict=False))
            figure = _bars(results, loadings, "Loading (unit vector)")
            yield Plot("modes", f"modes_{method}", f"The loadings of {method}.", figure)
            continue
        on_surface, on_tips = scene.displacement(middle)
        scale = ScalarMappable(
            PowerNorm(0.5, 0, max(on_tips.max(), on_surface.max(initial=0))), "viridis"
        )
        view = (np.eye(3) if scene.kind == "globe" else OBLIQUE) @ scene.axes(middle)
        sheet = _Sheet(scene, [view], len(DEVIATIONS), count, scale, f"Displacement ({scene.unit})")
        for frame in range(len(scene.tips)):
            row, column = divmod(frame, len(DEVIATIONS))
            sheet.draw(frame, view, column, row, on_surface[frame], on_tips[frame])
        sheet.label(
            [f"{sd:+g} SD".replace("-", "−") if sd else "mean" for sd in DEVIATIONS], titles
        )
        sheet.orient(view, 0)
        caption = (
            f"The first arcs of {method}, coloured by displacement from the mean. Dots are "
            "the tips of the spokes that face the viewer."
        )
        yield Plot("modes", f"modes_{method}", caption, sheet.figure)


def effects(results: Results) -> Plots:
    """Each tested covariate on the mean shape, from both sides."""
    tests: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in results.rows("compare/spokes.tsv") if results.compared else []:
        tests.setdefault((row["covariate"], row["level"]), []).append(row)
    scene = scene_of(results, product.mean(results.points)) if tests else None
    stems = file_names(name for name, _ in tests)
    for (name, level), rows in tests.items():
        share = 100 * numbers([row["share"] for row in rows])
        found = np.array([row["significant"] == "yes" for row in rows])
        where = level.replace("_", " ")
        title = f"{shortened(name)}, {where}: {found.sum()} of {len(found)} significant"
        if scene is None or scene.tips.shape[1] != len(share):
            figure = _bars(results, {title: share}, "Variation explained (%)", found)
        else:
            scale = ScalarMappable(Normalize(0, max(share.max(), 1)), "viridis")
            views = [scene.axes(0), FROM_BEHIND @ scene.axes(0)]
            sheet = _Sheet(scene, views, 2, 1, scale, "Variation explained (%)")
            nearness = 1 / (
                np.sum((scene.vertices[0, :, None] - scene.tips[0]) ** 2, -1) ** 2 + 1e-60
            )
            for column, view in enumerate(views):
                sheet.draw(
                    0, view, column, 0, nearness @ share / nearness.sum(axis=1), share, found
                )
            sheet.label(
                ["up side", "down side"] if "up" in scene.sides else ["front", "back"], [""]
            )
            for column, view in enumerate(views):
                sheet.orient(view, column)
            figure = sheet.figure
            figure.suptitle(title)
        caption = (
            f"The share of each spoke's variation {where} that {name} explains. "
            "Rings mark those that pass the false-discovery rate."
        )
        yield Plot("compare", f"effect_{stems[name]}_{level}", caption, figure)


class _Sheet:
    """A grid of orthographic views of one scene, all at one scale."""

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
        self.pitch = np.maximum(self.pitch, 0.55 * self.pitch.max())
        size = self.pitch * [columns, rows]
        width = min(WIDTH, 1.5 + 3 * columns)
        self.figure = style.new_figure(
            width, 0.7 + min((width - 1.3) * size[1] / size[0], 2.9 * rows)
        )
        # With axes of a fixed aspect, the usual layout can push labels off the figure.
        self.figure.set_layout_engine("compressed")
        self.axes: Axes = self.figure.subplots()
        left, top = self.pitch * [-0.5, 0.5]
        self.axes.set(xlim=(left, left + size[0]), ylim=(top - size[1], top), aspect="equal")
        self.axes.set_frame_on(False)
        self.figure.colorbar(scale, ax=self.axes, label=label, shrink=0.7)

    def label(self, columns: list[str], rows: list[str]) -> None:
        """Name the columns and the rows."""
        self.axes.set_xticks(self.pitch[0] * np.arange(len(columns)), columns)
        self.axes.set_yticks(-self.pitch[1] * np.arange(len(rows)), rows, rotation=90, va="center")
        self.axes.tick_params(length=0, labeltop=True, labelbottom=False)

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
        """Draw one frame in a cell, coloured by the values on its vertices and tips."""
        scene, shift = self.scene, [*(self.pitch * [column, -row]), 0]
        vertices, hubs, tips = (
            (part[frame] - self.middle) @ view.T + shift
            for part in (scene.vertices, scene.hubs, scene.tips)
        )
        faces = self.scale.to_rgba(on_surface[scene.faces].mean(axis=1))[:, :3]
        paint(
            self.axes, vertices[scene.faces], 0 * faces + 0.97 if scene.kind == "globe" else faces
        )
        colours = self.scale.to_rgba(on_tips)
        near = (tips - hubs)[:, 2] > (-np.inf if scene.kind == "spokes" else 0)
        if scene.kind == "spokes":
            lines = list(np.stack([hubs, tips], axis=1)[..., :2])
            self.axes.add_collection(LineCollection(lines, colors=colours, lw=0.8))
        x, y, _ = tips[near].T
        if scene.kind == "organ":
            self.axes.scatter(x, y, s=3, c="white", linewidths=0, zorder=3)
        else:
            self.axes.scatter(x, y, s=12, c=colours[near], linewidths=0, zorder=3)
        if ringed is not None:
            x, y, _ = tips[ringed & near].T
            self.axes.scatter(x, y, s=50, facecolors="none", edgecolors=style.VERMILION, zorder=4)

    def orient(self, view: Array, column: int) -> None:
        """Draw the anatomical directions under a column, each as long as its label says."""
        length = round_length(self.pitch.min())
        origin = np.array([self.pitch[0] * (column - 0.3), self.axes.get_ylim()[0] - 1.3 * length])
        for letter, (across, up) in zip("RAS", length * view[:2].T, strict=True):
            self.axes.plot(
                *np.transpose([origin, origin + np.array([across, up])]),
                color="#444444",
                lw=0.9,
                clip_on=False,
            )
            self.axes.text(
                origin[0] + 1.3 * across,
                origin[1] + 1.3 * up,
                letter,
                size=7,
                ha="center",
                va="center",
            )
        if self.scene.kind != "globe":
            self.axes.text(
                origin[0] + 1.7 * length, origin[1], f"axes: {length:g} {self.scene.unit}", size=7
            )


def _bars(
    results: Results, series: dict[str, Array], label: str, ringed: Array | None = None
) -> Figure:
    """For tables with nothing to draw in space: a value for each factor."""
    names = [shortened(f"{atom} {side}") for atom, side in results.space.labels]
    figure = style.new_figure(min(WIDTH, 3 + 2 * len(series)), min(1.2 + 0.2 * len(names), 14))
    all_axes = np.ravel(figure.subplots(1, len(series), sharey=True))
    for axes, (title, values) in zip(all_axes, series.items(), strict=True):
        axes.barh(np.arange(len(values)), values, color=colormaps["viridis"](0.35))
        axes.set(title=title, xlabel=label)
        if ringed is not None:
            axes.plot(
                values[ringed], np.flatnonzero(ringed), "o", mfc="none", color=style.VERMILION
            )
    if len(names) == len(values) <= 60:
        all_axes[0].set_yticks(range(len(names)), names)
    all_axes[0].invert_yaxis()
    return figure
