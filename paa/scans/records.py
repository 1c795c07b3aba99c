"""What is known about each scan after ingest, and the cached file that holds it."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.geometry.points import FACTORS, Points
from paa.medial.checks.screening import gravest
from paa.medial.spokes import Spokes
from paa.medial.true_boundary import Surfaces, surface_arrays, surfaces_from
from paa.models.archive import read_archive, write_archive

Shape = Spokes | Points
# The fields of a record that are stored as arrays, and not in the header.
IN_ARRAYS = ("model", "picture", "surfaces")


@dataclass
class ScanRecord:
    """`model` is None where the scan could not be read. `picture` holds a PNG file's bytes.

    `surfaces` has the true boundary of each organ that was segmented, by the organ's number. Its
    vertices are numbered as the model was when it was fitted; `cohort_of` brings them up to date.
    """

    patient: str
    scan: str
    status: str = "ok"
    reasons: list[str] = field(default_factory=list)
    quality: dict[str, float] = field(default_factory=dict)
    conventions: dict[str, str] = field(default_factory=dict)
    model: Shape | None = None
    picture: bytes = b""
    surfaces: dict[int, Surfaces] = field(default_factory=dict)

    def note(self, status: str, reason: str) -> None:
        """Add a finding. The gravest status stands."""
        self.status = gravest(self.status, status)
        if reason:
            self.reasons.append(reason)

    def clash(self, conventions: dict[str, str]) -> str:
        """Why this scan cannot be pooled with files of these conventions; empty if it can."""
        return "; ".join(
            f"its {key} is {own} where the study's files have {conventions[key]}, "
            "so their coordinates cannot be pooled"
            for key, own in self.conventions.items()
            if own != conventions.get(key, own)
        )


def record_columns(records: list[ScanRecord]) -> dict[str, Any]:
    """The columns of qc/scans.tsv, but for the names of files."""
    columns: dict[str, Any] = {
        "patient": [record.patient for record in records],
        "scan": [record.scan for record in records],
        "status": [record.status for record in records],
        "reason": ["; ".join(record.reasons) for record in records],
    }
    for measure in dict.fromkeys(name for record in records for name in record.quality):
        columns[measure] = [record.quality.get(measure) for record in records]
    return columns


def shape_arrays(shape: Shape, prefix: str) -> dict[str, Array | None]:
    """The arrays of `shape`, named for an archive."""
    names = FACTORS if isinstance(shape, Points) else [part.name for part in fields(Spokes)]
    return {f"{prefix}.{name}": getattr(shape, name) for name in names}


def shape_from(arrays: dict[str, Array], prefix: str) -> Any:
    """The inverse of `shape_arrays`; None if there is no such shape."""
    if f"{prefix}.spheres" in arrays:
        return Points(*(arrays[f"{prefix}.{name}"] for name in FACTORS))
    parts: list[Any] = [arrays.get(f"{prefix}.{part.name}") for part in fields(Spokes)]
    return Spokes(*parts) if f"{prefix}.atom" in arrays else None


def write_records(path: Path, records: list[ScanRecord], hashes: dict[str, str]) -> None:
    """Cache `records`, with the SHA-256 of the files that they came from."""
    arrays: dict[str, Array | None] = {}
    for number, record in enumerate(records):
        if record.model is not None:
            arrays |= shape_arrays(record.model, str(number))
        if record.picture:
            arrays[f"{number}.picture"] = np.frombuffer(record.picture, np.uint8)
        for organ, surfaces in record.surfaces.items():
            arrays |= surface_arrays(surfaces, f"{number}.surfaces.{organ}")
    facts = [{k: v for k, v in vars(r).items() if k not in IN_ARRAYS} for r in records]
    write_archive(path, {"records": facts, "hashes": hashes}, arrays)


def read_records(path: Path) -> tuple[list[ScanRecord], dict[str, str]]:
    """The inverse of `write_records`."""
    header, arrays = read_archive(path)
    records = [
        ScanRecord(
            **facts,
            model=shape_from(arrays, str(number)),
            picture=bytes(arrays.get(f"{number}.picture", b"")),
        )
        for number, facts in enumerate(header["records"])
    ]
    for name in arrays:
        match name.split("."):
            case [number, "surfaces", organ, "vertices"]:
                if surfaces := surfaces_from(arrays, name.removesuffix(".vertices")):
                    records[int(number)].surfaces[int(organ)] = surfaces
    return records, header["hashes"]
