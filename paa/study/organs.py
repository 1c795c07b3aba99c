"""A study's organs. One that is set under `masks` is the case of one, with an empty name."""

from pathlib import Path
from typing import Any


def organ_options(config: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each organ's keys, with those under `masks` for its defaults."""
    return {name: config["masks"] | own for name, own in (config.get("organs") or {"": {}}).items()}


def organ_folder(results: Path, organ: str) -> Path:
    """Where an organ's own results lie."""
    return results / "organs" / organ if organ else results


def organ_source(source: str, options: dict[str, Any], patient: str, scan: str) -> str:
    """The organ's file: `source` itself, or the one that `file` names in that folder."""
    if not options.get("file"):
        return source
    return str(Path(source, options["file"].replace("{patient}", patient).replace("{scan}", scan)))
