"""Effects on the boundary, from the six standard views; and volume over time."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from paa.analysis.covariates import as_numbers_or_none, covariate_values, time_order
from paa.analysis.organ_aspects import organ_aspects
from paa.medial.fitting.frame import nearest_letter
from paa.report import style
from paa.report.colours import shortened
from paa.report.effect_maps import VIEWS, EffectMap, round_length
from paa.report.plots.plot import Plot, Plots, paint, panels
from paa.report.results import Results

MUTED = 0.8
MOST_LINES = 150


def displacement(found: EffectMap, unit: str) -> Plot:
    """All views share one set of axes, and so one scale."""
    values, vertices = found.values["displacement"], found.mesh.vertices
    vertices = vertices - (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    limit, reach = np.abs(values).max() or 1, np.abs(vertices).max(axis=0)
    scale = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    muted = MUTED * (1 - found.values["significant"][:, None])
    colours = (1 - muted) * scale.to_rgba(values)[:, :3] + muted * 0.8
    margin = 0.33 * reach.max()
    pitch = 2 * (np.array([reach[:2].max(), reach[1:].max()]) + margin)
    figure = style.new_figure(7.2, min(0.6 + 6 * 2 * pitch[1] / (3 * pitch[0]), 9))
    axes = figure.subplots()
    for number, (name, (toward, up)) in enumerate(VIEWS.items()):
        view, place = (
            np.array([np.cross(up, toward), up, toward]),
            pitch * divmod(number, 2) * [1, -1],
        )
        paint(
            axes,
            (vertices @ view.T + [*place, 0])[found.mesh.faces],
            colours[found.mesh.faces].mean(axis=1),
        )
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            at = place + sign * np.eye(2)[axis] * (np.abs(view[axis]) @ reach + 0.4 * margin)
            axes.text(
                at[0],
                at[1],
                nearest_letter(sign * view[axis]),
                ha="center",
                va="center",
                size=8,
                color="#555555",
            )
        axes.text(
            place[0] - pitch[0] / 2, place[1] + pitch[1] / 2, name, va="top", weight="bold", size=8
        )
    bar, corner = round_length(2 * reach.max()), pitch * [-0.5, -1.48]
    axes.plot([corner[0], corner[0] + bar], [corner[1]] * 2, color="black", lw=2)
    axes.text(corner[0], corner[1] + 0.1 * margin, f"{bar:g} {unit}", size=8, va="bottom")
    axes.set(
        xlim=pitch[0] * np.array([-0.5, 2.5]), ylim=pitch[1] * np.array([-1.5, 0.5]), aspect="equal"
    )
    axes.set_axis_off()
    figure.colorbar(scale, ax=axes, label=f"Outward displacement ({unit})", shrink=0.7)
    figure.suptitle(shortened(found.title, 70))
    caption = f"{found.title}. Red is outward and blue inward; what is not significant is greyed."
    return Plot("displacement", found.name, caption, figure)


def volume_over_time(results: Results) -> Plots:
    """A line for each patient, in a panel for each organ."""
    if not (results.has_repeat_scans and results.boundaries):
        return
    cohort, order = results.cohort, time_order(results.times, results.cohort)
    name, values = (
        next(iter(covariate_values(results.times, cohort).items())) if results.times else ("", None)
    )
    when = None if values is None else as_numbers_or_none(values)
    series = [order[cohort.patients[order] == p] for p in dict.fromkeys(cohort.patients)]
    series = [rows for rows in series if len(rows) > 1][:MOST_LINES]
    organs = organ_aspects(results.space, cohort)
    figure, all_axes = panels(len(organs), 2.8, share_y=True)
    for axes, (organ, own) in zip(all_axes, organs.items(), strict=True):
        assert own.log_volume is not None
        lines = [
            np.column_stack(
                [
                    np.arange(len(rows)) + 1 if when is None else when[rows] - when[rows[0]],
                    100 * np.expm1(own.log_volume[rows] - own.log_volume[rows[0]]),
                ]
            )
            for rows in series
        ]
        axes.add_collection(LineCollection(lines, colors=style.BLUE, lw=0.9, alpha=0.6))
        axes.autoscale()
        axes.xaxis.get_major_locator().set_params(integer=when is None)  # type: ignore[call-arg]
        axes.set(title=organ, xlabel=f"{shortened(name)}, from the first scan" if name else "Scan")
    all_axes[0].set_ylabel("Change in volume (%)")
    yield Plot(
        "time", "volume_over_time", "Each patient's volume against their first scan's.", figure
    )
