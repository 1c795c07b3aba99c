"""Record what a study's results were made from."""

import json
import platform
from pathlib import Path
from typing import Any

from paa import __version__
from paa.atomic import write_text
from paa.models.archive import read_archive
from paa.study.layout import set_aside
from paa.study.sources import file_hash


def record(
    checked: Path,
    provenance: Path,
    config: dict[str, Any],
    mask_labels: list[str | None],
    sheet_hash: str,
    simulated: bool,
    libraries: dict[str, str],
    code: str,
) -> None:
    """Write the versions, the full config, and the SHA-256 of every input as it was read.

    Results that this config does not give are set aside, lest they pass for its own.
    """
    results = provenance.parent
    fitted = [*results.glob("models/*/"), *results.glob("modes/*/")]
    set_aside(results, [folder for folder in fitted if folder.name not in config["methods"]])
    set_aside(results, [] if config["compare"]["covariates"] else [results / "compare"])
    header = read_archive(checked)[0]
    usable = [scan for scan in header["records"] if scan["status"] != "bad"]
    content = {
        "simulated": simulated,
        "versions": {"paa": __version__, "python": platform.python_version(), **libraries},
        "code_sha256": code,
        "config": config,
        "inputs": {config["samples"]: sheet_hash, **header["hashes"]},
        "mask_labels": mask_labels,
        "conventions": {key: v for scan in usable for key, v in scan["conventions"].items()},
        "results": _result_hashes(results, config["methods"]),
    }
    write_text(provenance, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def _result_hashes(results: Path, methods: list[str]) -> dict[str, str]:
    names = ["cohort.npz", "lopo/held_out.npz", "lopo/verdict.json"]
    names += [f"models/{method}/{part}.npz" for method in methods for part in ("model", "space")]
    return {name: file_hash(results / name) for name in names}
