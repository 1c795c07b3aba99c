"""Write every plot as PDF and PNG, with an index of captions; and effect maps as meshes."""

import warnings
from itertools import chain
from pathlib import Path
from typing import Any

from paa.atomic import write_text
from paa.io.tables.own_table import write_table
from paa.io.vtk.vtp import vtp_text
from paa.report import style
from paa.report.effect_maps import effect_maps
from paa.report.plots import arc_map, displacement, quality, scores, shapes, spheres
from paa.report.results import Results

PLOTTERS = (
    shapes.modes,
    scores.scores,
    quality.generalisation,
    quality.compactness_and_specificity,
    quality.patient_variance,
    displacement.volume_over_time,
    shapes.effects,
    arc_map.arc_map,
    spheres.sphere_sheets,
)
INDEX = "captions.tsv"


def draw_figures(folder: Path, view: dict[str, Any]) -> None:
    """A figure of simulated data says so itself, since it may travel without the page."""
    results = Results(**view)
    index: dict[str, list[str]] = {"section": [], "name": [], "caption": []}
    warnings.filterwarnings("ignore", "Glyph .* missing from")
    maps = list(effect_maps(results))
    for found in maps:
        write_text(
            folder / f"{found.name}.vtp",
            vtp_text(found.mesh.vertices, found.values, found.mesh.faces),
        )
    mapped = (displacement.displacement(found, results.unit) for found in maps)
    for plot in chain(*(plotter(results) for plotter in PLOTTERS), mapped):
        if results.simulated:
            title = ": ".join(filter(None, ["Simulated data", plot.figure.get_suptitle()]))
            plot.figure.suptitle(title, x=0.01, ha="left", size=9, color="#555555")
        style.save_figure(
            plot.figure, folder / plot.name, 300 if plot.section == "displacement" else 150
        )
        for key, values in index.items():
            values.append(getattr(plot, key))
    write_table(folder / INDEX, index)
