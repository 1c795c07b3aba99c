"""Figure 4: when the density of a folded normal radius is high along a circle."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from paa.arrays import Array
from paa.paper import published
from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.report.drawing.style import PALETTE, new_figure

# The values of μ/σ that are drawn as sections, each with its line style, and those drawn as maps.
SECTIONS = {1: ":", 2: "--", 3: "-", 4: "-."}
MAPPED = (2, 3)
REACH = 2.2


def plane_density(r: Array, ratio: float) -> Array:
    """The density in the plane at a distance `r` > 0 from the centre, for μ = 1 and μ/σ = `ratio`.

    This is the term k = 0 of the density in §3 of the paper.
    """
    folded = np.exp(-((ratio * (r - 1)) ** 2) / 2) + np.exp(-((ratio * (r + 1)) ** 2) / 2)
    return ratio * folded / np.sqrt(2 * np.pi) / (2 * np.pi * r)


def mode_threshold() -> float:
    """The μ/σ above which the density rises somewhere, and so has a mode away from the centre."""

    def steepest_rise(mu: float) -> float:
        # Minus the slope of the log density, for σ = 1.
        fall = minimize_scalar(lambda r: r + 1 / r - mu * np.tanh(mu * r), bounds=(0.5, 3))
        return -fall.fun

    return brentq(steepest_rise, 1.5, 3)


def ring_density() -> Exhibit:
    """Make Figure 4: the density for several values of μ/σ, as sections and as maps."""
    figure, blocks = new_figure(9.0, 3.0), []
    sections, *maps = figure.subplots(1, 3, width_ratios=[1.15, 1, 1])
    r = np.arange(1, 100 * REACH) / 100
    for (ratio, line), color in zip(SECTIONS.items(), PALETTE, strict=False):
        density = plane_density(r, ratio)
        sections.plot(r, density, line, color=color, label=f"μ/σ = {ratio}")
        blocks.append({"ratio": ratio, "r_over_mu": r, "density": density})
    sections.set(xlim=(0, REACH), ylim=(0, 0.4), title="Sections along a ray")
    sections.set(xlabel="Distance from the centre (units of μ)", ylabel="Density (per μ²)")
    sections.legend()
    # An even count keeps the grid off the centre, where the density is infinite.
    x = np.linspace(-REACH, REACH, 240)
    for axes, ratio in zip(maps, MAPPED, strict=True):
        density = plane_density(np.hypot(x, x[:, None]), ratio)
        image = axes.imshow(density, "cividis", vmin=0, vmax=0.25, extent=(-REACH, REACH) * 2)
        axes.set(title=f"μ/σ = {ratio}", xlabel="x₁ (units of μ)", ylabel="x₂ (units of μ)")
    figure.colorbar(image, ax=maps, label="Density (per μ²)", extend="max", shrink=0.8)
    threshold = f"{published.MODE_THRESHOLD}", f"{mode_threshold():.5f}"
    return Exhibit(
        "figure04",
        "A ring appears as μ/σ passes 2",
        "No data: the density of the model in Figure 3.",
        "The density has a ridge along a circle only when μ/σ is large enough. It is always "
        "infinite at the centre, so the scales are cut off.",
        stacked(blocks),
        figure,
        [SideBySide("Least μ/σ with a mode away from the centre", *threshold)],
    )
