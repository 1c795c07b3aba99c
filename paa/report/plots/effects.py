"""The maps of each contrast, as figures for a paper."""

from paa.report.effect_maps import MEASURES, EffectMap
from paa.report.plots.plot import Plots
from paa.report.plots.surface_views import map_plot


def effect_map_plots(found: EffectMap, unit: str) -> Plots:
    """Yield a contrast's map of displacement, and those of shape and thickness if they add to it.

    They do if the shape was found to differ. So does a wall's thickness if its volume was.
    """
    layers = dict(zip(MEASURES, found.surface.layers, strict=True))
    reshaped = not layers["shape"].faded.all()
    wall_changed = found.has_finding and found.surface.inner_mesh is not None
    wanted = {"displacement": True, "shape": reshaped, "thickness": reshaped or wall_changed}
    for measure, layer in layers.items():
        if wanted[measure]:
            yield map_plot(measure, f"{measure}_{found.stem}", found.surface, layer, unit)
