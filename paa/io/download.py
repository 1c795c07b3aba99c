"""Getting published files whose exact content is known, from the web or from a local copy."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

from paa.atomic import atomic_path
from paa.errors import PaaError

TIMEOUT_SECONDS = 30.0

# It is called with the number of files that are in place, and the number of all files.
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class PinnedFile:
    """A small file, known by its `size` in bytes and its checksum."""

    name: str
    size: int
    sha256: str

    def download(self, url: str, timeout: float = TIMEOUT_SECONDS) -> bytes:
        """Download and check the file's content. Nothing is written to disk."""
        way_out = f"Try again, or get {self.name} another way and give it with --from."
        return self._verified(_fetch(url, self.size, way_out, timeout), url, way_out)

    def read(self, source: Path) -> bytes:
        """Read and check a local copy. `source` is the file, or a folder that holds it."""
        way_out = (
            f"Give --from an unchanged copy of {self.name}, or leave --from out to download it."
        )
        path = source / self.name if source.is_dir() else source
        return self._verified(_read(path, self.size, way_out), str(path), way_out)

    def _verified(self, content: bytes, place: str, way_out: str) -> bytes:
        if _sha256(content) == self.sha256:
            return content
        if len(content) < self.size:
            cause = f"it is cut short or another file, with {len(content):,} of {self.size:,} bytes"
        else:
            cause = f"its SHA-256 checksum is not {self.sha256}"
        raise PaaError(f"{place} is not the published {self.name}: {cause}. {way_out}")


@dataclass(frozen=True)
class PinnedFolder:
    """Many small files, known by one checksum over them all.

    Attributes
    ----------
    files : mapping of str to str
        For each file's relative path, the first few digits of its SHA-256 checksum. They show
        which file is damaged, or still has to be fetched.
    sha256 : str
        The checksum of the files' full checksums, joined in that order. It proves the content.
    largest : int
        A size in bytes that no file exceeds.
    """

    files: Mapping[str, str]
    sha256: str
    largest: int

    def download(self, url: str, folder: Path, progress: Progress | None = None) -> None:
        """Download the files under `url` into `folder`, but for those that it has already."""
        way_out = "Run the same command again to resume, or give a copy of the files with --from."

        def fetch(name: str) -> bytes:
            content = _fetch(f"{url}/{name}", self.largest, way_out, TIMEOUT_SECONDS)
            return self._verified(name, content, f"{url}/{name}", way_out)

        self._fill(folder, fetch, progress)

    def copy(self, source: Path, folder: Path, progress: Progress | None = None) -> None:
        """Copy the files under `source` into `folder`, but for those that it has already."""
        way_out = "Give --from an unchanged copy of the published folder, or leave it out."

        def read(name: str) -> bytes:
            content = _read(source / name, self.largest, way_out)
            return self._verified(name, content, str(source / name), way_out)

        self._fill(folder, read, progress)

    def _fill(self, folder: Path, get: Callable[[str], bytes], progress: Progress | None) -> None:
        """Write each file that `folder` lacks or has damaged, and then check them all."""
        checksums = []
        for done, (name, start) in enumerate(self.files.items(), start=1):
            path = folder / name
            checksum = _sha256(_read(path, self.largest, "Remove it.")) if path.exists() else ""
            if not checksum.startswith(start):
                content = get(name)
                with atomic_path(path) as partial:
                    partial.write_bytes(content)
                checksum = _sha256(content)
            checksums.append(checksum)
            if progress:
                progress(done, len(self.files))
        if _sha256("".join(checksums).encode()) != self.sha256:
            raise PaaError(
                f"The files in {folder} are not the published ones: their joint SHA-256 checksum "
                f"is not {self.sha256}. Delete that folder, and get them from another source."
            )

    def _verified(self, name: str, content: bytes, place: str, way_out: str) -> bytes:
        if not _sha256(content).startswith(self.files[name]):
            raise PaaError(
                f"{place} is not the published file: its SHA-256 checksum differs, so it is cut "
                f"short or changed. {way_out}"
            )
        return content


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _fetch(url: str, size: int, way_out: str, timeout: float) -> bytes:
    """The content at `url`, up to one byte more than `size`, which shows that it is too long."""
    try:
        with urlopen(url, timeout=timeout) as response:
            return response.read(size + 1)
    except HTTPError as error:
        error.close()
        raise PaaError(f"{url}: the server answered HTTP {error.code}. {way_out}") from None
    except (OSError, HTTPException) as error:
        cause = error.reason if isinstance(error, URLError) else error
        raise PaaError(
            f"{url} cannot be downloaded: {cause}. Is there a network connection? {way_out}"
        ) from None


def _read(path: Path, size: int, way_out: str) -> bytes:
    """The content of a file, up to one byte more than `size`."""
    try:
        with path.open("rb") as file:
            return file.read(size + 1)
    except OSError as error:
        raise PaaError(f"{path} cannot be read: {error.strerror}. {way_out}") from None
