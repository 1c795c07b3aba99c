"""What each of a method's first modes does to the organ, in numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paa.geometry import sphere
from paa.medial.anatomy import axis_of, toward
from paa.medial.organs import split
from paa.medial.pose import match, rotation_vectors
from paa.medial.space import ShapeSpace
from paa.report.results import Results

DEVIATIONS = 2


def mode_numbers(results: Results, method: str) -> Iterator[dict[str, Any]]:
    """From the mean to +2 SD. Of several organs, for the one with the largest share of the mode."""
    model, space = results.models[method], results.space
    variance = results.frame(f"models/{method}/variance.tsv")
    for k in range(min(results.modes, model.rank_)):
        row: dict[str, Any] = {"number": k + 1, "share": model.explained_variance_ratio_[k]}
        row["organs"] = sorted(
            ((variance[f"share_{name}"][k], name) for name in results.organs), reverse=True
        )
        if isinstance(space, ShapeSpace):
            organ = results.organs.index(row["organs"][0][1]) if results.organs else 0
            stack = space.decode_as_is(model.principal_arc(k, [0, DEVIATIONS]))
            own = split(stack)[organ]
            vectors = (
                own.direction if own.tip is None else own.tip - own.tip.mean(axis=1, keepdims=True)
            )
            turn = np.degrees(rotation_vectors(match(vectors[1:], vectors[0]).rotation)[0])
            row |= {"turn": np.linalg.norm(turn), "axis": axis_of(turn)}
            row["angle"] = np.degrees(sphere.distance(*own.direction).max())
            if results.boundaries:
                mean, moved = (results.boundaries.meshes(stack.scans(i))[organ] for i in (0, 1))
                outward = sphere.dot(
                    moved.vertices - mean.vertices, sphere.normalize(mean.vertex_areas)
                )
                peak = np.abs(outward).argmax()
                row |= {"volume": moved.volume / mean.volume - 1, "displacement": outward[peak]}
                row["where"] = toward(
                    (mean.vertices[peak] - mean.vertices.mean(axis=0)) / mean.vertices.std(axis=0)
                )
        yield row
