"""A map on the organ as a figure for a paper: six standard views, all at one scale."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.medial.fitting.frame import nearest_letter
from paa.report.drawing import style
from paa.report.drawing.colours import PALE_NOTE, map_colours, shortened
from paa.report.drawing.painting import paint
from paa.report.drawing.plot import COLOUR_BAR_WIDTH, TITLE_HEIGHT, Plot, colour_bar, round_length
from paa.report.drawing.surface_maps import INNER_NOTE, VIEWS, Layer, SurfaceMap, outline
from paa.surfaces.mesh import Mesh

# These are in inches. The width is that of a journal's page.
FIGURE_WIDTH, TALLEST_VIEW = 7.2, 2.6
LABEL_ROOM, TEXT_LINE, OUTLINE_WIDTH = 0.22, 0.15, 0.012
COLUMNS, ROWS = 3, 2


def map_plot(section: str, name: str, found: SurfaceMap, layer: Layer, unit: str) -> Plot:
    """Return `map_figure` with its caption, for a `section` of the page and a file's `name`."""
    sentences = [f"{found.title}.", layer.explanation]
    if layer.ends:
        sentences.append("Blue is {} and red is {}.".format(*layer.ends))
    sentences.append(_note(found, layer))
    if found.inner_mesh:
        sentences.append(f"The lower views show the inner surface alone. {INNER_NOTE}")
    caption = " ".join(filter(None, sentences))
    return Plot(section, name, caption, map_figure(found, layer, unit), style.PRINT_DPI)


def map_figure(found: SurfaceMap, layer: Layer, unit: str) -> Figure:
    """Return the views of one layer of a map, with a shell's inner surface in six more.

    `unit` is the unit of length of the map's meshes.
    """
    meshes = {"": found.mesh}
    if found.inner_mesh:
        meshes[", inner surface"] = found.inner_mesh
    low, high = found.mesh.vertices.min(axis=0), found.mesh.vertices.max(axis=0)
    span, cell_width = high - low, (FIGURE_WIDTH - COLOUR_BAR_WIDTH) / COLUMNS
    inches_per_unit = min(
        (cell_width - 2 * LABEL_ROOM) / span[:2].max(), TALLEST_VIEW / span[1:].max()
    )
    cell = np.array([cell_width, inches_per_unit * span[1:].max() + 2.6 * LABEL_ROOM])
    # A figure travels without its caption, so its foot says what is and is not a finding.
    note = textwrap.wrap(_note(found, layer), 105)
    foot = TEXT_LINE * max(len(note) + 0.5, 2)
    height = ROWS * len(meshes) * cell[1] + foot
    title = textwrap.wrap(shortened(found.title, 170), 85)
    top = TITLE_HEIGHT + TEXT_LINE * max(len(title) - 1, 0)
    figure = style.fixed_figure(FIGURE_WIDTH, top + height)
    style.set_title(figure, "\n".join(title))
    # One set of axes holds all views, and its coordinates are inches.
    axes = style.axes_at(figure, 0, top, COLUMNS * cell[0], height)
    axes.set(xlim=(0, COLUMNS * cell[0]), ylim=(-height, 0))
    axes.set_axis_off()
    colours = map_colours(layer.shown / layer.limit, layer.faded)
    for block, (suffix, mesh) in enumerate(meshes.items()):
        mesh = Mesh((mesh.vertices - (low + high) / 2) * inches_per_unit, mesh.faces)
        lines = outline(mesh, found.inside)[0]
        for number, (name, (toward, up)) in enumerate(VIEWS.items()):
            column, row = divmod(number, ROWS)
            corner = cell * [column, -(row + ROWS * block)]
            middle = corner + cell * [0.5, -0.5] - [0, 0.3 * LABEL_ROOM]
            view, place = np.array([np.cross(up, toward), up, toward]), np.append(middle, 0)
            seen = Mesh(mesh.vertices @ view.T + place, mesh.faces)
            paint(axes, seen, colours, lines @ view.T + place, OUTLINE_WIDTH, closed=not block)
            _label_directions(axes, view, middle, span / 2 * inches_per_unit)
            axes.text(corner[0] + 0.1, corner[1], name + suffix, va="top", size=8)
    ruler, y = round_length(span.max()), foot / 2 - height
    axes.plot([0.1, 0.1 + ruler * inches_per_unit], [y, y], "k", lw=2, solid_capstyle="butt")
    axes.text(0.16 + ruler * inches_per_unit, y, f"{ruler:g} {unit}", size=8, va="center")
    look = {"size": 7, "ha": "right", "va": "center", "color": style.QUIET_TEXT}
    axes.text(FIGURE_WIDTH - 0.1, y, "\n".join(note), look)
    _draw_scale(figure, layer)
    return figure


def _label_directions(axes: Axes, view: Array, middle: Array, reach: Array) -> None:
    """Write the anatomical direction on each side of a view, whose rows are right, up and out."""
    for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
        x, y = middle + sign * np.eye(2)[axis] * (np.abs(view[axis]) @ reach + 0.45 * LABEL_ROOM)
        letter = nearest_letter(sign * view[axis])
        axes.text(x, y, letter, ha="center", va="center", size=8, color=style.QUIET_TEXT)


def _note(found: SurfaceMap, layer: Layer) -> str:
    return f"{found.note} {PALE_NOTE}".strip() if layer.faded.any() else found.note


def _draw_scale(figure: Figure, layer: Layer) -> None:
    """Draw the colour bar, with a word at each end. It is faded if the whole map is."""
    lowest = -1 if layer.ends else 0
    colours = ListedColormap(map_colours(np.linspace(lowest, 1, 65), bool(layer.faded.all())))
    scale = ScalarMappable(Normalize(lowest * layer.limit, layer.limit), colours)
    bar = colour_bar(figure, scale, f"{layer.name} ({layer.unit})" if layer.unit else layer.name)
    for word, y, side in zip(layer.ends or (), (-0.03, 1.03), ("top", "bottom"), strict=False):
        bar.text(0, y, word, va=side, size=8, transform=bar.transAxes)
