"""What each of a method's first modes does to the organ, in numbers and words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paa.analysis.shape_model.tables import mode_turns
from paa.arrays import Array
from paa.geometry import sphere
from paa.medial.organs import organ_numbers, split
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.report.results import Results
from paa.surfaces.anatomy import axis_of, toward
from paa.surfaces.mesh import Mesh
from paa.surfaces.procrustes import match, rotation_vectors
from paa.words import listed

# The numbers describe the change from the mean to this many standard deviations.
DEVIATIONS = 2
# An axis within this many degrees of an anatomical axis is given that one's name.
NEAR_AXIS = 15


def mode_numbers(results: Results, method: str) -> Iterator[dict[str, Any]]:
    """Yield the facts about each shown mode of `method`, for the page's template.

    Every mode has its `number`, its `share` of the variance, and each of several `organs` with its
    share of the mode, largest first. The other facts describe the first of those organs.
    """
    model, space = results.models[method], results.space
    variance = results.frame(f"models/{method}/variance.tsv")
    for k in range(min(results.modes, model.rank_)):
        row: dict[str, Any] = {"number": k + 1, "share": model.explained_variance_ratio_[k]}
        row["organs"] = sorted(
            ((variance[f"share_{name}"][k], name) for name in results.organs), reverse=True
        )
        row["arc"] = ""
        if isinstance(space, ShapeSpace):
            organ = results.organs.index(row["organs"][0][1]) if results.organs else 0
            stack = space.decode_as_is(model.principal_arc(k, [0, DEVIATIONS]))
            row |= _rotation(split(stack)[organ])
            row["arc"] = _arc_sentence(results, space, method, k)
            if results.boundaries:
                mean, moved = (results.boundaries.meshes(stack.scans(i))[organ] for i in (0, 1))
                row |= _boundary_change(mean, moved)
        yield row


def _arc_sentence(results: Results, space: ShapeSpace, method: str, component: int) -> str:
    """Say which turns a mode consists of. The text is empty if it is not a turn."""
    phrases = []
    for turn, _ in mode_turns(results.models[method], component):
        organ = organ_numbers(space.typical)[turn.spheres[0]]
        name = results.organs[organ] if results.organs else "the whole organ"
        phrases.append(f"a {turn.kind} of {name} about {_axis_in_words(turn.axis)}")
    return f"It is {listed(phrases)}, and the model follows it along an arc." if phrases else ""


def _axis_in_words(axis: Array) -> str:
    off = np.degrees(np.arccos(min(np.abs(axis).max(), 1)))
    nearest = f"the {axis_of(axis)} axis"
    return nearest if off <= NEAR_AXIS else f"an axis {off:.0f}° from {nearest}"


def _rotation(pair: Spokes) -> dict[str, Any]:
    """The rigid `turn` and its `axis` between two models, and the largest `angle` of a spoke."""
    vectors = pair.direction if pair.tip is None else pair.tip - pair.tip.mean(axis=1)[:, None]
    turn = np.degrees(rotation_vectors(match(vectors[1:], vectors[0]).rotation)[0])
    angle = np.degrees(sphere.distance(*pair.direction).max())
    return {"turn": np.linalg.norm(turn), "axis": axis_of(turn), "angle": angle}


def _boundary_change(mean: Mesh, moved: Mesh) -> dict[str, Any]:
    """The relative change in `volume`, and the largest outward `displacement` and `where` it is."""
    outward = sphere.dot(moved.vertices - mean.vertices, sphere.normalize(mean.vertex_areas))
    peak = np.abs(outward).argmax()
    place = (mean.vertices[peak] - mean.vertices.mean(axis=0)) / mean.vertices.std(axis=0)
    return {
        "volume": moved.volume / mean.volume - 1,
        "displacement": outward[peak],
        "where": toward(place),
    }
