"""Each contrast's effect on the boundary, from compare/surface.tsv and the list of findings."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from paa.analysis.effects.contrasts import KEY
from paa.analysis.effects.fields import FIELDS
from paa.arrays import Array
from paa.io.names import file_names
from paa.io.tables.cells import unguard
from paa.report.drawing.colours import PEAK_NOTE
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.results import Results
from paa.report.topic import TopicMap
from paa.report.topics.effects.sentences import question_in_words
from paa.results.findings import ContrastResults
from paa.surfaces.mesh import Mesh
from paa.words import listed

Key = tuple[str, ...]
# Beyond this many contrasts, only those with a finding get a map.
MOST_MAPS = 24
TEXT_COLUMNS = (*KEY, "organ", "measure")
NUMBER_COLUMNS = ("x", "y", "z", "effect", "low", "high", "q", "region")


def effect_maps(results: Results) -> Iterator[TopicMap]:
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
    names = file_names(labels.values(), any_alphabet=True)
    return {key: names[label] for key, label in labels.items()}


def _effect_map(results: Results, part: ContrastResults, stem: str, rows: pd.DataFrame) -> TopicMap:
    """Return the map of one contrast, from its `rows` of surface.tsv.

    Its layers are for the step that the sentences quote. Its arrays are for one unit of the
    covariate, as the tables are.
    """
    vertices = rows[rows.measure == "displacement"]
    organs = {
        organ: Mesh(vertices.loc[vertices.organ == organ, [*"xyz"]].to_numpy(), faces)
        for organ, faces in zip(vertices.organ.unique(), results.faces, strict=True)
    }
    found = [f for f in part.findings if f.standing == "found" and not f.image]
    layers, step = {}, part.contrast.step
    values: dict[str, Array] = {}
    for name in rows.measure.unique():
        mapped, of_field = FIELDS[name], rows[rows.measure == name]
        effect, low, high, q = of_field[["effect", "low", "high", "q"]].to_numpy().T
        prefix = "" if name == "displacement" else f"{name}_"
        values |= {name: effect, f"{prefix}low": low, f"{prefix}high": high, f"{prefix}q": q}
        supported = {finding.organ for finding in found if finding.aspect in mapped.supported_by}
        layers[name] = Layer(
            name.capitalize(),
            step * effect,
            mapped.unit or results.unit,
            mapped.ends,
            mapped.explanation,
            pale=~vertices.organ.isin(supported).to_numpy(),
            # A scale as wide as a typical interval leaves noise faint.
            least_limit=step * float(np.median(np.nan_to_num(high - low))),
        )
    values["significant"] = (values["q"] <= results.fdr).astype(int)
    values["region"] = vertices.region.fillna(0).to_numpy(int)
    aspects = {finding.aspect for finding in found}
    surface = SurfaceMap(
        question_in_words(part.contrast, part.both_levels),
        organs,
        list(layers.values()),
        outlined=values["region"] > 0,
        note=_note(aspects),
        first_layer=list(layers).index(_first_measure(aspects)),
    )
    # The other fields add to the displacement if the shape changed, or if a wall's volume did.
    reshaped, has_finding = (not layers[name].faded.all() for name in ("shape", "displacement"))
    is_wall = surface.inner_mesh is not None
    figures = {
        f"{name}_{stem}": (name, layer)
        for name, layer in layers.items()
        if name == "displacement" or reshaped or (has_finding and is_wall and name != "shape")
    }
    return TopicMap(f"displacement_{stem}", surface, values, figures, part.contrast.key)


def _first_measure(found_aspects: set[str]) -> str:
    """Return the measure that best shows findings on these aspects."""
    if "thickness" in found_aspects:
        return "thickness"
    return "shape" if "region" in found_aspects else "displacement"


def _note(found_aspects: set[str]) -> str:
    """Return what a contrast's map shows, given the aspects on which it has findings."""
    if "region" in found_aspects:
        return f"Each black line surrounds a region: a place where the shape differs. {PEAK_NOTE}"
    wholes = {"size": "volume", "thickness": "wall thickness", "shape": "overall shape"}
    if differing := [words for aspect, words in wholes.items() if aspect in found_aspects]:
        return (
            f"A difference was found in {listed(differing)}, but at no one place. So nothing is "
            "outlined, and no patch of colour is a finding."
        )
    if found_aspects:
        return "Only position or orientation was found to differ, and the maps leave those out."
    return "No difference in the boundary was found for this question."
