"""The groups side by side: a table of their measures, and their mean shapes."""

import numpy as np

from paa.io.vtk.vtp import VtpFile
from paa.report.results import Results
from paa.report.web.packing import Data, scaled, size_on_page
from paa.report.web.surface_data import POINT_BYTES, PageOrgans
from paa.report.words.numbers import Table, fixed_format, number
from paa.surfaces.mesh import Mesh

# The measures of groups.tsv. Each has its title, and the power of length that it is in.
GROUP_MEASURES = {
    "volume_ml": ("Volume", 3),
    "area_mm2": ("Area", 2),
    "length_mm": ("Length", 1),
    "width_mm": ("Width", 1),
    "thickness_mm": ("Thickness", 1),
    "mean_thickness_mm": ("Mean thickness", 1),
}


def group_table(results: Results) -> Table | None:
    """Return groups.tsv as a paper's first table, with each measure as "mean (SD)"."""
    groups = results.rows("compare/groups.tsv") if results.has("compare/groups.tsv") else []
    if not groups:
        return None
    words = ["covariate", "group", "organ"] if results.organs else ["covariate", "group"]
    counts = ["patients", "scans"] if results.has_repeat_scans else ["patients"]
    measures = [name for name in GROUP_MEASURES if any(row[f"{name}_mean"] for row in groups)]
    if len(groups) == 1 and not measures:
        return None
    titles = [name.capitalize() for name in [*words, *counts]]
    titles += [_measure_title(name, results.unit) for name in measures]
    rows = [
        [*(row[name] for name in [*words, *counts]), *(_mean_and_sd(row, m) for m in measures)]
        for row in groups
    ]
    return Table(titles, rows, len(words))


def _measure_title(name: str, unit: str) -> str:
    title, power = GROUP_MEASURES[name]
    units = {1: unit, 2: f"{unit}²", 3: "ml" if unit == "mm" else f"1,000 {unit}³"}
    return f"{title} ({units[power]})"


def _mean_and_sd(row: dict[str, str], measure: str) -> str:
    mean, sd = row[f"{measure}_mean"], row[f"{measure}_sd"]
    style = fixed_format(mean or 1, 3)
    return f"{number(mean, style)} ({number(sd, style)})"


def mean_shape_data(results: Results, room: int) -> Data | None:
    """Return each group's mean shape, for the covariates that fit in `room` bytes.

    The result is None if no covariate has two groups with a mesh.
    """
    files: dict[str, dict[str, dict[str, str]]] = {}
    for row in results.rows("compare/groups.tsv") if results.has("compare/groups.tsv") else []:
        if row["mesh"]:
            of_group = files.setdefault(row["covariate"], {}).setdefault(row["group"], {})
            of_group[row["organ"]] = f"compare/means/{row['mesh']}"
    files = {covariate: groups for covariate, groups in files.items() if len(groups) > 1}
    if not files:
        return None
    first = next(iter(next(iter(files.values())).values()))
    meshes = {}
    for organ, name in first.items():
        file = VtpFile(results.file(name))
        meshes[organ] = Mesh(file.points, file.cells("Polys")[0].astype(int).reshape(-1, 3))
    count = sum(map(len, files.values()))
    organs = PageOrgans.of(meshes, POINT_BYTES * (1 + count / 2), room * 3 // 4)
    data: Data = organs.data(results.unit) | {"covariates": []}
    room -= size_on_page(data)
    base = np.vstack([mesh.vertices for mesh in meshes.values()])
    for covariate, groups in files.items():
        shapes: list[Data] = []
        for group, names in groups.items():
            if room > 0 or (not data["covariates"] and len(shapes) < 2):
                points = np.vstack([VtpFile(results.file(name)).points for name in names.values()])
                offsets = [scaled(of_organ, "i1") for of_organ in organs.split(points - base)]
                shapes.append({"name": group, "offsets": offsets})
                room -= size_on_page(shapes[-1])
        if len(shapes) > 1:
            data["covariates"].append({"name": covariate, "groups": shapes})
    return data | {"dropped": count - sum(len(part["groups"]) for part in data["covariates"])}
