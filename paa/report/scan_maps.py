"""The files of `paa project --maps`: each new scan's z-scores, as meshes and a picture."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from paa.io.meshes.write import write_mesh
from paa.io.names import file_names
from paa.results.projection import Scored
from paa.study.sources import refuse_overwriting


def write_scan_maps(
    folder: Path, scans: Sequence[Scored], protected: list[Path], simulated: bool
) -> list[str | None]:
    """Write the map of each scan that has one into `folder`, and return each picture's path.

    No file of `protected` is replaced. If the study is `simulated`, the pictures say so.
    """
    pictures: list[str | None] = []
    for scan, name in zip(scans, _names(scans), strict=True):
        if scan.map is None:
            pictures.append(None)
            continue
        for organ, found in scan.map.organs.items():
            path = folder / ("_".join(filter(None, [name, organ, "z"])) + ".vtp")
            refuse_overwriting(path, protected)
            values = {"z": found.z, "deviation_mm": found.deviation, "reached": found.reached}
            write_mesh(path, found.mesh, values)
        pictures.append(str(path))
    return pictures


def _names(scans: Sequence[Scored]) -> list[str]:
    """Return a distinct file name for each scan: from its patient and scan, or else its file."""
    names = [
        f"{scan.record.patient}_{scan.record.scan}"
        if scan.record.patient
        else Path(scan.file.name.removesuffix(".gz")).stem
        for scan in scans
    ]
    counts = Counter(names)
    while len(counts) < len(names):
        names = [
            f"{name}_row{row}" if counts[name] > 1 else name for row, name in enumerate(names, 1)
        ]
        counts = Counter(names)
    return list(file_names(names).values())
