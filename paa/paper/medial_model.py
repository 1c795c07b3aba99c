"""Figure 8: a medial representation (m-rep) and the surface that it implies."""

from typing import Any

import numpy as np
from matplotlib.colors import LightSource

from paa.arrays import Array
from paa.medial.implied.surface import implied_surface
from paa.medial.simulation.prostate import GRID
from paa.medial.spokes import Spokes
from paa.paper.exhibit import Exhibit, stacked, xyz
from paa.report.drawing.style import BLACK, BLUE, GREY, SKY, VERMILION, new_figure

SPOKE_STYLES = {"up": (BLUE, "-"), "down": (VERMILION, "-"), "crest": (GREY, ":")}
ELEVATION, AZIMUTH = 22, 42


def medial_model(model: Spokes) -> Exhibit:
    """Make Figure 8 from the spokes of one simulated prostate."""
    hub, tip = model.hub, model.tip
    assert hub is not None and tip is not None
    mesh = implied_surface(model)
    figure = new_figure(8.2, 4.2)
    skeleton, surface = figure.subplots(1, 2, subplot_kw={"projection": "3d"})
    medial_sheet = hub[model.side == "up"][GRID.atoms]
    skeleton.plot_wireframe(*np.moveaxis(medial_sheet, -1, 0), color=BLACK, linewidth=0.9)
    skeleton.plot(
        *medial_sheet.reshape(-1, 3).T, "o", color=BLACK, markersize=4, label="Atom", zorder=5
    )
    for side, (color, line) in SPOKE_STYLES.items():
        path = np.stack([hub, tip, np.full_like(hub, np.nan)], axis=1)[model.side == side]
        label = f"{side.capitalize()} spoke"
        skeleton.plot(*path.reshape(-1, 3).T, line, color=color, linewidth=1.2, label=label)
    surface.plot_trisurf(
        *mesh.vertices.T,
        triangles=mesh.faces,
        color=SKY,
        linewidth=0,
        antialiased=False,
        lightsource=LightSource(90 - AZIMUTH + 30, 45),
    )
    _frame(skeleton, "Simulated m-rep", mesh.vertices)
    _frame(surface, "Its implied surface", mesh.vertices)
    figure.legend(loc="outside lower center", ncols=4)
    numbers = {"atom": model.atom, "spoke": model.side} | xyz(hub) | {"length": model.length}
    return Exhibit(
        "figure08",
        "An m-rep and its surface",
        "Simulated: the prostate of Figure 1 at rest, from this package's simulator.",
        "Each of the 3 × 5 atoms has a position and two spokes of equal length. Crest spokes close "
        "the surface round the rim; as in the paper, Figures 1 and 9 do not use them. The surface "
        f"encloses {mesh.volume / 1000:.1f} ml. The numbers are a spoke table.",
        stacked([numbers | xyz(model.direction, "u")]),
        figure,
    )


def _frame(axes: Any, title: str, vertices: Array) -> None:
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]), title=title)
    axes.set(xlabel="Right (mm)", ylabel="Anterior (mm)", zlabel="Superior (mm)")
    axes.set_box_aspect(high - low, zoom=0.88)
    axes.view_init(ELEVATION, AZIMUTH)
    axes.locator_params(nbins=4)
