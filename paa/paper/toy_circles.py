"""Figure 2: the principal circle beside two kinds of principal geodesic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import circle_at, fit_circle
from paa.circles.charts import principal_circle_mean
from paa.geometry import sphere
from paa.models.paa import PGA
from paa.paper.exhibit import Exhibit, stacked, xyz
from paa.paper.globe import Globe
from paa.paper.toy_data import ARC_RATIO, CLUSTER_KAPPA, POINTS, TITLES
from paa.report.drawing.style import BLACK, BLUE, GREEN, VERMILION, new_figure

QUARTER_TURN = np.array(np.pi / 2)


class Fit(NamedTuple):
    """One method's first component, which is a circle, and its mean."""

    center: Array
    radius: Array
    mean: Array


def principal_geodesic(x: Array) -> Fit:
    """The first component of PGA, which passes through the geodesic mean."""
    mean, ahead = PGA(1).fit(x[:, None]).principal_arc(0, [0, 0.1])[:, 0]
    return Fit(sphere.normalize(np.cross(mean, ahead)), QUARTER_TURN, mean)


def best_geodesic(x: Array) -> Fit:
    """The great circle that fits `x` best, with Huckemann's PCmean as its mean.

    The PCmean is where that circle meets the best of the great circles that are orthogonal to it.
    """
    pole = fit_circle(x, great=True).center
    turn = np.radians(np.arange(0, 180, 0.05))
    poles = sphere.exp(pole, QUARTER_TURN * np.column_stack([np.cos(turn), np.sin(turn)]))
    second = poles[circle_at(x, poles, QUARTER_TURN).sse.argmin()]
    crossings = np.array([[1], [-1]]) * np.cross(pole, second)
    return Fit(pole, QUARTER_TURN, crossings[circle_at(x, crossings, np.zeros(2)).sse.argmin()])


def principal_circle(x: Array) -> Fit:
    """The least-squares circle, whatever its μ/σ, and the principal circle mean."""
    circle = fit_circle(x)
    return Fit(circle.center, circle.radius, principal_circle_mean(x, circle.center, circle.radius))


class Method(NamedTuple):
    """A way to fit, and how its circle and mean are named and drawn."""

    fit: Callable[[Array], Fit]
    circle: str
    mean: str
    color: str
    line: str
    marker: str
    size: float


# Each marker is smaller than the one beneath it, so that means which coincide all show.
METHODS = (
    Method(
        principal_geodesic, "Principal geodesic (Fletcher)", "Geodesic mean", BLACK, "--", "s", 12
    ),
    Method(best_geodesic, "Geodesic component (Huckemann)", "PCmean", GREEN, ":", "o", 10),
    Method(principal_circle, "Principal circle", "Principal circle mean", VERMILION, "-", "D", 6),
)


def toy_circles(toys: dict[str, Array]) -> Exhibit:
    """Make Figure 2 from `toys`, which has a point set of shape (30, 3) for each panel."""
    figure, blocks = new_figure(7.4, 7.6), []
    for axes, (name, x) in zip(figure.subplots(2, 2).flat, toys.items(), strict=True):
        fits = [method.fit(x) for method in METHODS]
        # Look between the geodesic mean, which may be far from the data, and the arc's middle.
        globe = Globe(axes, fits[0].mean + 0.6 * fits[2].mean + [0, 0, 0.3])
        axes.set_title(f"({name}) {TITLES[name]}")
        globe.points(x, color=BLUE, markersize=4.5, zorder=5)
        blocks.append({"panel": name, "item": "point"} | xyz(x))
        for fit, method in zip(fits, METHODS, strict=True):
            color = method.color
            globe.circle(fit.center, fit.radius, method.circle, color=color, linestyle=method.line)
            marker = {"marker": method.marker, "markersize": method.size, "markeredgewidth": 0.7}
            globe.points(fit.mean, method.mean, color=color, mec="white", zorder=4, **marker)
            sizes = {"radius_rad": fit.radius, "sse": circle_at(x, fit.center, fit.radius).sse}
            blocks.append({"panel": name, "item": method.circle} | xyz(fit.center) | sizes)
            blocks.append({"panel": name, "item": method.mean} | xyz(fit.mean))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"Simulated sets of {POINTS} points")
    return Exhibit(
        "figure02",
        "Principal circles and principal geodesics",
        f"Simulated: {POINTS} points each, on three arcs with μ/σ = {ARC_RATIO} and from a "
        f"von Mises–Fisher distribution with κ = {CLUSTER_KAPPA}.",
        "Each method's first component and mean. In (b) a geodesic that must pass through the "
        "geodesic mean can miss the data; in (c) only a small circle can follow them; in (d) "
        "there is no arc to find. The far side of each sphere is faint. The numbers give each "
        "circle by its centre and radius.",
        stacked(blocks),
        figure,
    )
