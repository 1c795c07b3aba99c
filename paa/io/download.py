"""Getting a published file whose exact content is known, from the web or from a local copy."""

import hashlib
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

from paa.errors import PaaError

TIMEOUT_SECONDS = 30.0


@dataclass(frozen=True)
class PinnedFile:
    """A small file, known by its `size` in bytes and its checksum."""

    name: str
    size: int
    sha256: str

    def download(self, url: str, timeout: float = TIMEOUT_SECONDS) -> bytes:
        """The content at `url`, if it is this file. Nothing is written to disk."""
        way_out = f"Try again, or get {self.name} another way and give it with --from."
        try:
            with urlopen(url, timeout=timeout) as response:
                # One byte more shows that a file is too long, however long it is.
                content = response.read(self.size + 1)
        except HTTPError as error:
            error.close()
            raise PaaError(f"{url}: the server answered HTTP {error.code}. {way_out}") from None
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            raise PaaError(
                f"{url} cannot be downloaded: {cause}. Is there a network connection? {way_out}"
            ) from None
        return self._verified(content, url, way_out)

    def read(self, source: Path) -> bytes:
        """The content of `source`, which is this file or a folder that holds it."""
        way_out = (
            f"Give --from an unchanged copy of {self.name}, or leave --from out to download it."
        )
        path = source
        try:
            path = source / self.name if source.is_dir() else source
            with path.open("rb") as file:
                content = file.read(self.size + 1)
        except OSError as error:
            raise PaaError(f"{path} cannot be read: {error.strerror}. {way_out}") from None
        return self._verified(content, str(path), way_out)

    def _verified(self, content: bytes, place: str, way_out: str) -> bytes:
        if hashlib.sha256(content).hexdigest() == self.sha256:
            return content
        if len(content) < self.size:
            cause = f"it is cut short or another file, with {len(content):,} of {self.size:,} bytes"
        else:
            cause = f"its SHA-256 checksum is not {self.sha256}"
        raise PaaError(f"{place} is not the published {self.name}: {cause}. {way_out}")
