"""What a study stores about its usual patients: each scan's peak, and how the organ varies."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from paa.analysis.contrasts import Row, yes_or_no
from paa.analysis.normative import Norm, column_names
from paa.arrays import Array
from paa.medial.mean_surface import MeanSurface
from paa.medial.stored_mean import mean_arrays, mean_from
from paa.medial.true_boundary import Surfaces
from paa.models.archive import read_archive, require_format, write_archive
from paa.scans.cohort import Cohort

FORMAT, FORMAT_VERSION = "paa usual spreads", 1


def scan_columns(organs: list[str]) -> list[str]:
    """Return the columns of normative/scans.tsv, in a study of these organs."""
    return ["patient", "scan", "usual", *column_names(organs), "note"]


def scan_rows(
    norm: Norm,
    cohort: Cohort,
    organs: Mapping[str, Surfaces],
    values: Mapping[str, Array],
    units: Array,
    mirrored: list[list[str]],
) -> Iterator[Row]:
    """Yield a row for each of the cohort's scans, set against the usual patients but its own.

    `values` has each column's text for those scans, and `units` their independent units. Places
    are named for the scan as it was before any mirroring, which `mirrored` lists.
    """
    flipped, usual = set(map(tuple, mirrored)), set(norm.usual.rows.tolist())
    for row, key in enumerate(zip(cohort.patients, cohort.scans, strict=True)):
        scan = {name: surfaces.take([row]) for name, surfaces in organs.items()}
        found = norm.map_of(scan, {name: cells[row] for name, cells in values.items()}, units[row])
        names = {"patient": key[0], "scan": key[1], "usual": yes_or_no(row in usual)}
        cells = (found.mirrored() if key in flipped else found).cells()
        yield names | cells | {"note": "; ".join(found.warnings)}


def save_spreads(path: Path, norm: Norm) -> None:
    """Write each organ's usual mean, and the SD about it at each vertex."""
    arrays: dict[str, Array] = {}
    for number, (name, spread) in enumerate(norm.spreads().items()):
        arrays |= mean_arrays(norm.means[name], f"{number}.mean") | {f"{number}.sd": spread}
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "organs": list(norm.means)}
    write_archive(path, header, arrays)


def load_spreads(path: Path) -> dict[str, tuple[MeanSurface, Array]]:
    """Read what `save_spreads` wrote, by organ."""
    header, arrays = read_archive(path)
    require_format(path, header, FORMAT, FORMAT_VERSION)
    return {
        name: (mean_from(arrays, f"{number}.mean"), arrays[f"{number}.sd"])
        for number, name in enumerate(header["organs"])
    }
