"""Write the page."""

import json
from pathlib import Path
from typing import Any

from paa.atomic import write_text
from paa.report.html import page_text
from paa.report.results import Results


def write_page(
    figures: Path, quality: Path, provenance: Path, page: Path, view: dict[str, Any]
) -> None:
    """Write the `page`, with the `figures` of that folder. `view` holds the fields of `Results`.

    `quality` is the path of qc/scans.tsv, and `provenance` that of provenance.json.
    """
    record = json.loads(provenance.read_text("utf-8"))
    write_text(page, page_text(Results(**view), record, figures, quality))
