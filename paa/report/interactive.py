"""The data behind the page's 3D views and score plot."""

import base64
import html
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.report import style
from paa.report.colours import LARGEST_LEGEND, Colouring
from paa.report.effect_maps import VIEWS, EffectMap, round_length
from paa.report.results import Results
from paa.report.scene import mode_scene

DEVIATIONS = np.linspace(-3, 3, 7)
# Further methods' frames are left out beyond this, which is 1.2 MB of the page.
MOST_NUMBERS = 450_000
STEPS = 32_000


def viewer_data(results: Results) -> dict[str, Any] | None:
    """Frames of each method's arcs, as 16-bit integers. The best method's come first."""
    frames: dict[str, Array] = {}
    for name in dict.fromkeys([results.best, *results.methods]):
        if (scene := mode_scene(results, name, DEVIATIONS)) is None:
            return None
        own = scene.vertices if scene.kind == "organ" else np.hstack([scene.hubs, scene.tips])
        if not frames or sum(known.size for known in frames.values()) + own.size <= MOST_NUMBERS:
            frames[name], shown = own, scene
    middle = frames[results.best][len(DEVIATIONS) // 2]
    middle = (
        0 * middle[0] if shown.kind == "globe" else (middle.min(axis=0) + middle.max(axis=0)) / 2
    )
    reach = np.max([np.abs(own - middle).max(axis=(0, 1)) for own in frames.values()], axis=0)
    step = reach.max() / STEPS
    globe = shown.vertices[0].round(3).tolist() if shown.kind == "globe" else []
    return _stage(reach, shown.faces, shown.unit) | {
        "kind": shown.kind,
        "deviations": DEVIATIONS.tolist(),
        "points": frames[results.best].shape[1],
        "globe": globe,
        "spokes": [_plain(f"{a} {s}") for a, s in results.space.labels[: shown.tips.shape[1]]],
        "step": step,
        "view": ["Right", "Front", "Above"][reach.argmin()],
        "frames": {name: _packed((own - middle) / step) for name, own in frames.items()},
    }


def effect_data(maps: list[EffectMap], unit: str) -> dict[str, Any] | None:
    """The mean organ, and each map's values on it as 16-bit shares of its largest."""
    if not maps:
        return None
    vertices = maps[0].mesh.vertices
    vertices = vertices - (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    reach = np.abs(vertices).max(axis=0)
    limits = [np.abs(found.values["displacement"]).max() or 1 for found in maps]
    return _stage(reach, maps[0].mesh.faces, unit) | {
        "step": reach.max() / STEPS,
        "vertices": _packed(vertices / reach.max() * STEPS),
        "maps": [
            {
                "step": limit / STEPS,
                "values": _packed(found.values["displacement"] / limit * STEPS),
                "significant": "".join(map(str, found.values["significant"])),
                "view": found.best_view,
            }
            for found, limit in zip(maps, limits, strict=True)
        ],
    }


def _stage(reach: Array, faces: Array, unit: str) -> dict[str, Any]:
    ruler = round_length(2 * reach.max())
    return {
        "reach": reach.tolist(),
        "faces": faces.T.tolist(),
        "unit": _plain(unit),
        "ruler": ruler,
        "views": VIEWS,
    }


def score_data(results: Results) -> dict[str, Any]:
    """The leading scores, and the ways to colour them."""
    cohort = results.cohort
    colourings = {name: Colouring.of(name, values) for name, values in results.colourings.items()}
    return {
        "unit": _plain(results.distance_unit),
        "names": [_plain(f"{p} / {s}") for p, s in zip(cohort.patients, cohort.scans, strict=True)],
        "values": {
            name: [[float(f"{value:.5g}") for value in column] for column in scores.T]
            for name, scores in results.scores.items()
        },
        "shares": {
            name: results.models[name].explained_variance_ratio_[: model.rank_][:10].tolist()
            for name, model in results.models.items()
        },
        "palette": style.PALETTE,
        "largestLegend": LARGEST_LEGEND,
        "colourings": [
            {
                "title": _plain(name),
                "names": [_plain(group) for group in colouring.names],
                "group": colouring.group.tolist(),
                "amounts": None
                if colouring.amounts is None
                else [None if np.isnan(amount) else amount for amount in colouring.amounts],
            }
            for name, colouring in colourings.items()
        ],
    }


def _plain(text: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(text, quote=False)


def _packed(values: Array) -> str:
    return base64.b64encode(np.round(values).astype("<i2").tobytes()).decode()
