"""Write every plot as PDF and PNG, with an index of their captions, and every map as a mesh."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from paa.io.meshes.write import write_mesh
from paa.io.tables.own_table import write_rows
from paa.report import style
from paa.report.effect_maps import effect_maps
from paa.report.patient_maps import patient_maps
from paa.report.patient_plots import patient_map_plot, patient_plots
from paa.report.plots import arc_map, forest, quality, scores, shapes, spheres, volume
from paa.report.plots.effects import effect_map_plots
from paa.report.plots.plot import Plot
from paa.report.results import Results

PLOTTERS = (
    forest.forest,
    shapes.modes,
    partial(scores.scores, reuse=True),
    quality.generalisation,
    quality.compactness_and_specificity,
    quality.patient_variance,
    volume.volume_over_time,
    shapes.effects,
    arc_map.arc_map,
    spheres.sphere_sheets,
)
INDEX = "captions.tsv"
INDEX_COLUMNS = ("section", "name", "caption")


def draw_figures(folder: Path, view: dict[str, Any]) -> None:
    """Write a study's figures into `folder`. `view` holds the fields of `Results`."""
    results = Results(**view)
    warnings.filterwarnings("ignore", "Glyph .* missing from")
    index = []
    for plot in _plots(results, folder):
        if results.simulated:  # A figure may travel without the page, so it says this itself.
            title = ": ".join(filter(None, ["Simulated data", plot.figure.get_suptitle()]))
            style.set_title(plot.figure, title)
        style.save_figure(plot.figure, folder / plot.name, plot.dpi)
        index.append({column: getattr(plot, column) for column in INDEX_COLUMNS})
    write_rows(folder / INDEX, INDEX_COLUMNS, index)


def _plots(results: Results, folder: Path) -> Iterator[Plot]:
    """Yield the plots one at a time, and write each map's mesh on the way."""
    for plotter in PLOTTERS:
        yield from plotter(results)
    for found in effect_maps(results):
        write_mesh(folder / f"displacement_{found.stem}.vtp", found.surface.mesh, found.values)
        yield from effect_map_plots(found, results.unit)
    yield from patient_plots(results)
    for mapped in patient_maps(results):
        write_mesh(folder / f"{mapped.stem}.vtp", mapped.surface.mesh, mapped.values)
        yield patient_map_plot(mapped, results.unit)
