"""Each function rewrites an earlier version of one stored format, in place, as today's."""

import re

import numpy as np

from paa.arrays import Array
from paa.compat.notices import notices_from_sentences
from paa.medial.implied.surface import DEFAULT_RESOLUTION
from paa.medial.implied.tip_spline import sphere_mesh
from paa.storage import Header

Arrays = dict[str, Array]
_MEAN_MESH = r"\.mean\.(vertices|faces)$", r".mean.mesh.\1"


def upgrade_cohort(header: Header, arrays: Arrays) -> None:
    """Version 3 added the true boundaries, and version 4 their faces and named fields."""
    header["factor_names"] = header["names"]
    organs = range(header.get("surfaces", 0))
    header["surfaces"] = [_upgrade_surfaces(arrays, f"surfaces.{organ}") for organ in organs]


def upgrade_records(header: Header, arrays: Arrays) -> None:
    """Version 1 stored reasons as sentences, and version 2 no faces."""
    _rename(arrays, (r"^(\d+)\.(?!picture|surfaces)", r"\1.model."), ("^", "records."))
    for number, record in enumerate(header["records"]):
        if header["format_version"] == 1:
            record["reasons"] = _notices(record["reasons"])
        start = f"records.{number}.surfaces"
        organs = sorted({int(name.split(".")[3]) for name in arrays if name.startswith(start)})
        record["surfaces"] = {}
        for position, organ in enumerate(organs):
            _rename(arrays, (rf"^{start}\.{organ}\.", f"{start}.{position}."))
            record["surfaces"][organ] = _upgrade_surfaces(arrays, f"{start}.{position}")


def upgrade_voxels(header: Header, arrays: Arrays) -> None:
    """Version 1 stored warnings as sentences, and had no segments made of several values."""
    for _, _, segments, warnings, _ in header["images"].values():
        segments[:] = [[*segment, []] for segment in segments]
        warnings[:] = _notices(warnings)


def upgrade_space(header: Header, arrays: Arrays) -> None:
    """Versions 1 and 2 kept the parts of the alignment beside those of the space."""
    if "table" in header:
        header["space"] = header["table"]
        return
    alignment = {"kind": header["settings"]["align"], "size": header["size"]}
    header["space"] = header | {"alignment": alignment}
    _rename(arrays, ("^(hubs|reference|anchor)$", r"alignment.\1"), ("^", "space."))


def upgrade_classifiers(header: Header, arrays: Arrays) -> None:
    """Version 1 named its arrays by the classifier's number alone."""
    _rename(arrays, _MEAN_MESH, (r"^(\d+)", r"classifiers.\1.classifier"))


def upgrade_rater_maps(header: Header, arrays: Arrays) -> None:
    """Version 1 named its arrays by the organ's number alone."""
    header["organs"] = {organ: {"pairs": pairs} for organ, pairs in header["pairs"].items()}
    _rename(arrays, _MEAN_MESH, ("^", "organs."))


def upgrade_spreads(header: Header, arrays: Arrays) -> None:
    """Version 1 named its arrays by the organ's number alone."""
    header["organs"] = {organ: {} for organ in header["organs"]}
    _rename(arrays, _MEAN_MESH, ("^", "organs."))


def _upgrade_surfaces(arrays: Arrays, path: str) -> Header:
    """The faces were always the sphere's, and the first of them said which way round they ran."""
    if f"{path}.first_face" in arrays:
        faces = sphere_mesh(DEFAULT_RESOLUTION).faces
        is_reversed = not np.array_equal(faces[0], arrays[f"{path}.first_face"])
        arrays[f"{path}.faces"] = faces[:, ::-1] if is_reversed else faces
        arrays[f"{path}.fields.0"] = arrays[f"{path}.thickness"]
    return {"fields": {"thickness": None}}


def _notices(sentences: list[str]) -> list[list]:
    return [notice.to_json() for text in sentences for notice in notices_from_sentences(text)]


def _rename(arrays: Arrays, *substitutions: tuple[str, str]) -> None:
    for pattern, replacement in substitutions:
        renamed = {re.sub(pattern, replacement, name): values for name, values in arrays.items()}
        arrays.clear()
        arrays.update(renamed)
