"""Writing a file so that it is either whole or absent."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_PREFIX = ".partial-"


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block ends without error.

    It lies beside `path`, since a rename is atomic only within one file system, and has the
    same ending, from which libraries choose the format.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{PARTIAL_PREFIX}{os.urandom(4).hex()}-{target.name}")
    try:
        yield partial
        # Network file systems may report a full disk only when the data are flushed.
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except OSError as error:
        # A full disk is reported with no file's name, and the temporary one would only confuse.
        if error.filename is None or PARTIAL_PREFIX in str(error.filename):
            error.filename = str(target)
        raise
    finally:
        partial.unlink(missing_ok=True)


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """Whether writing to `path` would replace one of `files`, under any of its names."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with the same bytes on every platform."""
    with atomic_path(path) as partial:
        partial.write_bytes(text.encode())
