"""The page that shows the exhibits, with the paper's values next to ours."""

from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from paa import __version__
from paa.atomic import write_text
from paa.paper.exhibit import Exhibit


def write_index(path: Path, exhibits: Sequence[Exhibit], seed: int) -> None:
    """Write the page to `path`. It links to the exhibits' files, which must lie beside it."""
    environment = Environment(
        loader=PackageLoader("paa.paper", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("index.html.j2")
    write_text(path, template.render(exhibits=exhibits, seed=seed, version=__version__))
