"""A model's mean and principal arcs as skeletal models and meshes."""

from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.encoding import TableSpace, boundaries_of, load_space
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.io.meshes.write import write_mesh
from paa.io.sreps.spoke_table import write_spoke_table
from paa.io.tables.own_table import write_table
from paa.medial.organs import split
from paa.medial.surface import implied_surface
from paa.models.loading import load
from paa.models.paa import PAA
from paa.scans.cohort import Cohort

DEVIATIONS = (-3, -2, -1, 1, 2, 3)


def export_modes(cohort: Path, model: Path, fitted_space: Path, folder: Path, modes: int) -> None:
    """Write `mean` and `pc1_-3sd` … as spoke tables, with meshes where they imply a surface.

    Each of several organs has a folder.
    """
    names, points = _mode_points(load(model), modes)
    space = load_space(fitted_space)
    if isinstance(space, TableSpace):
        write_table(folder / "modes.tsv", {"mode": names} | _table_columns(space, points))
        return
    boundaries = boundaries_of(space, Cohort.load(cohort))
    for number, stack in enumerate(split(space.decode(points))):
        own = folder / (space.settings.organs or [""])[number]
        for index, name in enumerate(names):
            write_spoke_table(own / f"{name}.tsv", stack.scans(index))
        try:
            grid = boundaries.grids[number] if boundaries else None
            for index, name in enumerate(names):
                write_mesh(own / f"{name}.vtk", implied_surface(stack.scans(index), grid=grid))
        except PaaError as error:
            (own / "no-meshes.txt").write_text(f"{error}\n", "utf-8")


def _mode_points(model: PAA, modes: int) -> tuple[list[str], Points]:
    components = range(min(modes, model.rank_))
    names = ["mean", *(f"pc{k + 1}_{sd:+d}sd" for k in components for sd in DEVIATIONS)]
    arcs = [model.principal_arc(k, DEVIATIONS) for k in components]
    return names, Points.concatenate([model.principal_arc(0, [0]), *arcs])


def _table_columns(space: TableSpace, points: Points) -> dict[str, Any]:
    names = [f"{name}_{axis}" for name, _ in space.sphere_labels for axis in "xyz"]
    others = space.labels[space.counts[0] :]
    names += [f"{name}_rad" if kind == "angle" else name for name, kind in others]
    parts = [points.spheres.reshape(len(points), -1), points.angles, points.positives, points.reals]
    return dict(zip(names, np.hstack(parts).T, strict=True))
