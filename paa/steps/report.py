"""Write the page."""

import json
from contextlib import suppress

from paa.atomic import write_text
from paa.report.results import Results
from paa.report.web.html import page_text
from paa.results.record import OUTDATED
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the page, and remove the one that was set aside when this run began."""
    record = json.loads(files.provenance.read_text("utf-8"))
    write_text(files.page, page_text(Results(**given.view), record, files.figures, files.quality))
    (outdated := files.page.parent / OUTDATED / files.page.name).unlink(missing_ok=True)
    with suppress(OSError):  # Other results may lie there.
        outdated.parent.rmdir()
