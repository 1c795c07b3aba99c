"""A map of which spokes' directions follow arcs, laid out as the model's atoms are."""

import numpy as np
from matplotlib.lines import Line2D

from paa.arrays import Array
from paa.medial.grid import Grid, RadialGrid, RectangularGrid, infer_grid
from paa.medial.organs import split
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.report.drawing import style
from paa.report.drawing.colours import KIND_COLOURS
from paa.report.drawing.plot import TITLE_HEIGHT, WIDTH, Plot, Plots
from paa.report.results import Results

# Each side's marker, and its offset from the atom's place.
GLYPHS = {"up": ("^", (0, 0.2)), "down": ("v", (0, -0.2)), "crest": ("o", (0.4, 0))}
PANEL_INCHES = 4.2
ATOMS_IN_A_ROW = 12


def arc_map(results: Results) -> Plots:
    """Yield one figure, with a panel for each method but PGA, which uses no arcs."""
    methods = [name for name in results.methods if name != "pga"]
    if not (methods and results.points.counts[0]):
        return
    sides = np.array([side for _, side in results.space.sphere_labels])
    place = _places(results) + [GLYPHS.get(side, ("o", (0, 0)))[1] for side in sides]
    span = np.ptp(place, axis=0) + 1
    step = min(PANEL_INCHES / span.max(), 0.45)
    columns = min(len(methods), 2)
    rows = -(-len(methods) // columns)
    height = step * span[1]
    figure = style.fixed_figure(WIDTH / 2 * columns, TITLE_HEIGHT + rows * (0.3 + height) + 0.5)
    for number, name in enumerate(methods):
        row, column = divmod(number, columns)
        top = TITLE_HEIGHT + 0.3 + row * (0.3 + height)
        axes = style.axes_at(figure, WIDTH / 2 * column, top, WIDTH / 2, height)
        kinds = results.models[name].circles_.kind
        for side in np.unique(sides):
            x, y = place[sides == side].T
            colours = [KIND_COLOURS[kind] for kind in kinds[sides == side]]
            marker = GLYPHS.get(side, "o")[0]
            axes.scatter(x, y, (0.34 * 72 * step) ** 2, colours, marker=marker, linewidths=0)
        arcs = np.isin(kinds, ["small", "blend"]).sum()
        axes.set_title(f"{name}: {arcs} of {len(kinds)} follow small arcs")
        axes.update_datalim([place.min(axis=0) - 0.3, place.max(axis=0) + 0.3])
        axes.set_aspect("equal")
        axes.set_axis_off()
    marks = [(kind, "s", colour) for kind, colour in KIND_COLOURS.items()]
    marks += [(side, marker, style.BLACK) for side, (marker, _) in GLYPHS.items() if side in sides]
    keys = [Line2D([], [], marker=m, ls="", color=c, label=name) for name, m, c in marks]
    figure.legend(handles=keys, loc="lower center", ncols=4 * columns)
    caption = (
        "What each spoke's direction is taken to move along: a small circle, a great circle, a "
        "blend of the two, or the tangent plane. Each spoke is drawn at its atom's place in the "
        "grid, and the first atom is on the left."
    )
    if results.organs:
        caption += f" From the top: {', '.join(results.organs)}."
    yield Plot("spheres", "arc_map", caption, figure)


def _places(results: Results) -> Array:
    """Return whole-number coordinates (m, 2) for the atom of each modelled spoke."""
    shapes = results.cohort.shapes
    atoms = [atom for atom, _ in results.space.sphere_labels]
    if not (isinstance(shapes, Spokes) and isinstance(results.space, ShapeSpace)):
        return _schematic(None, len(atoms))
    places, top = [], 0
    for whole, modelled in zip(split(shapes.scans(0)), split(results.space.typical), strict=True):
        known = np.unique(whole.atom)
        of_organ = _schematic(infer_grid(whole), len(known))[np.searchsorted(known, modelled.atom)]
        places.append(of_organ + np.array([0, top - of_organ[:, 1].max()]))
        top = places[-1][:, 1].min() - 2
    return np.vstack(places)


def _schematic(grid: Grid | None, count: int) -> Array:
    """Return the places (count, 2) of one organ's atoms in a flat diagram.

    The lines of a radial grid run up and down from its spine, and outward from its two ends.
    """
    if not isinstance(grid, RadialGrid):
        width = grid.columns if isinstance(grid, RectangularGrid) else ATOMS_IN_A_ROW
        row, column = np.divmod(np.arange(count), width)
        return np.column_stack([column, -row])
    places, half = np.empty((count, 2)), grid.lines // 2
    for line, atoms in enumerate(np.column_stack([grid.atoms, grid.crest_atoms])):
        outward = {0: (-1, 0), half: (1, 0)}.get(line, (0, 1 if line < half else -1))
        places[atoms] = np.outer(np.arange(len(atoms)), outward) + np.array(
            [min(line, grid.lines - line), 0]
        )
    return places
