"""What all pages share: the templates, the drawing library, and the data of a viewer of maps."""

import math
import re
from functools import cache
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from paa.report.drawing.colours import MAP_COLOURS, PALE_NOTE, PALE_STRENGTH
from paa.report.drawing.surface_maps import INNER_NOTE, VIEWS
from paa.report.web.packing import Data
from paa.report.words.answers import is_about_contrast
from paa.report.words.numbers import fixed_format, number
from paa.resources import PACKAGE
from paa.words import counted, listed

VIEWER_DATA: Data = {
    "views": VIEWS,
    "innerNote": INNER_NOTE,
    "colours": {"scale": MAP_COLOURS, "paleStrength": PALE_STRENGTH, "paleNote": PALE_NOTE},
    "figures": "figures",
}


@cache
def templates() -> Environment:
    """Return the templates, which escape every value."""
    found = Environment(
        loader=FileSystemLoader([Path(__file__).parent / "templates", PACKAGE / "report/topics"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    found.tests["about_contrast"] = is_about_contrast
    found.filters |= {
        "number": number,
        "fixed_format": fixed_format,
        "counted": counted,
        "listed": listed,
        "linked": _with_links,
        "degrees": lambda radians: math.degrees(float(radians)),
    }
    return found


def plotly_script() -> str:
    """Return the library that draws the pages' views."""
    return (resources.files("plotly") / "package_data/plotly.min.js").read_text("utf-8")


def _with_links(html: str, folder: Path) -> Markup:
    """Make a link of each name, set as code, of a file or folder beside the page."""

    def link(found: re.Match[str]) -> str:
        name = Markup(found[1]).unescape()
        is_file = name[:1].isalpha() and len(name) < 250 and (folder / name).exists()
        return f'<a href="{quote(name)}">{found[0]}</a>' if is_file else found[0]

    return Markup(re.sub("<code>([^<]*)</code>", link, html))
