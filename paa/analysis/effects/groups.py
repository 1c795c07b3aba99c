"""Each group's measures and mean shape: compare/groups.tsv, and the meshes in compare/means/."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from paa.analysis.aspects import Aspects, SurfaceAspects
from paa.analysis.measures import MEASURES
from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import Term
from paa.arrays import Array
from paa.io.names import file_names
from paa.io.tables.own_table import Row
from paa.models.groups import equal_group_weights, group_means
from paa.study.covariate_names import columns_of_term
from paa.study.settings import CompareSettings
from paa.study.visits import in_time_order, order_is_a_guess
from paa.surfaces.mesh import Mesh

COLUMNS = [
    *("covariate", "group", "organ", "patients", "scans"),
    *(f"{measure}_{figure}" for measure in MEASURES for figure in ("mean", "sd")),
    "mesh",
]
# The one group of a covariate that is an amount.
EVERYONE = "all"


@dataclass(frozen=True, eq=False)
class GroupSummaries:
    """The table of groups, and each group's mean boundary by the file name in its `mesh` column."""

    table: pd.DataFrame
    meshes: dict[str, Mesh]


def group_summaries(
    organs: Mapping[str, Aspects],
    measures: Mapping[str, Array],
    table: ScanTable,
    settings: CompareSettings,
) -> GroupSummaries:
    """Describe the groups of each tested covariate, with no adjustment.

    `measures` are the columns of measures.tsv. A patient's scans in a group are averaged first, so
    that every patient counts once.
    """
    numbers, patients = np.column_stack([measures[name] for name in MEASURES]), table.patients
    rows: list[Row] = []
    meshes: dict[str, Mesh] = {}
    for covariate in settings.covariates:
        for group, members in _groups(covariate, table, settings):
            for name in organs or [""]:
                of_organ = numbers[measures["organ"] == name][members]
                row = {"covariate": covariate, "group": group, "organ": name}
                rows.append(row | _summary(of_organ, patients[members]))
                if isinstance(organ := organs.get(name), SurfaceAspects):
                    surface = organ.surface
                    weights = np.zeros(len(patients), np.float32)
                    weights[members] = equal_group_weights(patients[members])
                    vertices = np.tensordot(weights, surface.scans.aligned, 1) + surface.centre
                    label = "_".join(filter(None, [covariate, group, name]))
                    # Two groups whose names run together alike must not share a file.
                    label += f"_{len(rows)}" if label in meshes else ""
                    meshes[label] = Mesh(vertices, surface.mean.mesh.faces)
                    rows[-1]["mesh"] = label
    files = {label: f"{name}.vtp" for label, name in file_names(meshes, any_alphabet=True).items()}
    groups = pd.DataFrame(rows, columns=COLUMNS)
    groups["mesh"] = groups.mesh.map(files)
    return GroupSummaries(groups, {files[label]: mesh for label, mesh in meshes.items()})


def _groups(
    covariate: str, table: ScanTable, settings: CompareSettings
) -> Iterator[tuple[str, Array]]:
    """Yield the name and the scans of each group, or of each combination of two columns' groups."""
    values, tested = table.values, columns_of_term(covariate, table.values)
    known = table.has(*tested, *settings.adjust_for)
    terms = [Term.of(name, values[name][known], settings) for name in tested]
    groups = {term.name: _in_order(term, settings) for term in terms if term.groups}
    for combination in product(*groups.values()):
        members = known.copy()
        for name, group in zip(groups, combination, strict=True):
            members &= values[name] == group
        if members.any():
            yield ", ".join(combination) or EVERYONE, members


def _in_order(term: Term, settings: CompareSettings) -> list[str]:
    """Return the groups with the reference first; or visits by time, if none is the reference."""
    if term.name in settings.reference or order_is_a_guess(term.groups):
        return [term.groups[0], *in_time_order(term.groups[1:])]
    return in_time_order(term.groups)


def _summary(measures: Array, patients: Array) -> Row:
    of_patients = pd.DataFrame(group_means(measures, patients), columns=list(MEASURES))
    row: Row = {"patients": len(of_patients), "scans": len(patients)}
    for name, column in of_patients.items():
        row |= {f"{name}_mean": column.mean(), f"{name}_sd": column.std()}
    return row
