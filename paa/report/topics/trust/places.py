"""How places were matched between patients, and how well: in sentences, and in a picture."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from matplotlib.figure import Figure

from paa.arrays import Array
from paa.io.names import file_names
from paa.io.tables.own_table import read_table
from paa.report.drawing import style
from paa.report.drawing.colours import shortened
from paa.report.drawing.painting import paint
from paa.report.drawing.plot import TITLE_HEIGHT, WIDTH, Plot, Plots
from paa.report.results import Results, numbers
from paa.report.words.answers import about_organ
from paa.results.layout import ResultFolder
from paa.study.organs import organ_folder
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import coarsened
from paa.surfaces.surfaces import Surfaces
from paa.words import counted

HOW = {
    "skeleton": "by fitting a skeletal model",
    "warp": "by warping a template mesh",
    "given": "by the meshes' own vertices",
}
SHOWN_PATIENTS, MOST_ORGANS, DRAWN_VERTICES = 6, 4, 4100
# The pattern has about this many squares along the organ's greatest length.
SQUARES = 7


def matching_sentences(results: ResultFolder, organs: Sequence[str]) -> Iterator[str]:
    """Yield how the `organs` were matched and why, and then what any landmarks show."""
    alike: dict[str, list[str]] = {}
    for organ in organs or [""]:
        if template := results.template(organ):
            how = f"places were matched {HOW[template.kind]}, because {template.reason}."
            alike.setdefault(how, []).append(organ)
    yield from (about_organ(", ".join(names), how) for how, names in alike.items())
    for organ in organs or [""]:
        scans = read_table(organ_folder(results.folder, organ) / "qc/scans.tsv")
        errors = np.array(
            [numbers(scans.get(f"{kind}landmark_mm", [])) for kind in ("", "affine_")]
        )
        if not (marked := np.isfinite(errors[0])).any():
            continue
        carried, affine = errors[:, marked].mean(axis=1)
        yield about_organ(
            organ,
            f"landmarks carried from one patient to another land {carried:.1f} mm off on average, "
            f"against {affine:.1f} mm after an affine alignment ({counted(marked.sum(), 'scan')}).",
        )


def side_by_side(results: Results) -> Plots:
    """Yield a figure for each organ, with several patients under one pattern of colours."""
    cohort, organs = results.cohort, results.organs or [""]
    firsts = np.unique(cohort.patients, return_index=True)[1]
    stems = file_names(organs, any_alphabet=True)
    for organ, surfaces in islice(zip(organs, cohort.surfaces() or [], strict=False), MOST_ORGANS):
        by_volume = firsts[np.argsort(surfaces.volume[firsts])]
        rows = by_volume[
            np.unique(np.linspace(0, len(firsts) - 1, SHOWN_PATIENTS).round().astype(int))
        ]
        figure = _patterned(surfaces.take(rows), cohort.patients[rows])
        style.set_title(figure, about_organ(organ, "the same colour marks the same place"))
        caption = (
            "Patients from the smallest organ to the largest, from two opposite sides, with pose "
            "and size removed. If places correspond, each tip, ridge or notch has the same colour "
            "in all of them."
        )
        yield Plot("places", f"places_{stems[organ]}" if organ else "places", caption, figure)


def _patterned(surfaces: Surfaces, names: Array) -> Figure:
    mean = MeanSurface.fit(surfaces)
    sizes = np.exp((np.log(surfaces.volume) - mean.log_volume) / 3)
    axes = np.linalg.eigh(mean.mesh.moments()[1])[1][:, [1, 2, 0]]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])
    axes[:, 0] *= np.linalg.det(axes)
    kept, faces = coarsened(
        mean.mesh,
        DRAWN_VERTICES if len(mean.mesh.vertices) > 3 * DRAWN_VERTICES else 3 * DRAWN_VERTICES,
    )
    shapes = mean.measure(surfaces).aligned[:, kept] / sizes[:, None, None] @ axes
    places = mean.mesh.vertices[kept] @ axes
    span = np.ptp(places, axis=0)
    squares = np.tanh(8 * np.sin(np.pi * SQUARES * places / span.max())).prod(axis=1, keepdims=True)
    colours = (0.25 + 0.75 * (places - places.min(axis=0)) / span) * (0.85 + 0.15 * squares)
    low, high = shapes.min(axis=(0, 1)), shapes.max(axis=(0, 1))
    pitch = WIDTH / SHOWN_PATIENTS
    scale = min(0.92 * pitch / (high - low)[0], 2.2 / (high - low)[1])
    row_height = scale * (high - low)[1] + 0.1
    width, height = pitch * max(len(shapes), 3), 2 * row_height + 0.25
    figure = style.fixed_figure(width, TITLE_HEIGHT + height)
    panel = style.axes_at(figure, 0, TITLE_HEIGHT, width, height)
    panel.set(xlim=(0, width), ylim=(0, height))
    panel.set_axis_off()
    for column, (shape, name) in enumerate(zip(shapes, names, strict=True)):
        x = pitch * (column + 0.5)
        panel.text(x, height, shortened(name, 18), ha="center", va="top", size=8)
        for y, turn in ((1.5, [1, 1, 1]), (0.5, [-1, 1, -1])):
            seen = scale * (shape - (low + high) / 2) * turn + [x, y * row_height, 0]
            paint(panel, Mesh(seen, faces), colours)
    return figure
