"""Group differences and covariates, tested with the patient as the unit."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.circles.charts import tangent_charts
from paa.errors import PaaError
from paa.inference.permutation import (
    Effect,
    between_groups,
    false_discovery_rates,
    within_group_change,
)
from paa.io.tables.own_table import write_table
from paa.models.coordinates import Coordinates
from paa.models.groups import within_groups
from paa.study.cohort import Cohort
from paa.study.covariates import Covariates, as_numbers_or_none, covariate_values
from paa.study.encoding import fit_space

TEST_COLUMNS = ("covariate", "level", "model", "patients", "scans", "share", "p", "note")
SPOKE_COLUMNS = ("covariate", "level", "atom", "spoke", "share", "effect", "p", "q", "significant")


def compare(
    cohort: Path,
    tests: Path,
    spokes: Path,
    space: dict[str, Any],
    covariates: Covariates,
    settings: dict[str, Any],
    seed: int,
) -> None:
    """Test each covariate in tangent coordinates, which no method's choice of arcs affects."""
    scans = Cohort.load(cohort)
    manifold, points = fit_space(scans, space)
    charts = tangent_charts(points.spheres.swapaxes(0, 1))
    flat = Coordinates.around(points, charts, manifold.weights).flatten(points)
    parts = manifold.spoke_columns()
    values = covariate_values(covariates, scans)
    test_rows: list[tuple] = []
    spoke_rows: list[tuple] = []
    for name in settings["covariates"]:
        terms = [name, *(other for other in settings["adjust_for"] if other != name)]
        known = np.all([[value is not None for value in values[term]] for term in terms], axis=0)
        if len(np.unique(scans.patients[known])) < 3:
            raise PaaError(f"compare: fewer than 3 patients have {' and '.join(terms)}.")
        designs = [_design(t, values[t][known], t in settings["categorical"]) for t in terms]
        (x, *z), descriptions = zip(*designs, strict=True)
        data = flat[known], x, np.hstack([x[:, :0], *z]), scans.patients[known], parts
        for level, effect, note in _effects(name, data, settings["permutations"], seed):
            head = name, level, " + ".join(descriptions)
            if effect is None:
                test_rows.append((*head, None, known.sum(), None, None, note))
                continue
            test_rows.append((*head, effect.groups, known.sum(), effect.share[0], effect.p[0], ""))
            q = false_discovery_rates(effect.p[1:])
            for i, (label, columns) in enumerate(zip(manifold.labels, parts, strict=True)):
                size = np.linalg.norm(effect.slopes[:, columns], axis=1).max()
                found = "yes" if q[i] <= settings["fdr"] else "no"
                result = effect.share[i + 1], size, effect.p[i + 1], q[i], found
                spoke_rows.append((name, level, *label, *result))
    for path, names, rows in (
        (tests, TEST_COLUMNS, test_rows),
        (spokes, SPOKE_COLUMNS, spoke_rows),
    ):
        write_table(path, {name: [row[i] for row in rows] for i, name in enumerate(names)})


def _design(name: str, values: Array, categorical: bool) -> tuple[Array, str]:
    """A column of amounts, or an indicator for each group but the first; and which it was."""
    amounts = None if categorical else as_numbers_or_none(values)
    if amounts is not None:
        return amounts[:, None], f"{name} (amount)"
    groups = np.unique(values)
    words = [group for group in groups if as_numbers_or_none(np.array([group])) is None]
    if not categorical and 2 * len(words) < len(groups):
        listed = ", ".join(map(repr, words))
        raise PaaError(
            f"compare: the sheet's column {name} holds numbers, but also {listed}. "
            "Correct or empty those cells, or list the column in compare.categorical."
        )
    return (values[:, None] == groups[1:]).astype(float), f"{name} ({len(groups)} groups)"


def _effects(
    name: str, data: tuple, draws: int, seed: int
) -> Iterator[tuple[str, Effect | None, str]]:
    """The test between patients, and within them if the covariate changes from scan to scan."""
    _, x, _, patients, _ = data
    levels = {"between_patients": between_groups}
    if np.any(np.abs(within_groups(x, patients)) > 1e-12 * np.abs(x).max(initial=0)):
        levels["within_patients"] = within_group_change
    causes = []
    for level, test in levels.items():
        try:
            yield level, test(*data, draws, seed), ""  # type: ignore[call-arg]
        except PaaError as error:
            causes.append(str(error))
            yield level, None, str(error)
    if len(causes) == len(levels):
        raise PaaError(f"compare.covariates: {name} cannot be tested. {causes[0]}")
