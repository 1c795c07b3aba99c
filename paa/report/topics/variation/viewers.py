"""The data behind the page's view of the components, and behind its plot of scores."""

import numpy as np

from paa.arrays import Array
from paa.report.drawing import style
from paa.report.drawing.colours import LARGEST_LEGEND, Colouring
from paa.report.results import Results
from paa.report.topics.variation.scene import mode_axes, mode_scene
from paa.report.web.packing import Data, packed, plain, size_on_page

DEVIATIONS = np.linspace(-3, 3, 7)
# The frames hold at most this many numbers, which take up 0.7 MB of the page.
MOST_NUMBERS = 260_000
STEPS = 32_000
COLOURING_BYTES = 250_000


def viewer_data(results: Results) -> Data | None:
    """Return the shapes along each method's first components; None if there is nothing to draw.

    Frames are 16-bit integers. If they are too many, the best method and its first components are
    the ones that are kept.
    """
    frames: dict[str, Array] = {}
    for name in dict.fromkeys([results.best, *results.methods]):
        if (scene := mode_scene(results, name, DEVIATIONS)) is None:
            return None
        points = scene.vertices if scene.kind == "organ" else np.hstack([scene.hubs, scene.tips])
        if not frames:
            components = max(1, MOST_NUMBERS // points[: len(DEVIATIONS)].size)
            frames[name], shown = points[: components * len(DEVIATIONS)], scene
        elif sum(kept.size for kept in frames.values()) + points.size <= MOST_NUMBERS:
            frames[name] = points
        else:
            break
    mean = frames[results.best][len(DEVIATIONS) // 2]
    middle = np.zeros(3) if shown.kind == "globe" else (mean.min(axis=0) + mean.max(axis=0)) / 2
    reach = np.max([np.abs(kept - middle).max(axis=(0, 1)) for kept in frames.values()], axis=0)
    step = reach.max() / STEPS
    labels = results.space.labels[: shown.tips.shape[1]] if shown.kind != "organ" else []
    return {
        "kind": shown.kind,
        "reach": reach.tolist(),
        "faces": shown.faces.T.tolist(),
        "unit": plain(shown.unit),
        "deviations": DEVIATIONS.tolist(),
        "points": len(mean),
        "organs": list(zip(results.organs, shown.organ_sizes, strict=False)),
        "globe": shown.vertices[0].round(3).tolist() if shown.kind == "globe" else [],
        "spokes": [plain(f"{atom} {side}") for atom, side in labels],
        "step": step,
        "axes": {name: mode_axes(results, name, middle) for name in frames},
        "view": ["Right", "Front", "Above"][reach.argmin()],
        "frames": {name: packed((kept - middle) / step) for name, kept in frames.items()},
    }


def score_data(results: Results) -> Data:
    """Return each method's scores on its first components, and the ways to colour the scans."""
    cohort = results.cohort
    return {
        "unit": plain(results.distance_unit),
        "names": [plain(f"{p} / {s}") for p, s in zip(cohort.patients, cohort.scans, strict=True)],
        "values": {
            name: [[float(f"{value:.4g}") for value in column] for column in scores.T]
            for name, scores in results.scores.items()
        },
        "shares": {
            name: model.explained_variance_ratio_[: max(results.modes, 10)].tolist()
            for name, model in results.models.items()
        },
        "palette": style.PALETTE,
        "largestLegend": LARGEST_LEGEND,
        "colourings": _colourings(results),
    }


def _colourings(results: Results) -> list[Data]:
    """Return the patient, the tested columns, and as many other columns as there is room for."""
    always = {"patient", *results.tested_columns}
    colourings, room = [], COLOURING_BYTES
    for name, values in results.colourings.items():
        if room > 0 or name in always:
            colouring = Colouring.of(name, values)
            amounts = None
            if colouring.amounts is not None:
                amounts = [None if np.isnan(amount) else amount for amount in colouring.amounts]
            groups = {"names": list(map(plain, colouring.names)), "group": colouring.group.tolist()}
            colourings.append({"name": name, "title": plain(name), "amounts": amounts} | groups)
            room -= size_on_page(colourings[-1])
    return colourings
