"""Record what a study's results were made from."""

import json
import platform
from pathlib import Path

from paa import __version__
from paa.atomic import write_text
from paa.results.record import FORMAT_VERSION, result_hashes
from paa.scans.images import FORMAT, OrganImages
from paa.steps import Files
from paa.storage import read_archive
from paa.study.parameters import Parameters
from paa.study.settings import Settings


def run(files: Files, given: Parameters) -> None:
    """Write the versions, the full config, and the SHA-256 of every input and result.

    The cache of checked scans has the hash of each input as it was read.
    """
    settings, header = Settings.of(given.config), read_archive(files.checked, lambda _: False)[0]
    usable = [scan for scan in header["records"] if scan["status"] != "bad"]
    images = {
        k: v for path in files.images for k, v in FORMAT.load(path, OrganImages).hashes.items()
    }
    versions = {"paa": __version__, "python": platform.python_version()}
    content = {
        "format_version": FORMAT_VERSION,
        **given.record,
        "versions": versions | given.record["versions"],
        "config": given.config,
        "inputs": {settings.samples: given.sheet_hash, **header["hashes"], **images},
        "conventions": dict(item for scan in usable for item in scan["conventions"].items()),
        "results": result_hashes(files.provenance.parent, settings, map(Path, given.current)),
    }
    write_text(files.provenance, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
