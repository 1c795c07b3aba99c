"""Write every plot as PDF and PNG, with an index of their captions, and every map as a mesh."""

from collections.abc import Iterator
from pathlib import Path

from paa.io.meshes.write import write_mesh
from paa.io.tables.own_table import write_rows
from paa.report.drawing import style
from paa.report.drawing.plot import Plot
from paa.report.drawing.surface_views import map_plot
from paa.report.results import Results
from paa.report.topics.listing import topics_of
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the plots and the maps of every topic that the study has."""
    results, index = Results(**given.view), []
    for plot in _plots(results, files.folder):
        if results.simulated:  # A figure may travel without the page, so it says this itself.
            title = ": ".join(filter(None, ["Simulated data", plot.figure.get_suptitle()]))
            style.set_title(plot.figure, title)
        style.save_figure(plot.figure, files.folder / plot.name, plot.dpi)
        index.append(vars(plot))
    write_rows(files.folder / "captions.tsv", ("section", "name", "caption"), index)


def _plots(results: Results, folder: Path) -> Iterator[Plot]:
    """Yield the plots one at a time, and write each map's mesh on the way."""
    for topic in topics_of(results):
        for plotter in topic.plots:
            yield from plotter(results)
        for found in topic.maps(results):
            write_mesh(folder / f"{found.stem}.vtp", found.surface.mesh, found.values)
            for name, (section, layer) in found.figures.items():
                yield map_plot(section, name, found.surface, layer, results.unit)
