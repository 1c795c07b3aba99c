"""The circles of the spheres: their cached blocks, and their columns in a table."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.encoding import Space, label_columns, organ_column
from paa.arrays import Array
from paa.circles.best_fit import Circle
from paa.circles.comparison import Comparison
from paa.models.archive import read_archive, write_archive
from paa.models.choice import SphereCircles

KINDS = ("small", "great")


def write_comparison(block: Path, comparison: Comparison) -> None:
    """Write the circles of one block of spheres."""
    arrays = {"ratio": comparison.ratio, "gof_p": comparison.gof_p}
    for kind in KINDS:
        circle = vars(getattr(comparison, kind))
        arrays |= {f"{kind}.{name}": values for name, values in circle.items()}
    write_archive(block, {}, arrays)


def read_comparison(blocks: list[Path]) -> Comparison:
    """Read blocks that `write_comparison` wrote, and join their spheres in order."""
    parts = [read_archive(block)[1] for block in blocks]

    def joined(name: str) -> Array:
        return np.concatenate([part[name] for part in parts])

    small, great = (
        Circle(*(joined(f"{kind}.{part.name}") for part in fields(Circle))) for kind in KINDS
    )
    return Comparison(small, great, joined("ratio"), joined("gof_p"))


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
