"""The page: one HTML file with all that a study found, which works offline."""

from pathlib import Path
from typing import Any

from paa.analysis.effects.fields import FIELDS
from paa.report.results import Results
from paa.report.topic import TopicMap
from paa.report.topics.effects.groups import mean_shape_data
from paa.report.topics.effects.maps import boundary_note
from paa.report.topics.listing import answers, topics_of
from paa.report.topics.trust.tables import scans_worst_first
from paa.report.topics.variation.viewers import score_data, viewer_data
from paa.report.web.images import figure_images
from paa.report.web.packing import Data, size_on_page
from paa.report.web.rendering import VIEWER_DATA, plotly_script, templates
from paa.report.web.surface_data import map_data
from paa.report.words.answers import RESEARCH, FirstScreen
from paa.report.words.cautions import cautions
from paa.report.words.methods import methods_paragraph, mirroring_note
from paa.results.finished import Study

# The page stays small enough to send by email. Maps are left out if it would grow beyond this.
PAGE_BYTES = 7_900_000


def page_text(results: Results, record: dict[str, Any], figures: Path, quality: Path) -> str:
    """Return the page, with every value escaped by the templates.

    `record` is the content of provenance.json, `figures` is the folder of figures, and `quality`
    is the path of qc/scans.tsv.
    """
    maps = {topic.anchor: list(topic.maps(results)) for topic in topics_of(results)}
    # The effects' maps with a finding come first.
    effects = maps.get("effect", [])
    effects.sort(key=lambda found: bool(found.surface.layers[0].faded.all()))
    data = VIEWER_DATA | {"viewer": viewer_data(results), "scores": score_data(results)}
    # The page draws these sections itself, and so needs no pictures of them.
    drawn = ["scores", "patient_maps", "images", *FIELDS]
    if data["viewer"]:
        drawn.append("modes")
    content = _text_and_tables(results, record, quality) | {
        "map_numbers": {found.key: number for number, found in enumerate(effects)},
        "figures": figure_images(figures, drawn),
        "plotly": plotly_script(),
    }
    template = templates().get_template("report.html.j2")
    without_surfaces = template.render(content, data=data | {"means": None, "maps": {}})
    room = PAGE_BYTES - len(without_surfaces.encode())
    return template.render(content, data=data | _surface_viewers(results, maps, room))


def _text_and_tables(results: Results, record: dict[str, Any], quality: Path) -> dict[str, Any]:
    """Return what the templates say in words and tables, by the names that they use."""
    study = Study(quality.absolute().parents[2])
    scans = scans_worst_first(results.rows(str(quality.absolute())))
    used = set(zip(results.cohort.patients, results.cohort.scans, strict=True))
    rows = study.sheet.rows if study.sheet else []
    mirrored = sum(row.mirror for row in rows if (row.patient, row.scan) in used)
    topics = topics_of(results)
    paragraph, references = methods_paragraph(results, record, scans, mirrored, topics)
    all_answers = list(answers(results))
    return {
        "results": results,
        "simulated": results.simulated,
        "settings": study.settings,
        "patients": len(set(results.cohort.patients)),
        "scans": scans,
        "cautions": list(cautions(study)),
        "answers": all_answers,
        "first_screen": FirstScreen.of(all_answers),
        "boundary_note": boundary_note(results),
        "mirroring_note": mirroring_note(mirrored),
        "topics": topics,
        "research": RESEARCH,
        "paragraph": paragraph,
        "references": references,
    } | {name: value for topic in topics for name, value in topic.content(results).items()}


def _surface_viewers(results: Results, viewers: dict[str, list[TopicMap]], room: int) -> Data:
    """Return the groups' `means` and each viewer's `maps`, which share `room` bytes.

    The first viewer is the most important, so it gets whatever the others leave.
    """
    viewers = {name: maps for name, maps in viewers.items() if maps}
    means = mean_shape_data(results, room // (len(viewers) + 2))
    room -= size_on_page(means)
    maps = {}
    for waiting, name in reversed(list(enumerate(viewers, start=1))):
        files = {layer: file for m in viewers[name] for file, (_, layer) in m.figures.items()}
        surfaces = [found.surface for found in viewers[name]]
        maps[name] = map_data(surfaces, results.unit, room // waiting, files)
        room -= size_on_page(maps[name])
    return {"means": means, "maps": maps}
