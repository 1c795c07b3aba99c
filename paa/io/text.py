"""Reading a user's file: its bytes within a limit, and its text whatever the encoding."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from paa.errors import PaaError

PathLike = str | os.PathLike[str]

MEGABYTE = 2**20
MAX_MODEL_BYTES = 32 * MEGABYTE
MAX_NESTING = 64

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_SAVE_AGAIN = "Save it again as UTF-8 text."


def read_bytes(path: PathLike, limit: int = MAX_MODEL_BYTES) -> bytes:
    """Return the content of a regular file. Refuse one that is empty or over `limit` bytes."""
    try:
        status = Path(path).stat()
        # Reading a pipe or a device might never end.
        if not stat.S_ISREG(status.st_mode):
            raise PaaError(f"{path} is a folder or a device, not a file. Name the file itself.")
        if status.st_size > limit:
            raise PaaError(
                f"{path} has {status.st_size / MEGABYTE:.0f} MB, above the limit of "
                f"{limit // MEGABYTE} MB for its kind. Check that it is the right file."
            )
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise PaaError(f"{path} does not exist. Check the path and its spelling.") from None
    except OSError as error:
        raise PaaError(f"{path} cannot be read: {error.strerror}.") from None
    if not data:
        raise PaaError(f"{path} is empty. Copy or export it again.")
    if data.startswith(b"version https://git-lfs"):
        raise PaaError(f"{path} is only a Git LFS pointer. Run `git lfs pull` to fetch it.")
    return data


class _FileFault(PaaError):
    """An error to which `naming_faults` has already added the file's name."""


@contextmanager
def naming_faults(path: PathLike) -> Iterator[None]:
    """Turn whatever goes wrong inside the block into a `PaaError` that starts with `path`."""
    try:
        yield
    except (_FileFault, MemoryError):
        raise
    except PaaError as error:
        named = str(error).startswith(str(path))  # Readers that are given the path name it.
        raise _FileFault(str(error) if named else f"{path}: {error}") from None
    except PermissionError:
        raise _FileFault(f"{path}: permission denied. Make the file readable.") from None
    except Exception as error:  # The libraries raise a dozen unrelated types for a damaged file.
        cause = f"missing or unknown header entry {error}" if type(error) is KeyError else error
        raise _FileFault(
            f"{path}: the file is damaged, or not in the format that its name says "
            f"({str(cause)[:200]}). Copy or export it again."
        ) from error


def decode(data: bytes, path: PathLike) -> str:
    """Return `data` as text, without a byte-order mark. `path` is for messages."""
    return data.decode(detect_encoding(data, path))


def detect_encoding(data: bytes, path: PathLike) -> str:
    """Return the name of a codec that decodes all of `data`.

    It is the one that a byte-order mark names, or else UTF-16, UTF-8 or Windows-1252.
    """
    marked = next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)
    if marked is None and b"\0" in data:
        marked = _unmarked_utf16(data, path)
    fault = _first_fault(data, marked or "utf-8")
    if fault is None:
        return marked or "utf-8"
    place = f"{path} line {data.count(10, 0, fault) + 1}"
    if marked:
        name = marked.removesuffix("-sig").upper()
        raise PaaError(f"{place}: the text is not valid {name}, as it starts. {_SAVE_AGAIN}")
    if not data[:fault].isascii() or not data[fault:].decode("utf-8", "ignore").isascii():
        raise PaaError(f"{place}: UTF-8 is mixed with another encoding. {_SAVE_AGAIN}")
    # Western words never have so many accents in a row; Cyrillic and Asian code pages do.
    if _first_fault(data, "cp1252") is not None or re.search(rb"[\xa1-\xff]{4}", data):
        raise PaaError(f"{place}: the text is neither UTF-8 nor Windows-1252. {_SAVE_AGAIN}")
    return "cp1252"


def quoted(text: str) -> str:
    """Return a user's text fit for a message: in quotes, on one line and not too long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _unmarked_utf16(data: bytes, path: PathLike) -> str:
    """Return the byte order of unmarked UTF-16, in which every other byte of Latin text is 0."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 40:
        raise PaaError(f"{path} is not a text file: it holds zero bytes. {_SAVE_AGAIN}")
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_fault(data: bytes, encoding: str) -> int | None:
    """Return the position at which decoding fails, or None.

    It decodes piece by piece, which spares a copy of a large table.
    """
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), MEGABYTE):
        try:
            decoder.decode(data[start : start + MEGABYTE], start + MEGABYTE >= len(data))
        except UnicodeDecodeError as error:
            return start + error.start
    return None
