"""Group differences and covariates, tested with the patient as the unit."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paa.analysis.covariates import Covariates, covariate_values
from paa.analysis.effect_tables import (
    LIMITS,
    NO_INTERVAL,
    POSE_COLUMNS,
    Row,
    aspect_rows,
    local_rows,
)
from paa.analysis.encoding import Space, fit_space, organ_aspects, organ_column
from paa.analysis.questions import ALIASED, ALONE, Question, questions
from paa.arrays import Array
from paa.circles.charts import tangent_charts
from paa.errors import PaaError
from paa.inference.permutation import rates_by_family
from paa.io.tables.frames import write_frame
from paa.medial.organs import split
from paa.medial.spokes import Spokes
from paa.models.coordinates import Coordinates
from paa.scans.cohort import Cohort

TEST_COLUMNS = ("covariate", "level", "model", "patients", "scans", "share", "p", "note")
SPOKE_COLUMNS = ("covariate", "level", "atom", "spoke", "share", "effect", "p", "q", "significant")
CONTRAST = ("covariate", "level", "contrast")
ASPECT_COLUMNS = (
    *CONTRAST,
    "organ",
    "aspect",
    *LIMITS,
    "note",
    "q",
    "unit",
    "turn",
    "shift",
    *"xyz",
    *POSE_COLUMNS,
)
LOCAL_COLUMNS = (*CONTRAST, "organ", "atom", "spoke", "measure", *LIMITS, "q", "significant")


def compare(
    cohort: Path,
    tests: Path,
    spokes: Path,
    space: dict[str, Any],
    covariates: Covariates,
    settings: dict[str, Any],
    seed: int,
    aspects: Path | None = None,
    local: Path | None = None,
    unit: str = "mm",
) -> None:
    """Test each covariate in tangent coordinates, which no method's choice of arcs affects."""
    scans = Cohort.load(cohort)
    manifold, points = fit_space(scans, space)
    charts = tangent_charts(points.spheres.swapaxes(0, 1))
    flat = Coordinates.around(points, charts, manifold.weights).flatten(points)
    values, draws = covariate_values(covariates, scans), settings["permutations"]
    whole: list[Row] = []
    testable = []
    for term in settings["covariates"]:
        causes, asked = [], questions(term, values, scans.patients, settings)
        for question in asked:
            head = {key: getattr(question, key) for key in ("covariate", "level", "model", "scans")}
            try:
                whole += [head | row for row in _whole(question, flat, manifold, draws, seed)]
                testable.append(question)
            except PaaError as error:
                causes.append(str(error))
                whole.append(head | {"note": " ".join([str(error), *question.notes])})
        if len(causes) == len(asked):
            raise PaaError(f"compare.covariates: {term} cannot be tested. {causes[-1]}")
    organ = list(organ_column(manifold, 0))
    by_spoke, by_organ = ([row for row in whole if ("atom" in row) == own] for own in (True, False))
    columns = (*TEST_COLUMNS, *organ, *["q"] * len(organ))
    _write(tests, by_organ, columns, ["covariate", "level"], settings["fdr"])
    _write(spokes, by_spoke, (*SPOKE_COLUMNS, *organ), ["covariate", "level"], settings["fdr"])
    if aspects and local:
        found = list(_effects(testable, scans, manifold, space, unit, draws, seed))
        for path, key, columns in (
            (aspects, "aspect", ASPECT_COLUMNS),
            (local, "measure", LOCAL_COLUMNS),
        ):
            _write(path, [r for r in found if key in r], columns, [*CONTRAST, key], settings["fdr"])


def _whole(question: Question, flat: Array, space: Space, draws: int, seed: int) -> Iterator[Row]:
    """A row for all coordinates, one for each of several organs, and one for each spoke."""
    parts = space.spoke_columns()
    organs = organ_column(space, len(parts)).get("organ", [""] * len(parts))
    names = list(filter(None, dict.fromkeys(organs)))
    pooled = [
        np.concatenate([p for p, o in zip(parts, organs, strict=True) if o == name])
        for name in names
    ]
    effect = question.test(flat, [*pooled, *parts], draws, seed)
    note = " ".join([*question.notes, *_limits(question, effect.groups)])
    rows: list[Row] = [
        {"organ": name, "patients": effect.groups, "note": note} for name in [None, *names]
    ]
    for name, (atom, side), columns in zip(organs, space.labels, parts, strict=True):
        size = np.linalg.norm(effect.slopes[:, columns], axis=1).max()
        rows.append({"organ": name, "atom": atom, "spoke": side, "effect": size})
    for row, share, p in zip(rows, effect.share, effect.p, strict=True):
        yield row | {"share": share, "p": p}


def _limits(question: Question, patients: int) -> Iterator[str]:
    """What the design cannot show."""
    if (least := question.least_p(patients)) > 0.01:
        yield f"With {patients} patients, a permutation test's p cannot go below {least:.3g}."
    aliased, alone = [], []
    for name, contrast in question.contrasts():
        try:
            if np.isnan(contrast.estimate(np.zeros((question.all_scans, 1))).freedom):
                alone.append(name)
        except PaaError:
            aliased.append(name)
    if aliased:
        yield f"{ALIASED}: {'; '.join(aliased[:6])}."
    if alone:
        yield f"{ALONE}: {'; '.join(alone[:6])}."


def _effects(
    asked: list[Question],
    scans: Cohort,
    manifold: Space,
    space: dict[str, Any],
    unit: str,
    draws: int,
    seed: int,
) -> Iterator[Row]:
    if not isinstance(scans.shapes, Spokes):
        return
    organs = organ_aspects(manifold, scans)
    placed = len(organs) > 1 or space["align"] == "none"
    for question in asked:
        for name, contrast in question.contrasts():
            head = {"covariate": question.covariate, "level": question.level, "contrast": name}
            for (organ, own), stack in zip(organs.items(), split(scans.shapes), strict=True):
                try:
                    rows = [*aspect_rows(contrast, own, placed, unit, draws, seed)]
                except PaaError as error:
                    kinds = ["size"] * (own.log_volume is not None) + ["pose", "shape"]
                    note = f"Not tested. {error}"
                    yield from (head | {"organ": organ, "aspect": k, "note": note} for k in kinds)
                    continue
                for row in rows:
                    notes = [row["note"], NO_INTERVAL * bool(np.isnan(row["p"])), *question.notes]
                    yield head | row | {"organ": organ, "note": " ".join(filter(None, notes))}
                yield from (
                    head | row | {"organ": organ} for row in local_rows(contrast, own, stack)
                )


def _write(path: Path, rows: list[Row], columns: tuple, family: list[str], fdr: float) -> None:
    """False discoveries are controlled over the organs and spokes that share `family`."""
    frame = pd.DataFrame(rows, columns=list(columns), dtype=object)
    if "q" in columns:
        p = frame.p.astype(float).where(
            frame.organ.notna() if "organ" in columns else frame.p.notna()
        )
        organs = np.array([row.get("organ") or "" for row in rows])
        frame["q"] = p.groupby([frame[key] for key in family]).transform(
            lambda own: rates_by_family(own, organs[own.index])
        )
    if "significant" in columns:
        frame["significant"] = np.where(frame.q.astype(float) <= fdr, "yes", "no")
    write_frame(path, frame)
