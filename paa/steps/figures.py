"""Write every plot of a study as PDF and PNG, with an index of their captions."""

import warnings
from pathlib import Path
from typing import Any

from paa.io.tables.own_table import write_table
from paa.report import style
from paa.report.plots import arc_map, quality, scores, shapes, spheres
from paa.report.results import Results

PLOTTERS = (
    shapes.modes,
    scores.scores,
    quality.generalisation,
    quality.compactness_and_specificity,
    quality.patient_variance,
    arc_map.arc_map,
    spheres.sphere_sheets,
    shapes.effects,
)
INDEX = "captions.tsv"


def draw_figures(folder: Path, view: dict[str, Any]) -> None:
    """A figure of simulated data says so itself, since it may travel without the page."""
    results = Results(**view)
    index: dict[str, list[str]] = {"section": [], "name": [], "caption": []}
    warnings.filterwarnings("ignore", "Glyph .* missing from")
    for plotter in PLOTTERS:
        for plot in plotter(results):
            if results.simulated:
                title = ": ".join(filter(None, ["Simulated data", plot.figure.get_suptitle()]))
                plot.figure.suptitle(title, x=0.01, ha="left", size=9, color="#555555")
            style.save_figure(plot.figure, folder / plot.name)
            for key, values in index.items():
                values.append(getattr(plot, key))
    write_table(folder / INDEX, index)
