"""Figure 7: three ways to flatten an arc."""

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import fit_circle, project_onto_circle
from paa.geometry import sphere
from paa.models.paa import PAA, PGA
from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.paper.globe import circle_points
from paa.report.drawing.style import BLUE, VERMILION, new_figure


def flat_maps(x: Array) -> Exhibit:
    """Make Figure 7 from unit vectors `x`, of shape (n, 3), that lie along a small circle."""
    models = {
        "Projection": PAA(circles="small"),
        "Conformal map": PAA(circles="small", flattening="conformal"),
        "Tangent plane": PGA(),
    }
    figure, blocks, values = new_figure(8.4, 2.4), [], []
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    arc = _covered_arc(x, models["Projection"].fit(x[:, None]).circles_.mean[0])
    for axes, (name, model) in zip(panels, models.items(), strict=True):
        charts = model.fit(x[:, None]).coordinates_.charts
        # A tangent plane has no natural axes, so it is drawn along its principal components.
        turn = model.components_.T if isinstance(model, PGA) else np.eye(2)
        flat, line = (charts.flatten(points[:, None])[:, 0] @ turn for points in (x, arc))
        axes.plot(*flat.T, "o", color=BLUE, markersize=3.5, label="Simulated points of Figure 2c")
        axes.plot(*line.T, color=VERMILION, linewidth=1.2, zorder=1, label="Principal circle")
        axes.set(title=name, xlabel="x (rad)", aspect="equal")
        blocks.append({"map": name, "x_rad": flat[:, 0], "y_rad": flat[:, 1]})
        share = f"{model.explained_variance_ratio_[0]:.1%}"
        values.append(SideBySide(f"{name}: variance along one straight line", "not given", share))
    panels[0].set_ylabel("y (rad)")
    panels[0].margins(y=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return Exhibit(
        "figure07",
        "Flattening the sphere",
        "Simulated: the points of Figure 2c.",
        "The projection and the conformal map both straighten the principal circle; the tangent "
        "plane at the geodesic mean leaves it bent. The conformal map spreads out the arc's ends. "
        "It is scaled so that its total variance is the geodesic variance.",
        stacked(blocks),
        figure,
        values,
    )


def _covered_arc(x: Array, mean: Array) -> Array:
    """Points in order along the principal circle of `x`, as far from `mean` as the data go."""
    circle = fit_circle(x)
    path = circle_points(circle.center, circle.radius)[:-1]
    path = np.roll(path, -int(sphere.distance(path, mean).argmax()), axis=0)
    reach = sphere.distance(project_onto_circle(x, circle.center, circle.radius), mean).max()
    return path[sphere.distance(path, mean) <= reach]
