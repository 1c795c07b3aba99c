"""Whether Snakemake's records describe a study's results. Without them it sees no change."""

import hashlib
import shutil
from argparse import Namespace
from pathlib import Path

from paa.atomic import write_text

KEEPER = ".snakemake/paa-records.txt"


def has_records(study: Path, asked: Namespace) -> bool:
    """Records in another back end than the last run's are out of date, and do not count."""
    last = (study / KEEPER).read_text("utf-8") if (study / KEEPER).is_file() else "file"
    if last != _keeper(study, asked):
        return False
    if last == "file":
        return any((study / ".snakemake/metadata").glob("*"))
    return bool(asked.persistence_backend_db_url) or (study / ".snakemake/metadata.db").is_file()


def start_afresh(study: Path, asked: Namespace) -> None:
    """Drop the caches, so that all is made again even if this run is cut short."""
    for folder in [study / "results/work", *study.glob("results/organs/*/work")]:
        shutil.rmtree(folder, ignore_errors=True)
    write_text(study / KEEPER, _keeper(study, asked))


def _keeper(study: Path, asked: Namespace) -> str:
    if asked.persistence_backend.name == "FILE":
        return "file"
    # A database files its records under the study's path. Its address may hold a password.
    return hashlib.sha256(f"{asked.persistence_backend_db_url} {study}".encode()).hexdigest()
