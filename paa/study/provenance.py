"""What a study's results were made from."""

import json
import platform
from pathlib import Path
from typing import Any

from paa import __version__
from paa.atomic import write_text
from paa.models.archive import read_archive


def record(
    checked: Path,
    provenance: Path,
    config: dict[str, Any],
    sheet_hash: str,
    simulated: bool,
    libraries: dict[str, str],
    code: str,
) -> None:
    """Write the versions, the full config, and the SHA-256 of every input as it was read."""
    content = {
        "simulated": simulated,
        "versions": {"paa": __version__, "python": platform.python_version(), **libraries},
        "code_sha256": code,
        "config": config,
        "inputs": {config["samples"]: sheet_hash, **read_archive(checked)[0]["hashes"]},
    }
    write_text(provenance, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
