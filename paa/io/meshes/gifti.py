"""GIFTI surfaces (.surf.gii), and GIFTI files of values at their vertices (.shape.gii).

nibabel writes them. They are parsed here, because nibabel unpacks an array without any limit.
"""

import base64
import math
import zlib
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.meshes.freesurfer import CONFORMED_AXES, CONFORMED_SIZE, to_scanner
from paa.io.meshes.stored import StoredMesh, placed_in_ras, require_within_limit
from paa.io.safe_xml import parse_xml
from paa.surfaces.mesh import Mesh

POINTS, TRIANGLES = "NIFTI_INTENT_POINTSET", "NIFTI_INTENT_TRIANGLE"
SCANNER, UNKNOWN = "NIFTI_XFORM_SCANNER_ANAT", "NIFTI_XFORM_UNKNOWN"
# The keys under which FreeSurfer records its image: the directions of three axes, then the centre.
IMAGE_KEYS = [f"VolGeom{row}_{axis}" for row in "XYZC" for axis in "RAS"]
CENTRED_IMAGE = np.vstack([CONFORMED_AXES, np.zeros(3)])
# Connectome Workbench asks the user for a structure unless the file names one.
STRUCTURE = {"AnatomicalStructurePrimary": "Other"}


def parse_gifti(data: bytes, path: Path) -> StoredMesh:
    """Parse a surface, and place it in the scanner's coordinates. `path` is for messages."""
    arrays = parse_xml(data, path, "GIFTI").findall("DataArray")
    points, triangles = (
        [array for array in arrays if array.get("Intent") == intent]
        for intent in (POINTS, TRIANGLES)
    )
    if len(points) != 1 or len(triangles) != 1:
        raise PaaError(
            f"it holds {len(points)} set(s) of points and {len(triangles)} of triangles, where a "
            "surface has one of each. Give the .surf.gii file."
        )
    vertices, faces = _triples(points[0], "vertices"), _triples(triangles[0], "faces")
    return placed_in_ras(vertices, faces, _scanner_affine(points[0]))


def _triples(array: Element, what: str) -> Array:
    """Decode a DataArray of shape (n, 3), as floats."""
    shape = int(array.attrib["Dim0"]), int(array.attrib["Dim1"])
    if shape[0] < 0 or shape[1] != 3:
        raise PaaError(f"its {what} are not rows of three numbers. Export it again.")
    require_within_limit(shape[0], what)
    text, encoding = array.findtext("Data") or "", array.attrib["Encoding"]
    if encoding == "ASCII":
        values = np.array(text.split(), float)
    elif encoding in ("Base64Binary", "GZipBase64Binary"):
        dtype = np.dtype(array.attrib["DataType"].removeprefix("NIFTI_TYPE_").lower())
        dtype = dtype.newbyteorder(">" if array.get("Endian") == "BigEndian" else "<")
        stored = base64.b64decode(text)
        if encoding == "GZipBase64Binary":
            stored = _inflated(stored, math.prod(shape) * min(dtype.itemsize, 8))
        with np.errstate(invalid="ignore"):  # The caller refuses NaN.
            values = np.frombuffer(stored, dtype).astype(float)
    else:
        raise PaaError(f"its {what} are not stored in the file itself. Save it as one file.")
    if len(values) != math.prod(shape):
        raise PaaError(f"it does not hold the {what} that it declares. Copy or export it again.")
    by_column = array.get("ArrayIndexingOrder") == "ColumnMajorOrder"
    return values.reshape(shape, order="F" if by_column else "C")


def _inflated(packed: bytes, size: int) -> bytes:
    """Unpack a zlib or gzip stream that should give `size` bytes, and never much more."""
    stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
    unpacked = stream.decompress(packed, size + 1)
    if not stream.eof:
        raise PaaError("an array is not of the size that it declares. Copy or export it again.")
    return unpacked


def _scanner_affine(array: Element) -> Array:
    """Return the affine (4, 4) to the scanner's coordinates, as far as a DataArray gives one.

    Vertices whose space has a name are already in place. FreeSurfer calls its surface RAS
    unknown, and gives a matrix to the scanner's space, a description of its image, or both.
    """
    for system in array.iterfind("CoordinateSystemTransformMatrix"):
        source, target = (
            (system.findtext(tag) or UNKNOWN).strip() for tag in ("DataSpace", "TransformedSpace")
        )
        if source != UNKNOWN:
            return np.eye(4)
        if target == SCANNER:
            return np.array((system.findtext("MatrixData") or "").split(), float).reshape(4, 4)
    stated = {
        (entry.findtext("Name") or "").strip(): entry.findtext("Value")
        for entry in array.iterfind("MetaData/MD")
    }
    defaults = zip(IMAGE_KEYS, CENTRED_IMAGE.ravel(), strict=True)
    image = np.array([stated.get(key, default) for key, default in defaults], float).reshape(4, 3)
    return to_scanner(image[:3], image[3])


def surface_bytes(mesh: Mesh) -> bytes:
    """Encode `mesh` in scanner coordinates.

    Freeview needs a description of an image. That given here is centred on the origin, so that
    programs which add FreeSurfer's offset, and those which do not, put the mesh in the same place.
    """
    from nibabel.gifti import GiftiCoordSystem, GiftiDataArray, GiftiImage

    image = dict(zip(IMAGE_KEYS, map(str, CENTRED_IMAGE.ravel().tolist()), strict=True))
    image |= {f"VolGeom{side}": str(CONFORMED_SIZE) for side in ("Width", "Height", "Depth")}
    image |= {f"VolGeom{axis}size": "1.0" for axis in "XYZ"}
    image["VolGeomFname"] = "none"  # FreeSurfer ignores the image unless it has all 19 keys.
    points = GiftiDataArray(
        mesh.vertices.astype(np.float32),
        POINTS,
        coordsys=GiftiCoordSystem(dataspace=1, xformspace=1, xform=np.eye(4)),  # 1 is the scanner.
        meta={**STRUCTURE, "GeometricType": "Anatomical", **image},
    )
    triangles = GiftiDataArray(mesh.faces.astype(np.int32), TRIANGLES)
    triangles.coordsys = None  # The standard allows one only for points.
    return GiftiImage(darrays=[points, triangles]).to_bytes()


def values_bytes(values: Mapping[str, Array]) -> bytes:
    """Encode each array (v,) of `values` as a map of that name."""
    from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiMetaData

    maps = []
    for name, numbers in values.items():
        array = GiftiDataArray(numbers.astype("f4"), "NIFTI_INTENT_SHAPE", meta={"Name": name})
        array.coordsys = None
        maps.append(array)
    return GiftiImage(meta=GiftiMetaData(STRUCTURE), darrays=maps).to_bytes()
