"""Each contrast's displacement of the boundary, on the mean organ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paa.analysis.contrasts import KEY
from paa.arrays import Array
from paa.io.names import file_names
from paa.medial.mesh import Mesh, joined
from paa.medial.organs import split
from paa.report.results import Results
from paa.report.sentences import question_in_words
from paa.results.findings import contrast_results

MOST_MAPS = 24
# Across the scene, for telling what is hidden.
CELLS = 16
# Name: toward the viewer, and up the picture.
VIEWS = {
    "Front": ((0, 1, 0), (0, 0, 1)),
    "Back": ((0, -1, 0), (0, 0, 1)),
    "Left": ((-1, 0, 0), (0, 0, 1)),
    "Right": ((1, 0, 0), (0, 0, 1)),
    "Above": ((0, 0, 1), (0, 1, 0)),
    "Below": ((0, 0, -1), (0, 1, 0)),
}


@dataclass(frozen=True, eq=False)
class EffectMap:
    """`values` has displacement, low, high, q and significant (0 or 1) at the mesh's vertices."""

    key: tuple[str, ...]
    name: str
    title: str
    mesh: Mesh
    values: dict[str, Array]

    @property
    def best_view(self) -> str:
        """The one that shows most of what was found."""
        weight = self.values["displacement"] ** 2 * (0.02 + self.values["significant"])
        vertices = self.mesh.vertices
        cells = np.round(vertices / np.ptp(vertices, axis=0).max() * CELLS)

        def shown(view: str) -> float:
            toward = np.array(VIEWS[view][0])
            # One organ can hide another.
            column = np.unique(cells[:, toward == 0], axis=0, return_inverse=True)[1].ravel()
            depth, front = cells @ toward, np.full(len(cells), -np.inf)
            np.maximum.at(front, column, depth)
            facing = np.maximum(self.mesh.vertex_areas @ toward, 0)
            return float(facing * (depth >= front[column] - 2) @ weight)

        return max(VIEWS, key=shown)


def effect_maps(results: Results) -> Iterator[EffectMap]:
    """Between the spokes' tips, values are a mean of the nearest. Tests are the nearest tip's."""
    boundaries = results.cohort.boundaries()
    if not (results.has("compare/local.tsv") and boundaries and results.mean_model):
        return
    meshes, weights = boundaries.meshes(results.mean_model), []
    for mesh, organ in zip(meshes, split(results.mean_model), strict=True):
        gaps = np.sum((mesh.vertices[:, None] - organ.tip) ** 2, axis=-1)
        # Across a thin organ, the nearest tip is on the other face.
        facing = mesh.vertex_areas @ mesh.vertex_areas[gaps.argmin(axis=0)].T > 0
        nearness = (facing + 1e-6) / (gaps**2 + 1e-60)
        weights.append(nearness / nearness.sum(axis=1, keepdims=True))
    starts = np.cumsum([0, *(own.shape[1] for own in weights)])
    nearest = np.concatenate(
        [own.argmax(axis=1) + s for own, s in zip(weights, starts, strict=False)]
    )
    local = results.frame("compare/local.tsv").query("measure == 'displacement'")
    tables = dict(list(local.groupby(list(KEY), sort=False)))
    titles = {
        part.contrast.key: question_in_words(part.contrast, part.both_levels)
        for part in contrast_results(results)
        if part.contrast.key in tables
    }
    groups = [(key, tables[key]) for key in titles][:MOST_MAPS]
    names = file_names("_".join(key).replace(" - ", "-").replace(" ", "_") for key, _ in groups)
    for (key, rows), name in zip(groups, names.values(), strict=False):
        limits = rows[["effect", "low", "high"]].to_numpy(float)
        spread = np.vstack(
            [own @ part for own, part in zip(weights, np.split(limits, starts[1:-1]), strict=True)]
        )
        values = dict(zip(("displacement", "low", "high"), spread.T, strict=True))
        values["q"] = rows.q.to_numpy(float)[nearest]
        values["significant"] = (rows.significant == "yes").to_numpy(int)[nearest]
        yield EffectMap(key, f"displacement_{name}", titles[key], joined(meshes), values)


def round_length(size: float) -> float:
    """A length for a scale bar: 1, 2 or 5 times a power of ten, and at most a third of `size`."""
    power = 10 ** np.floor(np.log10(size / 3))
    return float(max(step * power for step in (1, 2, 5) if step * power <= size / 3 * 1.001))
