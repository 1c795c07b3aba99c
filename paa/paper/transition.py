"""Figure 6: the jump from the small to the great circle, and the blend that smooths it."""

import numpy as np

from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.paper.globe import Globe
from paa.paper.inflation import POINTS, RADIUS, STEEP, THRESHOLD, NoisyArc
from paa.report.drawing.style import BLACK, BLUE, GREEN, GREY, VERMILION, new_figure

SIGMA_RANGE = (0.12, 0.24)
# Random arcs are followed until their errors are nearly as large as their radius.
SURVEY_RANGE = (0.08, 0.9 * RADIUS)
STYLES = (
    {"label": "Ratio rule (the paper)", "color": VERMILION, "linestyle": "-"},
    {"label": "Blended circle", "color": GREEN, "linestyle": "--"},
)


def transition(rng: np.random.Generator, surveyed: int) -> Exhibit:
    """Make Figure 6 from a regular arc, and count the jumps on `surveyed` random arcs."""
    arc = NoisyArc.regular()
    sweep = arc.sweep(*SIGMA_RANGE)
    sigma, radius = np.degrees(sweep.sigma), np.degrees(sweep.radius)
    first_great = int(np.argmax(sweep.ratio <= THRESHOLD))

    figure = new_figure(7.0, 6.2)
    (ratios, radii), globes = figure.subplots(2, 2, height_ratios=[1, 1.25])
    ratios.plot(sigma, sweep.ratio, color=BLACK)
    ratios.axhline(THRESHOLD, color=GREY, linewidth=0.8, zorder=0)
    ratios.set(title="(a) The estimated ratio", ylabel="Robust estimate of μ/σ")
    # The gap keeps the jump from looking like a steep rise.
    radii.plot(*np.insert([sigma, radius[:, 0]], first_great, np.nan, axis=1), **STYLES[0])
    radii.plot(sigma, radius[:, 1], **STYLES[1])
    radii.set(title="(b) The circle chosen", ylabel="Radius (°)", yticks=range(15, 91, 15))
    for axes in (ratios, radii):
        axes.set_xlabel("SD of the simulated errors (°)")
    snapshots = {"(c) Just before": first_great - 1, "(d) Just after": first_great}
    for axes, (name, step) in zip(globes, snapshots.items(), strict=True):
        globe = Globe(axes, np.array([0.25, 0, 1]))
        globe.points(arc.points(sweep.sigma[step]), color=BLUE, zorder=3)
        for center, size, style in zip(sweep.center[step], sweep.radius[step], STYLES, strict=True):
            globe.circle(center, size, **style)
        axes.set_title(f"{name} μ/σ falls below 2")
    figure.legend(*radii.get_legend_handles_labels(), loc="outside lower center", ncols=2)

    rule_jump, blend_jump = map(_jump, sweep.largest_steps)
    others = [NoisyArc.random(rng).sweep(*SURVEY_RANGE).largest_steps for _ in range(surveyed)]
    rule_jumps, blend_jumps = np.count_nonzero(np.array(others) > STEEP, axis=0)
    numbers = {"error_sd_deg": sigma, "ratio": sweep.ratio}
    return Exhibit(
        "figure06",
        "From a small circle to a great one",
        f"Simulated: {POINTS} points on an arc, laid out regularly so that the fit moves smoothly. "
        "The figure is the same for every seed.",
        "As the errors grow, μ/σ falls through 2 and the paper's rule snaps to the great circle, "
        "although the data in (c) and (d) are all but identical. The blended circle opens "
        "gradually as μ/σ passes 2.",
        stacked([numbers | {"rule_radius_deg": radius[:, 0], "blend_radius_deg": radius[:, 1]}]),
        figure,
        [
            SideBySide("Jump in radius: ratio rule", "plotted only", rule_jump),
            SideBySide("Jump in radius: blend", "an open problem", blend_jump),
        ],
        'The paper only proposes a blend; ours is circles="blend". It removes the jump at the '
        "threshold. It cannot remove a hop between two clear small circles. "
        f"Of {surveyed} random arcs, the radius "
        f"jumped on {rule_jumps} under the ratio rule and on {blend_jumps} with the blend.",
    )


def _jump(step: float) -> str:
    return f"{np.degrees(step):.1f}°" if step > STEEP else f"none above {np.degrees(STEEP):.0f}°"
