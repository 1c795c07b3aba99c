"""What is known about each scan after ingest, and the cached file that holds it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paa.compat.files import upgrade_records
from paa.geometry.points import Points
from paa.medial.checks.screening import gravest
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.scans.structures import Structure
from paa.storage import Format
from paa.surfaces.surfaces import Surfaces

Shape = Spokes | Points
# The code of the reason of a scan that the user left out.
EXCLUDED = "excluded"
FORMAT = Format("paa scan records", 3, upgrade_records, once_unmarked=True)
FIRST_MEASURES = (
    "dice",
    "mean_surface_mm",
    "hd95_mm",
    "crossing_share",
    "outside_share",
    "volume_ml",
)
LAST_MEASURES = ("landmark_mm", "folded_share", "affine_landmark_mm")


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
    correspondence : str
        How a segmentation's places were matched: "skeleton", "warp" or "given".
    layouts : dict
        As in `Cohort`. They belong to the templates, so they are not stored with a record.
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
    correspondence: str = ""
    layouts: dict[int, FreeSpokes] = field(default_factory=dict, repr=False)

    def note(self, status: str, reason: str) -> None:
        """Record `reason`, and raise the status to `status` unless the reason is routine."""
        notice = Notice.of(reason)
        if notice.is_routine:
            self.notes.append(notice)
            return
        self.status = gravest(self.status, status)
        if notice:
            self.reasons.append(notice)

    @property
    def is_excluded(self) -> bool:
        """Whether the user left the scan out, through the config's `exclude`."""
        return any(reason.code == EXCLUDED for reason in self.reasons)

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
    if measures:  # A warp has no crossing spokes, and a given mesh no fit.
        for name in FIRST_MEASURES[:-1]:
            measures.setdefault(name, [None] * len(records))
    # The first release's columns keep their places, and later ones follow in the order of release.
    columns |= {name: measures[name] for name in FIRST_MEASURES if name in measures}
    columns |= files or {}
    columns |= {name: cells for name, cells in measures.items() if name.startswith("voxel_")}
    columns |= {name: cells for name, cells in measures.items() if name not in LAST_MEASURES}
    if any(record.structure for record in records):
        columns["structure"] = [str(record.structure or "") for record in records]
    if measures or any(record.notes for record in records):
        columns["note"] = ["; ".join(record.notes) for record in records]
    if any(kinds := [record.correspondence for record in records]):
        columns["correspondence"] = kinds
        columns |= {name: measures.get(name, [None] * len(records)) for name in LAST_MEASURES}
    return columns


@dataclass(frozen=True)
class _Cached:
    records: list[ScanRecord]
    hashes: dict[str, str]


def write_records(path: Path, records: list[ScanRecord], hashes: dict[str, str]) -> None:
    """Cache `records`, with the SHA-256 of the files that they came from."""
    FORMAT.save(path, _Cached(records, hashes))


def read_records(path: Path) -> tuple[list[ScanRecord], dict[str, str]]:
    """Read the records and hashes that `write_records` wrote, in this release or an earlier one."""
    cached = FORMAT.load(path, _Cached)
    return cached.records, cached.hashes
