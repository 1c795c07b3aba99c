"""The maps of each contrast, as figures for a paper."""

from paa.report.effect_maps import MEASURES, EffectMap
from paa.report.plots.plot import Plots
from paa.report.plots.surface_views import map_plot


def effect_map_plots(found: EffectMap, unit: str) -> Plots:
    """Yield a contrast's map of displacement, and of each other measure that a finding supports."""
    for measure, layer in zip(MEASURES, found.surface.layers, strict=True):
        if measure == "displacement" or not layer.faded.all():
            yield map_plot(measure, f"{measure}_{found.stem}", found.surface, layer, unit)
