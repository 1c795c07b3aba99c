"""The page: one HTML file with all that a study found, which works offline."""

import math
from importlib import resources
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from paa.analysis.motion import are_registered
from paa.io.masks.picture import CAPTION
from paa.report import page_tables
from paa.report.cautions import cautions
from paa.report.colours import MAP_COLOURS, PALE_NOTE, PALE_STRENGTH
from paa.report.effect_maps import MEASURES, boundary_note, effect_maps
from paa.report.findings import answers
from paa.report.first_screen import FirstScreen, is_about_contrast
from paa.report.interactive import score_data, viewer_data
from paa.report.methods_text import methods_paragraph, mirroring_note
from paa.report.mode_numbers import mode_numbers
from paa.report.packing import Data, size_on_page
from paa.report.page_images import figure_images, worst_fits
from paa.report.patient_maps import MAP_FIGURES, most_unusual, patient_maps
from paa.report.results import Results
from paa.report.surface_data import map_data, mean_shape_data
from paa.report.surface_maps import INNER_NOTE, VIEWS, SurfaceMap
from paa.results.finished import Study
from paa.words import counted, listed

# The page stays small enough to send by email. Maps are left out if it would grow beyond this.
PAGE_BYTES = 7_900_000


def page_text(results: Results, record: dict[str, Any], figures: Path, quality: Path) -> str:
    """Return the page, with every value escaped by the templates.

    `record` is the content of provenance.json, `figures` is the folder of figures, and `quality`
    is the path of qc/scans.tsv.
    """
    effects = sorted(effect_maps(results), key=lambda found: not found.has_finding)
    viewers = {"effect": [found.surface for found in effects]}
    for mapped in patient_maps(results):
        viewers.setdefault(mapped.section, []).append(mapped.surface)
    data = {
        "views": VIEWS,
        "innerNote": INNER_NOTE,
        "colours": {"scale": MAP_COLOURS, "paleStrength": PALE_STRENGTH, "paleNote": PALE_NOTE},
        "viewer": viewer_data(results),
        "scores": score_data(results),
    }
    # The page draws these sections itself, and so needs no pictures of them.
    drawn = ["scores", *MEASURES, MAP_FIGURES]
    if data["viewer"]:
        drawn.append("modes")
    content = _text_and_tables(results, record, quality) | {
        "map_numbers": {found.key: number for number, found in enumerate(effects)},
        "figures": figure_images(figures, drawn),
        "worst_fits": worst_fits(results),
        "plotly": (resources.files("plotly") / "package_data/plotly.min.js").read_text("utf-8"),
    }
    template = _templates().get_template("report.html.j2")
    without_surfaces = template.render(content, data=data | {"means": None, "maps": {}})
    room = PAGE_BYTES - len(without_surfaces.encode())
    return template.render(content, data=data | _surface_viewers(results, viewers, room))


def _text_and_tables(results: Results, record: dict[str, Any], quality: Path) -> dict[str, Any]:
    """Return what the templates say in words and tables, by the names that they use."""
    study = Study(quality.absolute().parents[2])
    scans = page_tables.scans_worst_first(results.rows(str(quality.absolute())))
    used = set(zip(results.cohort.patients, results.cohort.scans, strict=True))
    rows = study.sheet.rows if study.sheet else []
    mirrored = sum(row.mirror for row in rows if (row.patient, row.scan) in used)
    paragraph, references = methods_paragraph(results, record, scans, mirrored)
    all_answers = list(answers(results))
    return {
        "results": results,
        "settings": study.settings,
        "patients": len(set(results.cohort.patients)),
        "scans": scans,
        "cautions": list(cautions(study)),
        "answers": all_answers,
        "first_screen": FirstScreen.of(all_answers),
        "boundary_note": boundary_note(results),
        "mirroring_note": mirroring_note(mirrored),
        "groups": page_tables.group_table(results),
        "fits": page_tables.fit_table(results),
        "known": page_tables.known_patient_errors(results),
        "registered": results.has_repeat_scans and are_registered(results.cohort, results.space),
        "modes": list(mode_numbers(results, results.best)),
        "most_unusual": most_unusual(results),
        "picture_caption": CAPTION,
        "paragraph": paragraph,
        "references": references,
    }


def _surface_viewers(results: Results, viewers: dict[str, list[SurfaceMap]], room: int) -> Data:
    """Return the groups' `means` and each viewer's `maps`, which share `room` bytes.

    The first viewer is the most important, so it gets whatever the others leave.
    """
    viewers = {name: maps for name, maps in viewers.items() if maps}
    means = mean_shape_data(results, room // (len(viewers) + 2))
    room -= size_on_page(means)
    maps = {}
    for waiting, name in reversed(list(enumerate(viewers, start=1))):
        maps[name] = map_data(viewers[name], results.unit, room // waiting)
        room -= size_on_page(maps[name])
    return {"means": means, "maps": maps}


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.tests["about_contrast"] = is_about_contrast
    templates.filters |= {
        "number": page_tables.number,
        "fixed_format": page_tables.fixed_format,
        "counted": counted,
        "listed": listed,
        "degrees": lambda radians: math.degrees(float(radians)),
    }
    return templates
