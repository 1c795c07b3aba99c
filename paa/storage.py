"""The file format of all stored results: arrays and a JSON header in one .npz file.

Nothing is pickled, and the same content always gives the same bytes. A `Format` stores dataclasses
by their type annotations. Each array is named by its path, such as `organs.0.mean.offset`, and all
other values go in the header, nested in the same way. A field with `repr=False` is not stored.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.errors import PaaError
from paa.notices import Notice

Header = dict[str, Any]
PathLike = str | os.PathLike[str]


def write_archive(
    path: PathLike, header: Mapping[str, Any], arrays: Mapping[str, Array | None]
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
    path: PathLike, wanted: Callable[[str], bool] | None = None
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


def require_format(path: PathLike, header: Mapping, name: str, version: int) -> None:
    """Raise an error unless `header` is of the format `name`, at `version` or an earlier one."""
    if header.get("format") != name or not isinstance(header.get("format_version"), int):
        raise PaaError(f"{path} is not a {name}.")
    if header["format_version"] > version:
        raise PaaError(
            f"{path} has format version {header['format_version']}, and this release reads up to "
            f"{version}. Upgrade paa."
        )


@dataclass(frozen=True)
class Format:
    """A kind of stored file, with the `version` that is written today.

    `upgrade` rewrites an earlier version's header and arrays, in place, as today's. If
    `once_unmarked`, a file that states no format is of version 1.
    """

    name: str
    version: int
    upgrade: Callable[[Header, dict[str, Array]], None] | None = None
    once_unmarked: bool = False

    def write(self, path: PathLike, header: Header, arrays: Mapping[str, Array | None]) -> None:
        """Write a header and arrays, marked with this format."""
        write_archive(path, {"format": self.name, "format_version": self.version} | header, arrays)

    def read(
        self, path: PathLike, wanted: Callable[[str], bool] | None = None
    ) -> tuple[Header, dict[str, Array]]:
        """Read a header and the `wanted` arrays, of this version or an earlier one."""
        header, arrays = read_archive(path, wanted)
        if self.once_unmarked:
            header = {"format": self.name, "format_version": 1} | header
        require_format(path, header, self.name, self.version)
        if self.upgrade and header["format_version"] < self.version:
            self.upgrade(header, arrays)
        return header, arrays

    def save(self, path: PathLike, content: Any = None, **parts: Any) -> None:
        """Write the fields of the dataclass `content`, or else the named `parts`."""
        packer, parts = _Packer(), parts or _stored_fields(content)
        self.write(path, packer.fields(parts, ""), packer.arrays)

    def load(
        self, path: PathLike, kind: Any, part: str = "", wanted: Callable[[str], bool] | None = None
    ) -> Any:
        """Read what `save` wrote: the whole, or one `part`, which is of the type `kind`."""
        header, arrays = self.read(path, wanted)
        try:
            return _unpacked(kind, header.get(part) if part else header, arrays, part)
        except (KeyError, TypeError) as error:
            raise PaaError(f"{path} is damaged: {error}") from None


class _Packer:
    """Gathers the arrays of nested values, and returns what goes in the header."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self._names: dict[int, str] = {}

    def fields(self, values: Mapping[str, Any], path: str) -> Header:
        return {name: self._packed(value, _inside(path, name)) for name, value in values.items()}

    def _packed(self, value: Any, path: str) -> Any:
        if isinstance(value, bytes):
            value = np.frombuffer(value, np.uint8)
        if isinstance(value, np.ndarray):
            # An array that occurs again, as shared triangles do, is stored once and then named.
            name = self._names.setdefault(id(value), path)
            self.arrays[name] = value
            return None if name == path else name
        if isinstance(value, Notice):
            return value.to_json()
        if isinstance(value, Mapping):
            items = enumerate(value.items())
            return {key: self._packed(item, _inside(path, n)) for n, (key, item) in items}
        if isinstance(value, list | tuple):
            return [self._packed(item, _inside(path, n)) for n, item in enumerate(value)]
        return self.fields(_stored_fields(value), path) if _annotations(value.__class__) else value


def _unpacked(kind: Any, facts: Any, arrays: dict[str, Array], path: str) -> Any:
    """Rebuild a value of the type `kind`, from its `facts` in the header and from the arrays."""
    container, inner = get_origin(kind), get_args(kind)
    if kind == Array or kind is bytes:
        return bytes(arrays.get(facts or path, b"")) if kind is bytes else arrays[facts or path]
    if container in (Union, UnionType):
        present = [option for option in inner if _is_stored(option, facts, arrays, path)]
        return _unpacked(present[0], facts, arrays, path) if present else None
    if container in (dict, Mapping):
        items = enumerate(facts.items())
        return {
            inner[0](k): _unpacked(inner[1], v, arrays, _inside(path, n)) for n, (k, v) in items
        }
    if container in (list, tuple, Sequence):
        values = (_unpacked(inner[0], v, arrays, _inside(path, n)) for n, v in enumerate(facts))
        return tuple(values) if container is tuple else list(values)
    if kind is Notice:
        return Notice.from_json(facts)
    if annotations := _annotations(kind):
        facts = facts or {}
        parts = ((n, (facts.get(n), arrays, _inside(path, n))) for n in annotations)
        # A field that an earlier version lacked keeps its default.
        return kind(
            **{
                name: _unpacked(annotations[name], *stored)
                for name, stored in parts
                if name in facts or _is_stored(annotations[name], *stored)
            }
        )
    return arrays[path].item() if path in arrays else facts


def _is_stored(kind: Any, facts: Any, arrays: dict[str, Array], path: str) -> bool:
    """Whether a value of the type `kind` lies at `path`. A class is known by its first field."""
    if get_origin(kind) in (Union, UnionType):
        return any(_is_stored(option, facts, arrays, path) for option in get_args(kind))
    for name, first in _annotations(kind).items():
        facts = facts or {}
        return name in facts or _is_stored(first, None, arrays, _inside(path, name))
    return facts is not None or path in arrays


@cache
def _annotations(kind: Any) -> dict[str, Any]:
    """The types of a class's stored fields. A plain value has none."""
    if get_origin(kind) or not isinstance(kind, type):
        return {}
    hidden = [f.name for f in fields(kind) if not f.repr] if is_dataclass(kind) else []
    return {name: hint for name, hint in get_type_hints(kind).items() if name not in hidden}


def _stored_fields(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in _annotations(value.__class__)}


def _inside(path: str, name: str | int) -> str:
    return f"{path}.{name}" if path else str(name)
