"""The files of `paa project --maps`: each new scan's page, picture and meshes, and an index."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from paa.analysis.normative.maps import ScanMap
from paa.atomic import write_text
from paa.io.meshes.write import write_mesh
from paa.io.names import file_names
from paa.report.drawing import style
from paa.report.drawing.colours import shortened
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.drawing.surface_views import map_figure
from paa.report.topics.normative.scan_words import organs_in_words, verdict_in_words
from paa.report.topics.normative.study import reach_in_words
from paa.report.web.rendering import VIEWER_DATA, plotly_script, templates
from paa.report.web.surface_data import map_data
from paa.report.words.answers import RESEARCH
from paa.results.projection import Scored, most_suspect_first
from paa.study.inputs import refuse_overwriting

# The colour scale reaches at least this z-score, so that a usual organ looks pale.
LEAST_LIMIT = 5.0
# The radius of the ring around the peak, as a share of the organ's length.
RING = 0.06
INDEX, PLOTLY, PAGE_BYTES = "index.html", "plotly.min.js", 600_000
DISTANCE = "This is how far the boundary lies from where it is expected, apart from size and pose."
Z_SCORE = f"{DISTANCE} It is counted in standard deviations of the usual patients."


@dataclass(frozen=True)
class ScanPages:
    """Writes into `folder`, and replaces no file of `protected`.

    `unit` is the unit of length. If the study is `simulated`, the pages and pictures say so.
    """

    folder: Path
    protected: list[Path]
    unit: str
    simulated: bool

    def write(self, scans: Sequence[Scored]) -> list[str | None]:
        """Write the files of each scan that has a map, and return each picture's path."""
        names = dict(zip(map(id, scans), _names(scans), strict=True))
        pictures = [self._of_scan(scan, names[id(scan)]) for scan in scans]
        # One copy of the drawing library serves all pages, since it is far larger than they are.
        write_text(self._path(PLOTLY), plotly_script())
        rows = [(scan, names[id(scan)]) for scan in most_suspect_first(scans)]
        self._page(INDEX, "normative/index.html.j2", rows=rows)
        return pictures

    def _of_scan(self, scan: Scored, name: str) -> str | None:
        if scan.map is None or scan.verdict is None:
            return None
        for organ, found in scan.map.organs.items():
            values = {"z": found.z, "deviation_mm": found.deviation, "reached": found.reached}
            stem = "_".join(filter(None, [name, organ, "z"]))
            write_mesh(self._path(f"{stem}.vtp"), found.mesh, values)
        cells = scan.map.cells()
        notes = [reach_in_words(cells, self.unit)] if "narrow_detectable_mm" in cells else []
        title = f"{'Simulated study: ' * self.simulated}{shortened(scan.label, 50)}"
        title += f". {verdict_in_words(scan.verdict)}"
        # One organ can hide another, so the most unusual is shown alone.
        first = list(scan.verdict.organs)[:1] if scan.verdict.unusual else list(scan.map.organs)
        surface = _surface_map(scan.map, first, title, self.unit)
        surface = replace(surface, note=" ".join([*notes, RESEARCH]))
        figure = map_figure(surface, surface.layers[0], self.unit)
        picture = self._path(f"{name}_z.png")
        style.save_figure(figure, self._path(f"{name}_z.pdf").with_suffix(""), style.SCREEN_DPI)
        whole = _surface_map(scan.map, scan.map.organs, "", self.unit)
        viewer = map_data([whole], self.unit, PAGE_BYTES, {whole.layers[0]: f"{name}_z"}) or {}
        viewer["firstOrgan"] = first[0] if len(first) < len(scan.map.organs) else None
        data = VIEWER_DATA | {"maps": {"scan": viewer}, "figures": "."}
        sentences = list(organs_in_words(scan.verdict, self.unit))
        content = {"scan": scan, "sentences": sentences, "notes": notes, "data": data}
        self._page(f"{name}.html", "normative/scan.html.j2", **content)
        return str(picture)

    def _page(self, name: str, template: str, **content: object) -> None:
        shared = {"simulated": self.simulated, "research": RESEARCH, "said": verdict_in_words}
        write_text(self._path(name), templates().get_template(template).render(shared | content))

    def _path(self, name: str) -> Path:
        refuse_overwriting(self.folder / name, self.protected)
        return self.folder / name


def _surface_map(found: ScanMap, shown: Iterable[str], title: str, unit: str) -> SurfaceMap:
    """Return the map to draw, with a ring around the peak of each organ whose shape is unusual."""
    organs, rings = {name: found.organs[name] for name in shown}, []
    for name, organ in organs.items():
        vertices, areas = organ.mesh.vertices, organ.mesh.vertex_areas
        apart = np.linalg.norm(vertices - vertices[organ.peak], axis=1)
        near = (apart < RING * np.ptp(vertices, axis=0).max()) & (areas @ areas[organ.peak] > 0)
        rings.append(near & ("shape" in found.unusual_in(name)))
    z = np.concatenate([organ.z for organ in organs.values()])
    deviation = np.concatenate([organ.deviation for organ in organs.values()])
    layers = [
        Layer("z-score", z, "", explanation=Z_SCORE, least_limit=LEAST_LIMIT),
        Layer("Distance", deviation, unit, explanation=DISTANCE),
    ]
    meshes = {name: organ.mesh for name, organ in organs.items()}
    return SurfaceMap(title, meshes, layers, np.concatenate(rings))


def _names(scans: Sequence[Scored]) -> list[str]:
    """Return a distinct file name for each scan: from its patient and scan, or else its file."""
    names = [
        f"{scan.record.patient}_{scan.record.scan}"
        if scan.record.patient
        else Path(scan.file.name.removesuffix(".gz")).stem
        for scan in scans
    ]
    counts = Counter([Path(INDEX).stem, *names])
    while len(counts) <= len(names):
        names = [
            f"{name}_row{row}" if counts[name] > 1 else name for row, name in enumerate(names, 1)
        ]
        counts = Counter([Path(INDEX).stem, *names])
    return list(file_names(names).values())
