"""Write a model's mean and principal arcs as skeletal models and meshes."""

from paa.analysis.shape_model.space import TableSpace, load_space, surface_maker_of
from paa.analysis.shape_model.tables import mode_points, plain_table_columns
from paa.errors import PaaError
from paa.io.meshes.write import write_mesh
from paa.io.sreps.spoke_table import write_spoke_table
from paa.io.tables.own_table import write_table
from paa.medial.implied.surface import implied_surface
from paa.medial.organs import split
from paa.models.loading import load
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write `mean`, `pc1_-3sd` and so on as spoke tables, and as meshes if they imply a surface.

    With several organs, each has a folder. A study of a plain table gets one table, modes.tsv.
    """
    names, points = mode_points(load(files.model), given.modes)
    space, folder = load_space(files.fitted_space), files.folder
    if isinstance(space, TableSpace):
        write_table(folder / "modes.tsv", {"mode": names} | plain_table_columns(space, points))
        return
    boundaries = surface_maker_of(space, Cohort.load(files.cohort))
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
