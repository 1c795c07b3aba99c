"""Arrays and a JSON header in one .npz file: never a pickle, and the same bytes every time."""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.errors import PaaError


def write_archive(
    path: str | os.PathLike[str], header: Mapping[str, Any], arrays: Mapping[str, Array | None]
) -> None:
    """Write `header` and those `arrays` that are not None."""
    text = json.dumps(header, default=lambda number: number.item())
    with atomic_path(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, values in {"header": np.array(text), **arrays}.items():
            if values is not None:
                # A ZipInfo of our own has a fixed date; numpy.savez would stamp the time.
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)


def read_archive(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays."""
    try:
        with zipfile.ZipFile(path) as archive:
            arrays = {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name))
                for name in archive.namelist()
            }
        return dict(json.loads(str(arrays.pop("header")))), arrays
    except OSError as error:
        raise PaaError(f"{path}: cannot be read: {error.strerror or error}.") from None
    except (zipfile.BadZipFile, zlib.error, ValueError, TypeError, KeyError, EOFError) as error:
        raise PaaError(f"{path} was not written by paa, or is damaged: {error}") from None


def require_format(path: str | os.PathLike[str], header: Mapping, name: str, version: int) -> None:
    """Refuse another kind of file, or one from a later release."""
    if header.get("format") != name or not isinstance(header.get("format_version"), int):
        raise PaaError(f"{path} is not a {name}.")
    if header["format_version"] > version:
        raise PaaError(
            f"{path} has format version {header['format_version']}, and this release reads up to "
            f"{version}. Upgrade paa."
        )
