"""Write a model's mean and principal arcs as skeletal models and meshes."""

from pathlib import Path

from paa.analysis.encoding import TableSpace, boundaries_of, load_space
from paa.analysis.model_tables import mode_points, plain_table_columns
from paa.errors import PaaError
from paa.io.meshes.write import write_mesh
from paa.io.sreps.spoke_table import write_spoke_table
from paa.io.tables.own_table import write_table
from paa.medial.organs import split
from paa.medial.surface import implied_surface
from paa.models.loading import load
from paa.scans.cohort import Cohort


def export_modes(cohort: Path, model: Path, fitted_space: Path, folder: Path, modes: int) -> None:
    """Write `mean`, `pc1_-3sd` and so on as spoke tables, and as meshes if they imply a surface.

    With several organs, each has a folder. A study of a plain table gets one table, modes.tsv.
    """
    names, points = mode_points(load(model), modes)
    space = load_space(fitted_space)
    if isinstance(space, TableSpace):
        write_table(folder / "modes.tsv", {"mode": names} | plain_table_columns(space, points))
        return
    boundaries = boundaries_of(space, Cohort.load(cohort))
    for number, stack in enumerate(split(space.decode(points))):
        place = folder / (space.settings.organs or [""])[number]
        for index, name in enumerate(names):
            write_spoke_table(place / f"{name}.tsv", stack.scans(index))
        try:
            grid = boundaries.grids[number] if boundaries else None
            for index, name in enumerate(names):
                write_mesh(place / f"{name}.vtk", implied_surface(stack.scans(index), grid=grid))
        except PaaError as error:
            (place / "no-meshes.txt").write_text(f"{error}\n", "utf-8")
