"""The circles of the spheres: their cached blocks, and their columns in a table."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.shape_model.space import Space, label_columns, organ_column
from paa.arrays import Array
from paa.circles.best_fit import Circle
from paa.circles.comparison import Comparison
from paa.models.choice import SphereCircles
from paa.storage import Format

FORMAT = Format("paa circles", 1, once_unmarked=True)


def read_comparison(blocks: list[Path]) -> Comparison:
    """Read the circles of blocks of spheres, and join them in order."""

    def joined(parts: list[Any]) -> Any:
        if isinstance(parts[0], np.ndarray):
            return np.concatenate(parts)
        names = [part.name for part in fields(parts[0])]
        return type(parts[0])(*(joined([getattr(part, name) for part in parts]) for name in names))

    return joined([FORMAT.load(block, Comparison) for block in blocks])


def circle_columns(space: Space, circles: SphereCircles) -> dict[str, Any]:
    """Return the columns of circles.tsv, with each sphere's evidence if `auto` chose them."""
    blank = [None] * len(circles.kind)
    return {
        **organ_column(space, len(blank)),
        **label_columns(space.sphere_labels),
        "kind": circles.kind,
        **_circle_shape(circles, ""),
        "ratio": blank if circles.ratio is None else circles.ratio,
        "gof_p": blank if circles.gof_p is None else circles.gof_p,
        **{k: v for k, v in circles.evidence.items() if k.endswith(("_gain", "_t"))},
    }


def comparison_columns(comparison: Comparison) -> dict[str, Array]:
    """Return the columns that describe each sphere's small and great circle."""
    small = _circle_shape(comparison.small, "small_")
    return small | _circle_shape(comparison.great, "great_")


def _circle_shape(circle: Circle | SphereCircles, prefix: str) -> dict[str, Array]:
    """The centre, radius and sum of squares, as columns whose names start with `prefix`."""
    center = {f"{prefix}center_{axis}": circle.center[:, i] for i, axis in enumerate("xyz")}
    return center | {f"{prefix}radius": circle.radius, f"{prefix}sse": circle.sse}
