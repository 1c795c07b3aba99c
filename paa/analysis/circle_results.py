"""Circles as cached blocks, and as the columns of a table."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.encoding import Space, label_columns, organ_column
from paa.arrays import Array
from paa.circles.best_fit import Circle
from paa.circles.comparison import Comparison
from paa.models.archive import read_archive
from paa.models.choice import SphereCircles


def read_comparison(blocks: list[Path]) -> Comparison:
    """The blocks' results, joined in order."""
    parts = [read_archive(block)[1] for block in blocks]

    def joined(name: str) -> Array:
        return np.concatenate([part[name] for part in parts])

    small, great = (
        Circle(*(joined(f"{kind}.{part.name}") for part in fields(Circle)))
        for kind in ("small", "great")
    )
    return Comparison(small, great, joined("ratio"), joined("gof_p"))


def circle_columns(space: Space, circles: SphereCircles) -> dict[str, Any]:
    """A model's circles as columns, with the evidence for each sphere where there is any."""
    blank = [None] * len(circles.kind)
    return {
        **organ_column(space, len(blank)),
        **label_columns(space.sphere_labels),
        "kind": circles.kind,
        **shape_of_circles(circles, ""),
        "ratio": blank if circles.ratio is None else circles.ratio,
        "gof_p": blank if circles.gof_p is None else circles.gof_p,
        **{k: v for k, v in circles.evidence.items() if k.endswith(("_gain", "_t"))},
    }


def shape_of_circles(circle: Circle | SphereCircles, prefix: str) -> dict[str, Array]:
    """The centre, radius and sum of squares, as columns."""
    center = {f"{prefix}center_{axis}": circle.center[:, i] for i, axis in enumerate("xyz")}
    return center | {f"{prefix}radius": circle.radius, f"{prefix}sse": circle.sse}
