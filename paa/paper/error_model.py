"""Figure 3: data as a signal on a circle plus an error across it."""

import numpy as np

from paa.paper.exhibit import Exhibit, stacked
from paa.paper.globe import AROUND
from paa.report.drawing.style import BLACK, BLUE, GREY, VERMILION, new_figure

SIGMA = 0.2
POINTS = 120
# For each of the two arrows: the angle of the signal in degrees, and the error in units of μ.
CASES = {"Small error": (40, 0.5), "Error larger than μ": (120, -1.5)}


def error_model(rng: np.random.Generator) -> Exhibit:
    """Make Figure 3. Its lengths are in units of the circle's radius μ."""
    drawn = np.column_stack([rng.uniform(0, 360, POINTS), rng.normal(0, SIGMA, POINTS)])
    angle, error = np.vstack([list(CASES.values()), drawn]).T
    signal = np.column_stack([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    observed = signal * (1 + error[:, None])

    figure = new_figure(6.6, 4.4)
    axes = figure.subplots()
    axes.plot(*AROUND.T, color=BLACK, linewidth=1.2, label="Signal: the circle")
    cloud = observed[len(CASES) :].T
    axes.plot(*cloud, ".", color=GREY, markersize=3, label=f"Simulated data, σ = {SIGMA} μ")
    for i, (name, color, marker) in enumerate(zip(CASES, (BLUE, VERMILION), "os", strict=True)):
        arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 1.5, "shrinkB": 4}
        axes.annotate("", tuple(observed[i]), tuple(signal[i]), arrowprops=arrow)
        axes.plot(*signal[i], marker, color=color, markerfacecolor="white")
        axes.plot(*observed[i], marker, color=color, label=name)
    axes.plot([0, -1], [0, 0], "--", color=BLACK, linewidth=0.8, marker="o", markevery=[0], ms=4)
    axes.text(-0.42, 0.05, "μ", fontsize=11)
    axes.text(0.07, 0.02, "c", fontsize=11)
    axes.set(xlabel="x₁ (units of μ)", ylabel="x₂ (units of μ)", aspect="equal")
    figure.legend(loc="outside right center")
    numbers = {"item": [*CASES, *["simulated"] * POINTS], "angle_deg": angle, "error": error}
    return Exhibit(
        "figure03",
        "Signal and error",
        "A diagram, with simulated points.",
        "Each arrow runs from a signal on the circle of radius μ about c to the point observed. "
        "An error larger than μ carries the point past the centre, so its distance from the "
        "centre is folded: |μ + error|.",
        stacked([numbers | {"x1": observed[:, 0], "x2": observed[:, 1]}]),
        figure,
    )
