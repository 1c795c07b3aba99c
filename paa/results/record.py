"""Which files belong to a study's last finished run, as provenance.json records it.

A user may rerun one target with another config. Its tables then no longer go with the rest, nor
with the config in the record, and the hashes kept here are how a reader can tell.
"""

import json
import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from paa.errors import PaaError
from paa.study.fingerprints import file_hash
from paa.study.organs import organ_folder
from paa.study.settings import Settings

# The version of provenance.json, of the tables and of the template. A record without the key is
# version 1. Before version 3, it has hashes only of what `paa project` reads.
FORMAT_VERSION = 3
# The results that only some studies have, under results/ and under each organ's folder.
OPTIONAL_RESULTS = (
    *("compare/*", "normative/*", "lopo/known_patient.tsv"),
    *("template.tsv", "template.npz", "images", "image_values.npz"),
)
OUTDATED = "outdated"


def of_finished_study(study: Path) -> dict[str, Any]:
    """The content of a study's provenance.json, or an error if the results have changed since.

    A table that was deleted is no error until it is asked for.
    """
    results = study / "results"
    if not (results / "provenance.json").is_file():
        raise PaaError(f"{study} has no finished results. Run `paa run {study}` first.")
    try:
        record = json.loads((results / "provenance.json").read_text("utf-8"))
    except ValueError:
        raise PaaError(f"{results}/provenance.json is damaged. Run `paa run {study}`.") from None
    if record.get("format_version", 1) > FORMAT_VERSION:
        raise PaaError(f"{results} was written by paa {record['versions']['paa']}. Upgrade paa.")
    for name in record["results"]:
        if not name.endswith(".tsv") or (results / name).exists():
            require_current(study, record, results / name)
    return record


def require_current(study: Path, record: dict[str, Any], file: Path) -> None:
    """Raise an error unless `file`, under the study's results/, is what the `record` describes."""
    results = study / "results"
    name = file.relative_to(results).as_posix()
    if name in record["results"]:
        is_current = file_hash(file) == record["results"][name]
    elif record.get("format_version", 1) < 3:
        is_current = True  # There is no telling.
    else:
        settings = Settings.of_finished_study(record["config"])
        recorded = [results / other for other in record["results"]]
        is_current = not any(map(file.is_relative_to, outdated(results, settings, recorded)))
    if not is_current and not file.exists():
        raise PaaError(f"{file} is gone. Run `paa run {study}`.")
    if not is_current:
        raise PaaError(f"{file} is not from the last run that finished. Run `paa run {study}`.")


def result_hashes(results: Path, settings: Settings, made: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of each file that a run `made`, by its path within `results`.

    The files that `paa project` reads are always among them.
    """
    names = ["cohort.npz", "lopo/held_out.npz", "lopo/verdict.json"]
    names += [f"models/{m}/{part}.npz" for m in settings.methods for part in ("model", "space")]
    files = sorted({*made, *(results / name for name in names)})
    return {f.relative_to(results).as_posix(): file_hash(f) for f in files if f.is_file()}


def outdated(results: Path, settings: Settings, current: Collection[Path]) -> Iterator[Path]:
    """The files and folders under `results` that a run with these `settings` does not make.

    `current` must include those of the `OPTIONAL_RESULTS` that it does make.
    """
    yield from (
        folder for folder in results.glob("organs/*/") if folder.name not in settings.organs
    )
    if settings.organs:  # Each organ then has these in its own folder.
        yield from [results / "mreps", results / "qc/pictures"]
    for place in [results, *(organ_folder(results, organ) for organ in settings.organs)]:
        fitted = [*place.glob("models/*/"), *place.glob("modes/*/")]
        yield from (folder for folder in fitted if folder.name not in settings.methods)
        for pattern in OPTIONAL_RESULTS:
            yield from (path for path in place.glob(pattern) if path not in current)


def set_aside(results: Path, paths: Iterable[Path], folder: Path | None = None) -> None:
    """Move some of a study's `results` into `folder`, which by default is results/outdated/."""
    for path in filter(Path.exists, list(paths)):
        target = (folder or results / OUTDATED) / path.relative_to(results)
        shutil.rmtree(target, ignore_errors=True)  # A file is replaced by the move itself.
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)
