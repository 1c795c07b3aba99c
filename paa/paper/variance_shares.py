"""Figure 9: PAA and PGA on simulated prostates."""

import numpy as np

from paa.medial.space import ShapeSpace, SpaceSettings
from paa.medial.spokes import Spokes
from paa.models.paa import PAA, PGA
from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.paper.spoke_spheres import OUR_SIMULATOR
from paa.report.drawing.style import BLUE, VERMILION, new_figure

COMPONENTS = 6
SPACES = {
    "Whole m-reps": SpaceSettings(spokes=("up", "down")),
    "Directions only": SpaceSettings(
        scaling="none", features=("direction",), spokes=("up", "down")
    ),
}
METHODS = {"PGA": (PGA, BLUE, "s--"), "PAA": (PAA, VERMILION, "o-")}


def variance_shares(scans: Spokes) -> Exhibit:
    """Make Figure 9 from the spokes of many simulated scans of one prostate."""
    figure, shares, scatters, values = new_figure(7.4, 6.0), [], [], []
    top, bottom = figure.subplots(2, 2, sharey="row", height_ratios=[1.2, 1])
    counts = np.arange(1, COMPONENTS + 1)
    for axes, (title, settings) in zip(top, SPACES.items(), strict=True):
        space = ShapeSpace.fit(scans, settings)
        points = space.encode(scans)
        for scatter, (method, (estimator, color, line)) in zip(
            bottom, METHODS.items(), strict=True
        ):
            model = estimator(COMPONENTS).fit(points, weights=space.weights)
            percent = 100 * np.cumsum(model.explained_variance_ratio_)
            axes.plot(counts, percent, line, color=color, markersize=4, label=method)
            names = {"space": title, "dimension": points.dimension, "method": method}
            shares.append(names | {"components": counts, "cumulative_percent": percent})
            quantity = f"{title}: variance in the first component of {method}"
            values.append(SideBySide(quantity, "plotted only", f"{percent[0]:.2f}%"))
            if settings.features == ("direction",):
                first, second = model.transform(points)[:, :2].T
                scatter.plot(first, second, line[0], color=color, markersize=3.5)
                scatter.set(title=f"{method}, directions only", xlabel="Component 1 (rad)")
                scatters.append(
                    names | {"scan": 1 + np.arange(len(first)), "pc1": first, "pc2": second}
                )
        axes.set(title=f"{title} ({points.dimension} dimensions)", xlabel="Components")
        axes.legend(loc="lower right")
    top[0].set_ylabel("Cumulative variance (%)")
    bottom[0].set_ylabel("Component 2 (rad)")
    figure.suptitle(f"{len(points)} simulated prostate m-reps")
    return Exhibit(
        "figure09",
        "One arc does the work of two geodesics",
        f"Simulated: the {len(points)} scans of Figure 1.",
        "The rotation bends PGA's scores into a parabola, which takes two components to describe. "
        "PAA describes it with one. Each method's shares are measured in its own flat coordinates, "
        "so they do not say which would rebuild a new scan better.",
        stacked(shares + scatters),
        figure,
        values,
        f"{OUR_SIMULATOR} The paper adds squared lengths to squared angles, so its shares for "
        "whole m-reps depend on the unit of length. We centre each scan and multiply a spoke's "
        "angles and log length by its mean length, which puts everything in millimetres.",
    )
