"""Each contrast's effect on the boundary, from compare/surface.tsv and the list of findings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from paa.analysis.contrasts import KEY
from paa.arrays import Array
from paa.io.names import file_names
from paa.io.tables.cells import unguard
from paa.medial.mesh import Mesh, sphere_mesh
from paa.medial.surface import DEFAULT_RESOLUTION
from paa.report.results import Results
from paa.report.sentences import question_in_words
from paa.report.surface_maps import Layer, SurfaceMap
from paa.results.findings import ContrastResults
from paa.words import listed

Key = tuple[str, ...]
# Beyond this many contrasts, only those with a finding get a map.
MOST_MAPS = 24
TEXT_COLUMNS = (*KEY, "organ", "measure")
NUMBER_COLUMNS = ("x", "y", "z", "effect", "low", "high", "q", "region")


class Measure(NamedTuple):
    """How one `measure` of surface.tsv is shown.

    An organ is in full colour if it has a finding on one of the aspects in `supported_by`.
    """

    ends: tuple[str, str]
    supported_by: frozenset[str]
    explanation: str


MEASURES = {
    "displacement": Measure(
        ("inward", "outward"),
        frozenset({"size", "thickness", "shape", "region"}),
        "Displacement is how far the boundary lies further out or in. It includes any change of "
        "size, so an organ that grows evenly is red all over.",
    ),
    "shape": Measure(
        ("inward", "outward"),
        frozenset({"shape", "region"}),
        "Shape is how far the boundary lies further out or in once all organs are scaled to one "
        "volume, so an organ that grows evenly shows nothing.",
    ),
    "thickness": Measure(
        ("thinner", "thicker"),
        frozenset({"size", "thickness", "shape", "region"}),
        "Thickness is the distance through the organ, or through its wall, to the opposite face. "
        "No single place is tested for it; only a wall's average thickness is.",
    ),
}


@dataclass(frozen=True, eq=False)
class EffectMap:
    """One contrast's effect at every vertex.

    Attributes
    ----------
    key : tuple of str
        The contrast's covariate, level and name in the tables.
    stem : str
        What its files are called, after the name of the measure.
    surface : SurfaceMap
        A layer for each of `MEASURES`, in amounts for the step that the sentences quote.
    values : dict of ndarray
        The arrays of its mesh file. They are for one unit of the covariate, as the tables are.
    has_finding : bool
        Whether the size, the thickness or the shape of any organ was found to differ.
    """

    key: Key
    stem: str
    surface: SurfaceMap
    values: dict[str, Array]
    has_finding: bool


def effect_maps(results: Results) -> Iterator[EffectMap]:
    """Yield the map of each contrast that has one, in the order of the findings."""
    if not results.has("compare/surface.tsv"):
        return
    table = _read_surface(results.file("compare/surface.tsv"))
    rows_of: Mapping = table.groupby(list(KEY), observed=True, sort=False).indices
    mapped = [part for part in results.contrasts if part.contrast.key in rows_of]
    stems = _file_stems([part.contrast.key for part in mapped])
    for number, part in enumerate(mapped):
        if number < MOST_MAPS or any(finding.standing == "found" for finding in part.findings):
            key = part.contrast.key
            yield _effect_map(results, part, stems[key], table.iloc[rows_of[key]])


def boundary_note(results: Results) -> str:
    """Return what a reader must know if effects were not all measured on segmentations."""
    if not results.has("compare/aspects.tsv"):
        return ""
    rows = results.rows("compare/aspects.tsv")
    kinds = {row["organ"]: row.get("boundary") for row in rows}
    scans = {"implied": "These scans have", "both": "Some scans have"}
    sentences = []
    for kind, subject in scans.items():
        if organs := [organ for organ in kinds if kinds[organ] == kind]:
            of_organs = f" of {', '.join(organs)}" if any(organs) else ""
            sentences.append(f"{subject} no segmentation{of_organs}.")
    if sentences:
        sentences.append(
            "Effects there are measured on the implied surface, which is the smooth surface that "
            "a skeletal model describes. It can miss part of a small dent or bulge."
        )
    return " ".join(sentences)


def _read_surface(path: Path) -> pd.DataFrame:
    """Read surface.tsv. It can have millions of rows, which `read_frame` would hold as text."""
    table = pd.read_csv(
        path,
        sep="\t",
        usecols=[*TEXT_COLUMNS, *NUMBER_COLUMNS],
        dtype=dict.fromkeys(TEXT_COLUMNS, "category") | dict.fromkeys(NUMBER_COLUMNS, "float64"),
        keep_default_na=False,
        na_values={name: [""] for name in NUMBER_COLUMNS},
    )
    for name in TEXT_COLUMNS:
        table[name] = table[name].cat.rename_categories(unguard)
    return table


def _file_stems(keys: list[Key]) -> dict[Key, str]:
    """Return a distinct file name for each contrast, spelt as earlier releases spelt it."""
    labels: dict[Key, str] = {}
    for key in keys:
        label = "_".join(key).replace(" - ", "-").replace(" ", "_")
        labels[key] = f"{label}_{len(labels) + 1}" if label in labels.values() else label
    names = file_names(labels.values())
    return {key: names[label] for key, label in labels.items()}


def _effect_map(
    results: Results, part: ContrastResults, stem: str, rows: pd.DataFrame
) -> EffectMap:
    """Return the map of one contrast, from its `rows` of surface.tsv."""
    of_measure = {measure: rows[rows.measure == measure] for measure in MEASURES}
    vertices = of_measure["displacement"]
    organs = {
        organ: _organ_mesh(vertices.loc[vertices.organ == organ, [*"xyz"]].to_numpy())
        for organ in vertices.organ.unique()
    }
    found = [finding for finding in part.findings if finding.standing == "found"]
    layers = []
    values: dict[str, Array] = {}
    for name, measure in MEASURES.items():
        effect, low, high, q = of_measure[name][["effect", "low", "high", "q"]].to_numpy().T
        prefix = "" if name == "displacement" else f"{name}_"
        values |= {name: effect, f"{prefix}low": low, f"{prefix}high": high, f"{prefix}q": q}
        supported = {finding.organ for finding in found if finding.aspect in measure.supported_by}
        step = part.contrast.step
        layer = Layer(
            name.capitalize(),
            step * effect,
            results.unit,
            measure.ends,
            measure.explanation,
            pale=~vertices.organ.isin(supported).to_numpy(),
            # A scale as wide as a typical interval leaves noise faint.
            least_limit=step * float(np.median(np.nan_to_num(high - low))),
        )
        layers.append(layer)
    values["significant"] = (values["q"] <= results.fdr).astype(int)
    values["region"] = vertices.region.fillna(0).to_numpy(int)
    aspects = {finding.aspect for finding in found}
    surface = SurfaceMap(
        question_in_words(part.contrast, part.both_levels),
        organs,
        layers,
        outlined=values["region"] > 0,
        note=_note(aspects),
        first_layer=list(MEASURES).index(_first_measure(aspects)),
    )
    return EffectMap(part.contrast.key, stem, surface, values, not layers[0].faded.all())


def _organ_mesh(vertices: Array) -> Mesh:
    """Return the surface through an organ's vertices, with its faces turned outward."""
    faces = sphere_mesh(DEFAULT_RESOLUTION).faces
    return Mesh(vertices, faces if Mesh(vertices, faces).volume > 0 else faces[:, ::-1])


def _first_measure(found_aspects: set[str]) -> str:
    """Return the measure that best shows findings on these aspects."""
    if "thickness" in found_aspects:
        return "thickness"
    return "shape" if "region" in found_aspects else "displacement"


def _note(found_aspects: set[str]) -> str:
    """Return what a contrast's map shows, given the aspects on which it has findings."""
    if "region" in found_aspects:
        return "Each black line surrounds a region: a place where the shape was found to differ."
    wholes = {"size": "volume", "thickness": "wall thickness", "shape": "overall shape"}
    if differing := [words for aspect, words in wholes.items() if aspect in found_aspects]:
        return (
            f"A difference was found in {listed(differing)}, but at no one place. So nothing is "
            "outlined, and no patch of colour is a finding."
        )
    if found_aspects:
        return "Only position or orientation was found to differ, and the maps leave those out."
    return "Nothing was found for this question."
