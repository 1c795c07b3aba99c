"""Record what a study's results were made from."""

import json
import platform
from collections.abc import Sequence
from pathlib import Path

from paa import __version__
from paa.atomic import write_text
from paa.models.archive import read_archive
from paa.results.layout import set_aside
from paa.results.record import FORMAT_VERSION, outdated, result_hashes
from paa.study.settings import Section, Settings


def record(
    checked: Path,
    provenance: Path,
    config: Section,
    mask_labels: list[str | None],
    sheet_hash: str,
    simulated: bool,
    libraries: dict[str, str],
    code: str,
    current: Sequence[str] = (),
) -> None:
    """Write the versions, the full config, and the SHA-256 of every input and result.

    `checked` is the cache of checked scans, which has the hash of each input as it was read.
    `current` lists the results of this run. Any that an earlier config left behind are set aside,
    so that they do not pass for this one's.
    """
    results, settings = provenance.parent, Settings.of(config)
    made = [Path(name) for name in current]
    if made:
        set_aside(results, outdated(results, settings, made))
    header = read_archive(checked)[0]
    usable = [scan for scan in header["records"] if scan["status"] != "bad"]
    content = {
        "format_version": FORMAT_VERSION,
        "simulated": simulated,
        "versions": {"paa": __version__, "python": platform.python_version(), **libraries},
        "code_sha256": code,
        "config": config,
        "inputs": {settings.samples: sheet_hash, **header["hashes"]},
        "mask_labels": mask_labels,
        "conventions": dict(item for scan in usable for item in scan["conventions"].items()),
        "results": result_hashes(results, settings, made),
    }
    write_text(provenance, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
