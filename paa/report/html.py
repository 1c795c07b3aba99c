"""The report: one HTML file that works offline."""

import base64
import io
import math
from importlib import resources
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image

from paa.io.masks.picture import CAPTION
from paa.io.tables.own_table import read_table
from paa.report.interactive import score_data, viewer_data
from paa.report.methods_text import counted, methods_paragraph
from paa.report.results import Results

# The worst scans' pictures are embedded up to this; the others are named by their file.
PICTURE_BYTES = 3_500_000
STATUS_ORDER = ("bad", "warning", "repaired", "ok")
# The page shows these sections interactively; their figures are files only.
INTERACTIVE = ("modes", "scores")


def page_text(results: Results, record: dict[str, Any], figures: Path, quality: Path) -> str:
    """Every value passes through the template's escaping."""
    import plotly

    scans = _worst_first(results.rows(str(quality.absolute())), quality.parent / "pictures")
    viewer = viewer_data(results)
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
        "degrees": _degrees,
        "four_digits": _four_digits,
    }
    return templates.get_template("report.html.j2").render(
        results=results,
        config=record["config"],
        patients=len(set(results.cohort.patients)),
        scans=scans,
        picture_caption=CAPTION,
        figures=_figures(figures, skip=INTERACTIVE if viewer else ("scores",)),
        paragraph=paragraph,
        references=references,
        data={"viewer": viewer, "scores": score_data(results)},
        plotly=(resources.files(plotly) / "package_data/plotly.min.js").read_text("utf-8"),
    )


def _worst_first(scans: list[dict[str, str]], pictures: Path) -> list[dict[str, str]]:
    scans.sort(key=lambda row: (STATUS_ORDER.index(row["status"]), float(row.get("dice") or 1)))
    spent = 0
    for row in scans:
        if row.get("picture") and spent < PICTURE_BYTES:
            content = (pictures / row["picture"]).read_bytes()
            row["image"], spent = _data_address(content), spent + len(content)
    return scans


def _figures(folder: Path, skip: tuple[str, ...]) -> list[dict[str, Any]]:
    shown = []
    for section, name, caption in zip(*read_table(folder / "captions.tsv").values(), strict=True):
        if section not in skip:
            content = (folder / f"{name}.png").read_bytes()
            with Image.open(io.BytesIO(content)) as full:
                width = full.width * 2 // 3
                if section == "spheres":
                    # These are large and have few colours, so a palette keeps them at a third.
                    small = io.BytesIO()
                    full.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "PNG")
                    content = small.getvalue()
            image = _data_address(content)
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
