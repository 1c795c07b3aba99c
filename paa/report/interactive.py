"""The data behind the page's 3D view and score plot."""

import base64
import html
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.report import style
from paa.report.colours import LARGEST_LEGEND, Colouring
from paa.report.results import Results
from paa.report.scene import mode_scene

DEVIATIONS = np.linspace(-3, 3, 13)
STEPS = 32_000


def viewer_data(results: Results) -> dict[str, Any] | None:
    """Frames of each method's arcs, in the mean shape's own axes, as 16-bit integers."""
    scenes = {name: mode_scene(results, name, DEVIATIONS) for name in results.methods}
    frames = {
        name: np.hstack([scene.vertices, scene.hubs, scene.tips])
        for name, scene in scenes.items()
        if scene
    }
    if not (first := scenes[results.methods[0]]):
        return None
    axes, middle = first.axes(len(DEVIATIONS) // 2), first.hubs[len(DEVIATIONS) // 2].mean(axis=0)
    frames = {name: (points - middle) @ axes.T for name, points in frames.items()}
    reach = np.max([np.abs(points).max(axis=(0, 1)) for points in frames.values()], axis=0)
    step = reach.max() / STEPS
    # A round shape fills more of the view than a long one.
    eye = np.array([0.39, -0.73, 0.56]) * (0.2 + 0.78 * np.linalg.norm(reach) / reach.max())
    # A see-through surface looks right only when its far faces are drawn first.
    depth = frames[results.methods[0]][len(DEVIATIONS) // 2, first.faces].sum(axis=1) @ eye
    return {
        "kind": first.kind,
        "unit": _plain(first.unit),
        "deviations": DEVIATIONS.tolist(),
        "eye": dict(zip("xyz", eye, strict=True)),
        "faces": first.faces[np.argsort(depth)].T.tolist(),
        "vertices": first.vertices.shape[1],
        "spokes": [_plain(f"{a} {s}") for a, s in results.space.labels[: first.tips.shape[1]]],
        "step": step,
        "reach": (1.05 * np.maximum(reach, 0.1 * reach.max())).tolist(),
        "frames": {name: _packed(points / step) for name, points in frames.items()},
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
