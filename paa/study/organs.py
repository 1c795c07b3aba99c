"""Where each organ's files and results lie. A study's only organ has the empty name."""

from pathlib import Path
from typing import Any

from paa.study.reading_settings import MaskSettings, Section


def organ_options(config: Section) -> dict[str, dict[str, Any]]:
    """Each organ's keys, with those under `masks` for its defaults."""
    organs = config.get("organs") or {"": {}}
    return {name: config["masks"] | keys for name, keys in organs.items()}


def organ_folder(results: Path, organ: str) -> Path:
    """The folder, in or at `results`, that holds one organ's own results."""
    return results / "organs" / organ if organ else results


def organ_source(source: str, options: Section | MaskSettings, patient: str, scan: str) -> str:
    """The file of one organ in one scan, whose path in the sample sheet is `source`.

    That is `source` itself, unless the organ's `file` setting names a file in that folder.
    """
    file = options.file if isinstance(options, MaskSettings) else options.get("file")
    if not file:
        return source
    return str(Path(source, file.replace("{patient}", patient).replace("{scan}", scan)))
