"""What a study stores about its usual patients: each scan's peak, and how the organ varies."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from paa.analysis.normative.maps import BUMP_COLUMNS, Norm, Spread, column_names
from paa.analysis.sheet.scan_table import ScanTable
from paa.compat.files import upgrade_spreads
from paa.io.tables.own_table import Row, yes_or_no
from paa.scans.cohort import Cohort
from paa.storage import Format
from paa.surfaces.surfaces import Surfaces

FORMAT = Format("paa usual spreads", 2, upgrade_spreads)


def scan_columns(organs: list[str]) -> list[str]:
    """Return the columns of normative/scans.tsv, in a study of these organs."""
    return ["patient", "scan", "usual", *column_names(organs), "note", *BUMP_COLUMNS]


def scan_rows(
    norm: Norm,
    cohort: Cohort,
    organs: Mapping[str, Surfaces],
    table: ScanTable,
    mirrored: list[list[str]],
) -> Iterator[Row]:
    """Yield a row for each of the cohort's scans, set against the usual patients but its own.

    Places are named for the scan as it was before any mirroring, which `mirrored` lists.
    """
    flipped, usual = set(map(tuple, mirrored)), set(norm.usual.rows.tolist())
    for row, key in enumerate(zip(cohort.patients, cohort.scans, strict=True)):
        scan = {name: surfaces.take([row]) for name, surfaces in organs.items()}
        values = {name: cells[row] for name, cells in table.values.items()}
        found = norm.map_of(scan, values, table.units[row])
        names = {"patient": key[0], "scan": key[1], "usual": yes_or_no(row in usual)}
        cells = (found.mirrored() if key in flipped else found).cells()
        yield names | cells | {"note": "; ".join(found.warnings)}


def load_spreads(path: Path) -> dict[str, Spread]:
    """Read a study's normative/spreads.npz, by organ."""
    return FORMAT.load(path, dict[str, Spread], "organs")
