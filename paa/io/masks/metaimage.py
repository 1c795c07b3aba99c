"""MetaImage masks (.mha, .mhd), streamed: ITK's reader would hold the whole image in memory."""

import io
import math
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks import MAX_HEADER_BYTES
from paa.io.masks.channels import image_of_channels
from paa.io.masks.image import (
    LPS_TO_RAS,
    NO_VOXEL_SIZE,
    MaskImage,
    data_file,
    identity_warnings,
    read_rows,
    read_to_checksum,
    volume_shape,
)

SIGNED_TYPES = {"CHAR": "i1", "SHORT": "i2", "INT": "i4", "LONG": "i4", "LONG_LONG": "i8"}
ELEMENT_TYPES = (
    {f"MET_{name}": code for name, code in SIGNED_TYPES.items()}
    | {f"MET_U{name}": code.replace("i", "u") for name, code in SIGNED_TYPES.items()}
    | {"MET_FLOAT": "f4", "MET_DOUBLE": "f8"}
)


def open_metaimage(path: Path) -> MaskImage:
    """Read the header of a .mha or .mhd file."""
    header, start = _read_header(path)

    def is_set(*keys: str) -> bool:
        return any(header.get(key, "").lower() in ("true", "t", "1") for key in keys)

    sizes = [int(size) for size in header["DimSize"].split()]
    # Channels are either stored voxel by voxel, or as volumes along a fourth axis.
    interleaved, volumes = int(header.get("ElementNumberOfChannels", 1)), math.prod(sizes[3:])
    channels = interleaved * volumes
    shape = volume_shape(tuple(sizes[:3]), channels)
    if "BinaryData" in header and not is_set("BinaryData"):
        raise PaaError("its voxels are stored as text. Save it as binary MetaImage.")
    order = ">" if is_set("BinaryDataByteOrderMSB", "ElementByteOrderMSB") else "<"
    dtype = np.dtype(order + ELEMENT_TYPES[header["ElementType"]])
    local = header["ElementDataFile"].upper() == "LOCAL"
    source = path if local else data_file(path, header["ElementDataFile"])
    start = int(header.get("HeaderSize", 0)) or (start if local else 0)
    if start == -1:  # The voxels are the file's last bytes.
        start = source.stat().st_size - math.prod(shape) * channels * dtype.itemsize

    def channel_slabs(channel: int) -> Iterator[Array]:
        with source.open("rb") as file:
            file.seek(start)
            stream = io.BufferedReader(_Inflater(file)) if is_set("CompressedData") else file
            for volume in range(volumes):
                for slab in read_rows(stream, dtype, shape[0] * interleaved, shape[1] * shape[2]):
                    if volume == channel // interleaved:
                        yield slab[:, channel % interleaved :: interleaved]
            read_to_checksum(stream)

    sized = "ElementSpacing" in header or "ElementSize" in header
    affine = _affine(header, len(sizes))
    warnings = identity_warnings(affine) if sized else [NO_VOXEL_SIZE]
    return image_of_channels(shape, affine, channel_slabs, channels, warnings)


def _read_header(path: Path) -> tuple[dict[str, str], int]:
    """Return the header's entries, and the position in the file at which it ends."""
    header = {}
    with path.open("rb") as file:
        while file.tell() < MAX_HEADER_BYTES and (line := file.readline(MAX_HEADER_BYTES)):
            key, _, value = os.fsdecode(line).partition("=")
            header[key.strip()] = value.strip()
            if "ElementDataFile" in header:
                return header, file.tell()
    raise ValueError("it has no MetaImage header")


def _affine(header: dict[str, str], dimensions: int) -> Array:
    def numbers(default: Array, *keys: str) -> Array:
        text = next((header[key] for key in keys if key in header), None)
        return default if text is None else np.array(text.split(), float).reshape(default.shape)

    spacing = numbers(np.ones(dimensions), "ElementSpacing", "ElementSize")
    axes = numbers(np.eye(dimensions), "TransformMatrix", "Rotation", "Orientation")
    affine = np.eye(4)
    affine[:3, :3] = axes[:3, :3].T * spacing[:3]
    origin = numbers(np.zeros(dimensions), "ImagePosition", "Offset", "Position", "Origin")
    affine[:3, 3] = origin[:3]
    return LPS_TO_RAS @ affine


class _Inflater(io.RawIOBase):
    """A file that unpacks a zlib or gzip stream as it is read."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._zlib = zlib.decompressobj(zlib.MAX_WBITS | 32)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data and not self._zlib.eof:
            packed = self._zlib.unconsumed_tail or self._file.read(2**16)
            data = self._zlib.decompress(packed, len(buffer))
            if not packed and not data:
                raise EOFError("its compressed voxels are cut short")
        buffer[: len(data)] = data
        return len(data)
