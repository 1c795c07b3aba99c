"""What each job wrote, by which a result that has changed since is known.

Snakemake goes by a result's date and parameters, so it would adopt a table that was saved from a
spreadsheet, or an older copy of results/. The hashes lie under .snakemake/, since a copy of
results/ must not bring its own along.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from paa.atomic import write_text
from paa.study.fingerprints import file_hash

FOLDER = Path(".snakemake/paa-written")
FORMAT_VERSION = 1


class Doubts(NamedTuple):
    """The `outputs` that must be made again, and the `changed` files that are why."""

    outputs: list[str]
    changed: list[Path]


def record_job(log: str, outputs: list[str], further: Iterable[Path]) -> None:
    """Record the `outputs` of the job with this `log`, and any `further` files that it wrote."""
    files = [*further, *(file for path in map(Path, outputs) for file in _files_at(path))]
    hashes = {file.as_posix(): file_hash(file) for file in files}
    content = {"format_version": FORMAT_VERSION, "outputs": outputs, "hashes": hashes}
    write_text(_record_of(log), json.dumps(content))


def forget_job(log: str) -> None:
    """Drop the record of a job that is about to run again."""
    _record_of(log).unlink(missing_ok=True)


def forget_lost_jobs() -> Iterator[str]:
    """Drop the records of the jobs whose outputs are all gone, and yield those outputs."""
    for path, outputs, _ in _records():
        if not any(Path(output).exists() for output in outputs):
            path.unlink()
            yield from outputs


def doubts(wanted: Collection[str]) -> Doubts:
    """Find the `wanted` outputs that exist, but are not known to be as they were written."""
    doubted = {output for output in wanted if Path(output).exists()}
    changed: list[Path] = []
    for _, outputs, hashes in _records():
        if doubted.isdisjoint(outputs):
            continue
        differing = [Path(file) for file, sha in hashes.items() if file_hash(Path(file)) != sha]
        changed += filter(Path.exists, differing)
        # Snakemake itself notices an output that is missing, but not a file that goes with one.
        if all(file.as_posix() in outputs and not file.exists() for file in differing):
            doubted.difference_update(outputs)
    return Doubts(sorted(doubted), sorted(set(changed)))


def foreign_files(remade: Iterable[Path], unwanted: Iterable[Path]) -> list[Path]:
    """Find the files that no job wrote, at outputs that are about to be `remade` or are `unwanted`.

    Without a record, as in a study from an earlier release, there is no telling.
    """
    records = list(_records())
    outputs = {Path(output) for _, of_job, _ in records for output in of_job}
    written = {Path(file) for *_, hashes in records for file in hashes}
    places = [*outputs.intersection(remade), *(unwanted if records else [])]
    files = (file for place in places if place.exists() for file in _files_at(place))
    return sorted(file for file in set(files) - written if not file.name.startswith("."))


def _records() -> Iterator[tuple[Path, list[str], dict[str, str]]]:
    for path in FOLDER.glob("[!.]*.json"):
        content = json.loads(path.read_bytes())
        yield path, content["outputs"], content["hashes"]


def _record_of(log: str) -> Path:
    return FOLDER / f"{hashlib.sha256(log.encode()).hexdigest()[:24]}.json"


def _files_at(path: Path) -> Iterable[Path]:
    return filter(Path.is_file, path.rglob("[!.]*")) if path.is_dir() else [path]
