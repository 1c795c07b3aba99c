"""The files behind a scan, and how to tell that they have changed."""

import hashlib
from pathlib import Path

from paa.io import masks
from paa.io.sreps import formats as sreps
from paa.medial.simulation import SIMULATED

# Hashing larger files would slow every start, so their size and dates stand in for a hash.
LARGEST_HASHED_AT_START = 16 * 2**20


def source_files(source: str) -> list[Path]:
    """The files of the scan at the path `source`: that one, and any that go with it.

    A simulated scan has none.
    """
    if source.startswith(SIMULATED):
        return []
    reader = masks if masks.is_mask(source) else sreps
    return [Path(source), *reader.companion_files(source)]


def file_hash(path: Path) -> str:
    """The SHA-256 of a regular file, or "unreadable"."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        pass
    return "unreadable"


def fingerprint(path: Path) -> str:
    """A short text that changes when the file does, even if an older file takes its place."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return "missing"
    if status.st_size > LARGEST_HASHED_AT_START:
        return f"{status.st_size} bytes, {status.st_mtime_ns}, {status.st_ctime_ns}"
    return file_hash(path)
