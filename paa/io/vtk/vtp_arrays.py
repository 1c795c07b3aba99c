"""The numbers in a VTK XML file: ASCII, base64 or appended raw, with or without compression."""

import base64
import lzma
import re
import zlib
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from paa.arrays import Array
from paa.io.text import MAX_MODEL_BYTES

TYPES = {
    f"{kind}Int{8 * size}": f"{code}{size}"
    for kind, code in (("", "i"), ("U", "u"))
    for size in (1, 2, 4, 8)
}
TYPES |= {"Float32": "f4", "Float64": "f8", "String": "u1"}
DECOMPRESSORS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lambda: lzma.LZMADecompressor(memlimit=8 * MAX_MODEL_BYTES),
}
# What a damaged array raises. The caller names the file.
DAMAGE = (ValueError, LookupError, OverflowError, zlib.error, lzma.LZMAError)


def split_appended(data: bytes) -> tuple[bytes, bytes]:
    """Split a file's content into its XML and its appended data, which may be raw bytes."""
    start = re.search(rb"<AppendedData[^<>]*+>\s*+_", data)
    end = data.rfind(b"</AppendedData>")
    if start is None or end < start.end():
        return data, b""
    return data[: start.end() - 1] + data[end:], data[start.end() : end]


def array_values(element: Element, root: Element, appended: bytes) -> Array:
    """Decode the DataArray `element` into a flat array of floats.

    `root` is the file's outermost element, and `appended` comes from `split_appended`.
    """
    # The numbers in nested elements are not data.
    text = " ".join([element.text or "", *(child.tail or "" for child in element)])
    if element.get("format") == "ascii":
        return np.array(text.split(), dtype=float)
    if element.get("format") == "binary":
        stream = _from_base64(text.encode())
    else:
        start = int(element.attrib["offset"])
        offsets = [int(other.attrib["offset"]) for other in root.iterfind(".//*[@offset]")]
        stream = appended[start : min((o for o in offsets if o > start), default=None)]
        if root.find("AppendedData[@encoding='raw']") is None:
            stream = _from_base64(stream)
    order = ">" if root.get("byte_order") == "BigEndian" else "<"
    size_type = np.dtype(order + TYPES[root.get("header_type", "UInt32")])
    compressor = root.get("compressor")
    payload = _inflate(stream, size_type, compressor) if compressor else _sized(stream, size_type)
    with np.errstate(invalid="ignore"):  # NaN is reported with its spoke.
        return np.frombuffer(payload, order + TYPES[element.attrib["type"]]).astype(float)


def _from_base64(text: bytes) -> bytes:
    """Decode base64 with padding in its middle, since VTK encodes sizes and content apart."""
    parts = re.findall(rb"[^=]+=*", b"".join(text.split()))
    return b"".join(base64.b64decode(part, validate=True) for part in parts)


def _sized(stream: bytes, size_type: np.dtype) -> bytes:
    """Return the content of an uncompressed array, which follows its size in bytes."""
    size = int(np.frombuffer(stream, size_type, 1)[0])
    payload = stream[size_type.itemsize :][:size]
    if len(payload) != size:
        raise ValueError("it is cut short")
    return payload


def _inflate(stream: bytes, size_type: np.dtype, compressor: str) -> bytes:
    """Return the content of a compressed array.

    It starts with the number of blocks, the size of a block, the size of the last one, and the
    packed size of each. The packed blocks follow.
    """
    if compressor not in DECOMPRESSORS:
        raise ValueError(f"{compressor} is not supported, only zlib and LZMA")
    blocks, block_size = map(int, np.frombuffer(stream, size_type, 2))
    if max(blocks - 1, 1) * max(block_size, 1) > MAX_MODEL_BYTES:
        raise ValueError("it unpacks to more than the limit for a model")
    sizes = np.frombuffer(stream, size_type, 3 + blocks)
    start, parts = sizes.nbytes, []
    for size in map(int, sizes[3:]):
        decompressor = DECOMPRESSORS[compressor]()
        parts.append(decompressor.decompress(stream[start : start + size], block_size + 1))
        if not decompressor.eof:
            raise ValueError("a compressed block is cut short")
        start += size
    return b"".join(parts)
