"""The workflow's files, wherever the package is installed."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

PACKAGE = Path(__file__).resolve().parent
# The wheel carries the workflow inside the package; a checkout keeps it beside.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parent / "workflow"


@cache
def load_schema(name: str) -> dict[str, Any]:
    """The JSON schema with this `name`: "config" or "samples". Callers must not change it."""
    return yaml.safe_load((WORKFLOW / "schemas" / f"{name}.schema.yaml").read_text("utf-8"))
