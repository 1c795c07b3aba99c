"""The files of `paa project --maps`: each new scan's z-scores, as meshes and a picture."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from paa.analysis.normative import ScanMap
from paa.io.meshes.write import write_mesh
from paa.io.names import file_names
from paa.report import style
from paa.report.colours import shortened
from paa.report.patient_findings import RESEARCH
from paa.report.plots.surface_views import map_figure
from paa.report.sentences import p_in_words
from paa.report.surface_maps import Layer, SurfaceMap
from paa.results.projection import Scored
from paa.study.sources import refuse_overwriting

# The colour scale reaches at least this z-score, so that a usual organ looks pale.
LEAST_LIMIT = 5.0
# The radius of the ring around the peak, as a share of the organ's length.
RING = 0.06


def write_scan_maps(
    folder: Path, scans: Sequence[Scored], protected: list[Path], unit: str, simulated: bool
) -> list[str | None]:
    """Write the map of each scan that has one into `folder`, and return each picture's path.

    No file of `protected` is replaced. `unit` is the unit of length. If the study is `simulated`,
    the pictures say so.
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
        stem = folder / f"{name}_z"
        for ending in ("png", "pdf"):
            refuse_overwriting(Path(f"{stem}.{ending}"), protected)
        label = " ".join([scan.record.patient, scan.record.scan]).strip() or scan.file.name
        surface = _surface_map(scan.map, f"Simulated study: {label}" if simulated else label)
        figure = map_figure(surface, surface.layers[0], unit)
        figure.text(0.98, 0.02, RESEARCH, ha="right", size=8, color=style.QUIET_TEXT)
        style.save_figure(figure, stem, style.SCREEN_DPI)
        pictures.append(f"{stem}.png")
    return pictures


def _surface_map(found: ScanMap, label: str) -> SurfaceMap:
    """Return the map to draw, with a ring around its peak and the peak's figures as its title."""
    cells, rings = found.cells(), []
    for name, organ in found.organs.items():
        vertices, areas = organ.mesh.vertices, organ.mesh.vertex_areas
        near = (
            np.linalg.norm(vertices - vertices[organ.peak], axis=1)
            < RING * np.ptp(vertices, axis=0).max()
        )
        rings.append(near & (areas @ areas[organ.peak] > 0) & (name == found.peak_organ))
    place = " of ".join(filter(None, [cells["peak_where"], found.peak_organ]))
    peak, volume = (f"{cells[key]:+z.1f}".replace("-", "−") for key in ("peak_z", "volume_z"))
    floor = ", the least possible" if np.isclose(found.peak_p, found.least_p) else ""
    title = (
        f"{shortened(label, 50)}: volume z = {volume}; peak z = {peak} "
        f"({p_in_words(found.peak_p)}{floor}), ringed on the {place}"
    )
    z = np.concatenate([organ.z for organ in found.organs.values()])
    layer = Layer("z-score", z, "", least_limit=LEAST_LIMIT)
    meshes = {name: organ.mesh for name, organ in found.organs.items()}
    return SurfaceMap(title, meshes, [layer], np.concatenate(rings))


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
