"""Tests of all of a model's coordinates at once: compare/tests.tsv and compare/spokes.tsv.

They say that something differs with a covariate, but not what. They are made in tangent
coordinates, which no method's choice of arcs affects.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paa.analysis.effects.question import Question
from paa.analysis.effects.tables import with_discovery_rates
from paa.analysis.shape_model.space import Space, organ_column
from paa.arrays import Array
from paa.circles.charts import tangent_charts
from paa.geometry.points import Points
from paa.inference.family import Test
from paa.inference.permutation import Effect
from paa.inference.resampling import Draws
from paa.io.tables.own_table import Row
from paa.models.coordinates import Coordinates

TEST_COLUMNS = ["covariate", "level", "model", "patients", "scans", "share", "p", "note"]
SPOKE_COLUMNS = ["covariate", "level", "atom", "spoke", "share", "effect", "p", "q", "significant"]
NOTE_OF_STATUS = {
    "untestable": "Not tested, as aliased with adjust_for or constant",
    "one_patient": "One patient alone decides",
}
MOST_NAMED_CONTRASTS = 6


@dataclass(frozen=True, eq=False)
class OverallTests:
    """The two tables, and for each question that could be tested, its `Test` and its share."""

    tests: pd.DataFrame
    spokes: pd.DataFrame
    of_question: dict[Question, tuple[Test, float]]


def overall_tests(
    asked: list[Question], space: Space, points: Points, draws: Draws, fdr: float
) -> OverallTests:
    """Test each question on all coordinates of `points`, on each organ's, and on each spoke's."""
    charts = tangent_charts(points.spheres.swapaxes(0, 1))
    flat = Coordinates.around(points, charts, space.weights).flatten(points)
    spokes = space.spoke_columns()
    organ_of_spoke = organ_column(space, len(spokes)).get("organ", [""] * len(spokes))
    organs = {
        name: np.concatenate(
            [c for c, of in zip(spokes, organ_of_spoke, strict=True) if of == name]
        )
        for name in filter(None, dict.fromkeys(organ_of_spoke))
    }
    test_rows: list[Row] = []
    spoke_rows: list[Row] = []
    of_question = {}
    for question in asked:
        head = question.contrast.key_cells() | {"model": question.model, "scans": question.scans}
        if question.obstacle:
            test_rows.append(head | {"note": " ".join([question.obstacle, *question.notes])})
            continue
        effect = question.test(flat, [*organs.values(), *spokes], draws)
        assert effect.statistics is not None
        of_question[question] = Test(effect.statistics), float(effect.share[0])
        results = [head | {"share": s, "p": p} for s, p in zip(effect.share, effect.p, strict=True)]
        note = " ".join([*question.notes, *question.limits, *_unanswered_contrasts(question)])
        test_rows += [
            row | {"organ": name, "patients": question.patients, "note": note}
            for row, name in zip(results, [None, *organs], strict=False)
        ]
        by_spoke = results[1 + len(organs) :], organ_of_spoke, space.labels, spokes
        spoke_rows += [
            row | {"organ": name, "atom": atom, "spoke": side, "effect": _size(effect, columns)}
            for row, name, (atom, side), columns in zip(*by_spoke, strict=True)
        ]
    family, organ = ["covariate", "level"], list(organ_column(space, 0))
    tests = pd.DataFrame(test_rows, columns=[*TEST_COLUMNS, *organ], dtype=object)
    if organ:
        tests["q"] = with_discovery_rates(tests[tests.organ.notna()], family, fdr).q
    by_spoke_table = pd.DataFrame(spoke_rows, columns=[*SPOKE_COLUMNS, *organ], dtype=object)
    return OverallTests(tests, with_discovery_rates(by_spoke_table, family, fdr), of_question)


def _size(effect: Effect, columns: Array) -> float:
    """Return how far one spoke moves for one unit, or its largest move from the reference."""
    return float(np.linalg.norm(effect.slopes[:, columns], axis=1).max())


def _unanswered_contrasts(question: Question) -> Iterator[str]:
    for status, note in NOTE_OF_STATUS.items():
        if names := [part.contrast.name for part in question.contrasts if part.status == status]:
            yield f"{note}: {'; '.join(names[:MOST_NAMED_CONTRASTS])}."
