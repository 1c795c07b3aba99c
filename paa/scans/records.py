"""What is known about each scan after ingest, and the cached file that holds it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.geometry.points import FACTORS, Points
from paa.medial.checks.screening import gravest
from paa.medial.spokes import Spokes
from paa.medial.true_boundary import Surfaces, surface_arrays, surfaces_from
from paa.models.archive import read_archive, require_format, write_archive
from paa.notices import Notice
from paa.scans.old_notices import notices_from_sentences
from paa.scans.structures import Structure

Shape = Spokes | Points
FORMAT = "paa scan records"
# Version 1 stated no format, and stored reasons as sentences.
FORMAT_VERSION = 2
FIRST_MEASURES = (
    "dice",
    "mean_surface_mm",
    "hd95_mm",
    "crossing_share",
    "outside_share",
    "volume_ml",
)
# The fields of a record that are stored as arrays, and not in the header.
IN_ARRAYS = ("model", "picture", "surfaces")


@dataclass
class ScanRecord:
    """What is known about one scan of one organ, or of all its organs together.

    Attributes
    ----------
    patient, scan : str
        The scan's names in the sample sheet.
    status : str
        "ok", "warning", "repaired" or "bad".
    reasons : list of Notice
        Why the status is not "ok".
    quality : dict
        The figures of a fit to a segmentation, such as "dice".
    conventions : dict
        What the file states about its coordinates. Scans can be pooled only if these agree.
    model : Spokes or Points
        The scan's shape, or None if it could not be read.
    picture : bytes
        A PNG file that shows the fit.
    surfaces : dict
        The true boundary of each organ that was segmented, by the organ's number. Its vertices are
        numbered as the model was when it was fitted; `cohort_of` brings them up to date.
    notes : list of Notice
        Routine handling, such as light cleaning, which does not affect the status.
    structure : Structure
        What the file calls the organ, or None if it names nothing.
    """

    patient: str
    scan: str
    status: str = "ok"
    reasons: list[Notice] = field(default_factory=list)
    quality: dict[str, float] = field(default_factory=dict)
    conventions: dict[str, str] = field(default_factory=dict)
    model: Shape | None = None
    picture: bytes = b""
    surfaces: dict[int, Surfaces] = field(default_factory=dict)
    notes: list[Notice] = field(default_factory=list)
    structure: Structure | None = None

    def note(self, status: str, reason: str) -> None:
        """Record `reason`, and raise the status to `status` unless the reason is routine."""
        notice = Notice.of(reason)
        if notice.is_routine:
            self.notes.append(notice)
            return
        self.status = gravest(self.status, status)
        if notice:
            self.reasons.append(notice)

    def clash(self, conventions: dict[str, str]) -> Notice | None:
        """Say why this scan cannot be pooled with files of these `conventions`, if it cannot."""
        keys = [k for k, value in self.conventions.items() if value != conventions.get(k, value)]
        message = "; ".join(
            f"its {key} is {self.conventions[key]} where the study's files have "
            f"{conventions[key]}, so their coordinates cannot be pooled"
            for key in keys
        )
        return Notice("other_convention", message, keys=keys) if keys else None


def record_columns(
    records: list[ScanRecord], files: Mapping[str, list[str | None]] | None = None
) -> dict[str, Any]:
    """Return the columns of qc/scans.tsv. `files` are the columns that name each scan's files."""
    columns: dict[str, Any] = {
        "patient": [record.patient for record in records],
        "scan": [record.scan for record in records],
        "status": [record.status for record in records],
        "reason": ["; ".join(record.reasons) for record in records],
    }
    measures = {
        name: [record.quality.get(name) for record in records]
        for name in dict.fromkeys(name for record in records for name in record.quality)
    }
    # The first release's columns keep their places, and later ones follow in the order of release.
    columns |= {name: measures[name] for name in FIRST_MEASURES if name in measures}
    columns |= files or {}
    columns |= {name: cells for name, cells in measures.items() if name.startswith("voxel_")}
    columns |= measures
    if any(record.structure for record in records):
        columns["structure"] = [str(record.structure or "") for record in records]
    if measures or any(record.notes for record in records):
        columns["note"] = ["; ".join(record.notes) for record in records]
    return columns


def shape_arrays(shape: Shape, prefix: str) -> dict[str, Array | None]:
    """Return the arrays of `shape`, under names for an archive that start with `prefix`."""
    names = FACTORS if isinstance(shape, Points) else [part.name for part in fields(Spokes)]
    return {f"{prefix}.{name}": getattr(shape, name) for name in names}


def shape_from(arrays: dict[str, Array], prefix: str) -> Any:
    """Return the shape that `shape_arrays` stored under `prefix`, or None if there is none."""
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
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "hashes": hashes}
    write_archive(path, header | {"records": [_to_json(record) for record in records]}, arrays)


def read_records(path: Path) -> tuple[list[ScanRecord], dict[str, str]]:
    """Read the records and hashes that `write_records` wrote, in this release or an earlier one."""
    header, arrays = read_archive(path)
    if "format" in header:
        require_format(path, header, FORMAT, FORMAT_VERSION)
    records = [
        ScanRecord(
            **_from_json(facts, header.get("format_version", 1)),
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


def _to_json(record: ScanRecord) -> dict[str, Any]:
    """Return the fields of a record that go in the header, as plain values."""
    facts = {name: value for name, value in vars(record).items() if name not in IN_ARRAYS}
    return facts | {
        "reasons": [Notice.of(reason).to_json() for reason in record.reasons],
        "notes": [note.to_json() for note in record.notes],
        "structure": record.structure and asdict(record.structure),
    }


def _from_json(facts: dict[str, Any], version: int) -> dict[str, Any]:
    """Return the arguments of `ScanRecord` that a header of this format `version` holds."""
    if version == 1:
        return facts | {"reasons": notices_from_sentences("; ".join(facts["reasons"]))}
    return facts | {
        "reasons": [Notice.from_json(reason) for reason in facts["reasons"]],
        "notes": [Notice.from_json(note) for note in facts["notes"]],
        "structure": facts["structure"] and Structure(**facts["structure"]),
    }
