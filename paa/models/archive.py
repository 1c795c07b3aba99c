"""The file format of all stored results: arrays and a JSON header in one .npz file.

Nothing is pickled, and the same content always gives the same bytes.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.errors import PaaError


def write_archive(
    path: str | os.PathLike[str], header: Mapping[str, Any], arrays: Mapping[str, Array | None]
) -> None:
    """Write `header` as JSON, and each of `arrays` that is not None under its name."""
    text = json.dumps(header, default=lambda number: number.item())
    with atomic_path(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, values in {"header": np.array(text), **arrays}.items():
            if values is not None:
                # A ZipInfo that we make has a fixed date; numpy.savez would stamp the time.
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)


def read_archive(
    path: str | os.PathLike[str], wanted: Callable[[str], bool] | None = None
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Read a file that `write_archive` wrote, and return its header and its arrays by name.

    If `wanted` is given, only the arrays whose names it accepts are read.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = {member.removesuffix(".npy"): member for member in archive.namelist()}
            arrays = {
                name: np.lib.format.read_array(archive.open(member))
                for name, member in members.items()
                if wanted is None or name == "header" or wanted(name)
            }
        return dict(json.loads(str(arrays.pop("header")))), arrays
    except OSError as error:
        raise PaaError(f"{path}: cannot be read: {error.strerror or error}.") from None
    except (zipfile.BadZipFile, zlib.error, ValueError, TypeError, KeyError, EOFError) as error:
        raise PaaError(f"{path} was not written by paa, or is damaged: {error}") from None


def require_format(path: str | os.PathLike[str], header: Mapping, name: str, version: int) -> None:
    """Raise an error unless `header` is of the format `name`, at `version` or an earlier one."""
    if header.get("format") != name or not isinstance(header.get("format_version"), int):
        raise PaaError(f"{path} is not a {name}.")
    if header["format_version"] > version:
        raise PaaError(
            f"{path} has format version {header['format_version']}, and this release reads up to "
            f"{version}. Upgrade paa."
        )
