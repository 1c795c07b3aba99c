"""Circles and their tests: fitted in blocks of spheres, then gathered into one table."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.circles.comparison import Comparison, compare_circles
from paa.circles.fit import Circle
from paa.io.tables import write_table
from paa.models.archive import read_archive, write_archive
from paa.models.choice import Settings, SphereCircles, choose_charts
from paa.study.cohort import Cohort
from paa.study.space import Space, fit_space, label_columns


def fit_block(
    cohort: Path, block: Path, spheres: list[int | None], space: dict[str, Any], estimator: str
) -> None:
    """Both circles and their tests for the slice `spheres`. No rule is applied yet."""
    points = fit_space(Cohort.load(cohort), space)[1]
    comparison = compare_circles(points.spheres[:, slice(*spheres)].swapaxes(0, 1), estimator)
    arrays = {"ratio": comparison.ratio, "gof_p": comparison.gof_p}
    for kind in ("small", "great"):
        arrays |= {f"{kind}.{k}": v for k, v in vars(getattr(comparison, kind)).items()}
    write_archive(block, {}, arrays)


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


def tabulate(
    cohort: Path, blocks: list[Path], table: Path, space: dict[str, Any], rule: dict[str, Any]
) -> None:
    """Write the circle that `rule` gives each sphere, with both fits beside it."""
    scans, comparison = Cohort.load(cohort), read_comparison(blocks)
    fitted, points = fit_space(scans, space)
    groups = np.unique(scans.patients, return_inverse=True)[1]
    with scans.naming_faults(fitted.sphere_labels):
        chosen = choose_charts(points, groups, fitted.weights, Settings(**rule), comparison)[1]
    columns = circle_columns(fitted, chosen)
    for kind in ("small", "great"):
        columns |= _circle_columns(getattr(comparison, kind), f"{kind}_")
    write_table(table, columns)


def circle_columns(space: Space, circles: SphereCircles) -> dict[str, Any]:
    """A model's circles as columns, with the evidence for each sphere where there is any."""
    blank = [None] * len(circles.kind)
    return {
        **label_columns(space.sphere_labels),
        "kind": circles.kind,
        **_circle_columns(circles, ""),
        "ratio": blank if circles.ratio is None else circles.ratio,
        "gof_p": blank if circles.gof_p is None else circles.gof_p,
        **{k: v for k, v in circles.evidence.items() if k.endswith(("_gain", "_t"))},
    }


def _circle_columns(circle: Circle | SphereCircles, prefix: str) -> dict[str, Array]:
    center = {f"{prefix}center_{axis}": circle.center[:, i] for i, axis in enumerate("xyz")}
    return center | {f"{prefix}radius": circle.radius, f"{prefix}sse": circle.sse}
