"""Whether Snakemake's records describe a study's results.

Snakemake records each output's parameters under .snakemake/, in files or in a database. Without
those records it cannot see that a setting or a scan has changed, so everything must be made again.
"""

import hashlib
import shutil
from argparse import Namespace
from pathlib import Path

from paa.atomic import write_text

# This file says where the last run kept its records.
KEEPER = ".snakemake/paa-records.txt"


def has_records(study: Path, asked: Namespace) -> bool:
    """Whether the store that `asked` selects has records, and is the one that the last run used."""
    last = (study / KEEPER).read_text("utf-8") if (study / KEEPER).is_file() else "file"
    if last != _keeper(study, asked):
        return False
    if last == "file":
        return any((study / ".snakemake/metadata").glob("*"))
    return bool(asked.persistence_backend_db_url) or (study / ".snakemake/metadata.db").is_file()


def start_afresh(study: Path, asked: Namespace) -> None:
    """Delete the caches, so that everything is made again even if this run is cut short."""
    for folder in [study / "results/work", *study.glob("results/organs/*/work")]:
        shutil.rmtree(folder, ignore_errors=True)
    write_text(study / KEEPER, _keeper(study, asked))


def _keeper(study: Path, asked: Namespace) -> str:
    """A name for the store of records that `asked` selects."""
    if asked.persistence_backend.name == "FILE":
        return "file"
    # A database keeps records by the study's path. Its address may hold a password, so is hashed.
    return hashlib.sha256(f"{asked.persistence_backend_db_url} {study}".encode()).hexdigest()
