"""Figure 1: the spoke directions of simulated prostates, one sphere for each spoke."""

import numpy as np

from paa.circles.comparison import compare_circles
from paa.medial.simulation.prostate import GRID
from paa.medial.spokes import Spokes
from paa.paper import published
from paa.paper.exhibit import Exhibit, SideBySide, stacked, xyz
from paa.paper.globe import Globe
from paa.report.drawing.style import BLACK, BLUE, VERMILION, new_figure

# The distance between the centres of neighbouring spheres in the figure, in radii.
PITCH = 2.15
OUR_SIMULATOR = (
    "The authors' simulator is not public. Ours also makes a rotation the main motion, but its "
    "organ, angles and noise are its own, so the numbers cannot match."
)


def spoke_spheres(scans: Spokes) -> Exhibit:
    """Make Figure 1 from the spokes of many simulated scans of one prostate."""
    spokes = scans.take(scans.side != "crest")
    x = spokes.direction.swapaxes(0, 1)
    fits = compare_circles(x)
    figure = new_figure(7.0, 9.2)
    panels = dict(zip(("up", "down"), figure.subplots(2, 1), strict=True))
    for i, (atom, side) in enumerate(spokes.labels):
        row, column = divmod(atom, GRID.columns)
        globe = Globe(panels[side], x[i].mean(axis=0), (PITCH * column, -PITCH * row))
        globe.points(x[i], "Direction in one scan", color=BLUE, markersize=2.4, zorder=3)
        great, small = fits.great.center[i], fits.small.center[i]
        globe.circle(great, np.pi / 2, "Great circle", color=BLACK, linestyle="--", linewidth=0.8)
        globe.circle(small, fits.small.radius[i], "Small circle", color=VERMILION, linewidth=1)
        corner = PITCH * column - 1, 1 - PITCH * row
        panels[side].text(*corner, str(atom), fontsize=8, verticalalignment="top")
        panels[side].set_title(f"{side.capitalize()} spokes, by atom")
    handles, labels = panels["up"].get_legend_handles_labels()
    figure.legend(handles[:3], labels[:3], loc="outside lower center", ncols=3, markerscale=2)
    figure.suptitle(f"{x.shape[1]} simulated prostate m-reps")

    summaries = zip(
        published.SIMULATED_RATIOS.items(), np.quantile(fits.ratio, [0, 0.5, 1]), strict=True
    )
    numbers = (
        {"atom": spokes.atom, "spoke": spokes.side, "ratio": fits.ratio}
        | xyz(fits.small.center, "small_center_")
        | {"small_radius_rad": fits.small.radius, "small_sse": fits.small.sse}
        | xyz(fits.great.center, "great_center_")
        | {"great_sse": fits.great.sse}
    )
    return Exhibit(
        "figure01",
        "Spoke directions follow small circles",
        f"Simulated: {x.shape[1]} scans of one prostate from this package's simulator.",
        "The two spokes at each atom of the 3 × 5 grid, with their least-squares circles. Each "
        "sphere is seen from above its data, where a great circle through them looks straight.",
        stacked([numbers]),
        figure,
        [
            SideBySide(f"μ/σ over the {len(x)} spheres: {name}", f"{paper:g}", f"{ours:.1f}")
            for (name, paper), ours in summaries
        ],
        OUR_SIMULATOR,
    )
