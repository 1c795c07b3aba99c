"""The report: one HTML file that works offline."""

import base64
import io
import math
from importlib import resources
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image

from paa.analysis.motion import are_registered
from paa.io.masks.picture import CAPTION
from paa.io.tables.own_table import read_table
from paa.report.cautions import cautions
from paa.report.effect_maps import effect_maps
from paa.report.findings import answers
from paa.report.interactive import effect_data, score_data, viewer_data
from paa.report.methods_text import methods_paragraph
from paa.report.mode_numbers import mode_numbers
from paa.report.results import Results
from paa.results.finished import Study
from paa.study.organs import organ_folder
from paa.words import counted, listed

WORST_FITS = 8
# Figures beyond this are named by their file, which keeps the page under 8 MB.
FIGURE_BYTES = 700_000
STATUS_ORDER = ("bad", "warning", "repaired", "ok")


def page_text(results: Results, record: dict[str, Any], figures: Path, quality: Path) -> str:
    """Every value passes through the template's escaping."""
    import plotly

    study = Study(quality.absolute().parents[2])
    scans = _worst_first(results.rows(str(quality.absolute())))
    viewer, maps, found = viewer_data(results), list(effect_maps(results)), list(answers(results))
    paragraph, references = methods_paragraph(results, record, scans)
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": _number,
        "counted": counted,
        "listed": listed,
        "degrees": _degrees,
        "four_digits": _four_digits,
    }
    shown = ["scores", "displacement", *["modes"] * bool(viewer)]
    return templates.get_template("report.html.j2").render(
        results=results,
        config=record["config"],
        patients=len(set(results.cohort.patients)),
        scans=scans,
        cautions=list(cautions(study)),
        answers=found,
        registered=are_registered(results.cohort, results.space),
        maps=maps,
        first_map=next((i for i, own in enumerate(maps) if own.values["significant"].any()), 0),
        modes=list(mode_numbers(results, results.best)),
        known=_known_patient(results),
        worst_fits=_worst_fits(results),
        picture_caption=CAPTION,
        figures=_figures(figures, skip=tuple(shown)),
        paragraph=paragraph,
        references=references,
        data={
            "viewer": viewer,
            "effects": effect_data(maps, results.unit),
            "scores": score_data(results),
        },
        plotly=(resources.files(plotly) / "package_data/plotly.min.js").read_text("utf-8"),
    )


def _worst_first(scans: list[dict[str, str]]) -> list[dict[str, str]]:
    return sorted(scans, key=lambda r: (STATUS_ORDER.index(r["status"]), float(r.get("dice") or 1)))


def _worst_fits(results: Results) -> list[dict[str, str]]:
    """Of every organ's fits, those with the lowest Dice, with their pictures."""
    rows = []
    for organ in results.organs or [""]:
        table = organ_folder(results.folder, organ).absolute() / "qc/scans.tsv"
        own = [row for row in results.rows(str(table)) if row.get("picture")]
        rows += [row | {"organ": organ, "folder": str(table.with_name("pictures"))} for row in own]
    rows = sorted(rows, key=lambda row: float(row["dice"]))[:WORST_FITS]
    return [
        row | {"image": _data_address(Path(row["folder"], row["picture"]).read_bytes())}
        for row in rows
    ]


def _known_patient(results: Results) -> dict[str, Any] | None:
    """The best method's RMS error, by known scans and by components."""
    if not results.has("lopo/known_patient.tsv"):
        return None
    rows = results.frame("lopo/known_patient.tsv")
    rows = rows[rows.method == results.best]
    measure = next(
        m
        for m in ("surface_mm", "spoke_rms_deg", "distance")
        if m in rows and rows[m].notna().any()
    )
    errors = (rows[measure] ** 2).groupby(
        [rows.known_scans, rows.components]
    ).mean().unstack() ** 0.5
    return {
        "measure": measure,
        "errors": errors,
        "patients": rows.groupby("known_scans").patient.nunique(),
    }


def _figures(folder: Path, skip: tuple[str, ...]) -> list[dict[str, Any]]:
    shown, spent = [], 0
    for section, name, caption in zip(*read_table(folder / "captions.tsv").values(), strict=True):
        if section not in skip:
            content = (folder / f"{name}.png").read_bytes()
            with Image.open(io.BytesIO(content)) as full:
                width = full.width * 2 // 3
                small = io.BytesIO()
                if spent < FIGURE_BYTES:  # A palette keeps them at a third.
                    full.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(small, "PNG")
            spent += small.tell()
            image = _data_address(small.getvalue()) if small.tell() else None
            facts = {"section": section, "name": name, "caption": caption}
            shown.append(facts | {"image": image, "width": width})
    return shown


def _data_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _number(cell: str | float | None, style: str = ".3g") -> str:
    """A table's cell for reading; an empty one is a dash."""
    if cell is None or cell == "":
        return "–"
    return format(float(cell), style).replace("-", "−")


def _four_digits(cell: str) -> str:
    """The fixed format that gives this number four digits, for the differences beside it too."""
    return f"z.{min(max(3 - math.floor(math.log10(float(cell) or 1)), 0), 9)}f"


def _degrees(cell: str) -> float:
    return math.degrees(float(cell))
