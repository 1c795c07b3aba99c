"""Record what a study's results were made from."""

import json
import platform
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from paa import __version__
from paa.atomic import write_text
from paa.models.archive import read_archive
from paa.results.layout import set_aside
from paa.study.organs import organ_folder, organ_options
from paa.study.sources import file_hash

# Of this record, the tables and the template. A study without the key is version 1.
FORMAT_VERSION = 2


def record(
    checked: Path,
    provenance: Path,
    config: dict[str, Any],
    mask_labels: list[str | None],
    sheet_hash: str,
    simulated: bool,
    libraries: dict[str, str],
    code: str,
    current: Sequence[str] = (),
) -> None:
    """Write the versions, the full config, and the SHA-256 of every input as it was read.

    Results that this config does not give are set aside, lest they pass for its own.
    `current` are the files that it gives of those that only some studies have.
    """
    results = provenance.parent
    set_aside(results, _outdated(results, config, current))
    header = read_archive(checked)[0]
    usable = [scan for scan in header["records"] if scan["status"] != "bad"]
    content = {
        "format_version": FORMAT_VERSION,
        "simulated": simulated,
        "versions": {"paa": __version__, "python": platform.python_version(), **libraries},
        "code_sha256": code,
        "config": config,
        "inputs": {config["samples"]: sheet_hash, **header["hashes"]},
        "mask_labels": mask_labels,
        "conventions": {key: v for scan in usable for key, v in scan["conventions"].items()},
        "results": _result_hashes(results, config),
    }
    write_text(provenance, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def _outdated(results: Path, config: dict[str, Any], current: Sequence[str]) -> Iterator[Path]:
    organs = config.get("organs") or {}
    yield from (folder for folder in results.glob("organs/*/") if folder.name not in organs)
    yield from [results / "mreps", results / "qc/pictures"] if organs else []
    for place in [results, *(organ_folder(results, organ) for organ in organs)]:
        fitted = [*place.glob("models/*/"), *place.glob("modes/*/")]
        yield from (folder for folder in fitted if folder.name not in config["methods"])
        optional = [*place.glob("compare/*.tsv"), place / "template.tsv"]
        yield from (file for file in optional if current and str(file) not in current)


def _result_hashes(results: Path, config: dict[str, Any]) -> dict[str, str]:
    """Of what `paa project` and `paa predict` read."""
    names = ["cohort.npz", "lopo/held_out.npz", "lopo/verdict.json"]
    names += [f"models/{m}/{part}.npz" for m in config["methods"] for part in ("model", "space")]
    for organ in organ_options(config):
        own = [organ_folder(Path(), organ) / name for name in ("cohort.npz", "template.tsv")]
        names += [file.as_posix() for file in own if (results / file).is_file()]
    return {name: file_hash(results / name) for name in names}
