"""Other columns that go with a tested covariate, and its effects with and without them.

If older patients are mostly cases, an effect of age looks like one of the disease. Only the
researcher knows whether such a column is a cause or a consequence, so both answers are given.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from paa.analysis.contrasts import KEY, Row
from paa.analysis.covariates import as_numbers_or_none
from paa.analysis.effect_tables import LIMITS, LOG_LIMITS, effect_cells
from paa.analysis.organ_effects import aspect_effect
from paa.analysis.question import Question
from paa.analysis.questions import questions
from paa.analysis.study_effects import StudyEffects
from paa.analysis.terms import Term
from paa.arrays import Array
from paa.errors import PaaError
from paa.study.covariate_names import VOXEL_COLUMNS, columns_of_term
from paa.study.settings import CompareSettings
from paa.study.visits import order_is_a_guess

COLUMNS = [
    *(*KEY, "other", "correlation", "association_p", "status", "patients"),
    *("organ", "aspect", "unit", *LIMITS, *(f"adjusted_{name}" for name in LIMITS)),
    *(*LOG_LIMITS, *(f"adjusted_{name}" for name in LOG_LIMITS)),
]
# A column goes with a covariate if their partial correlation is at least this large, and this sure.
LEAST_CORRELATION, LARGEST_P = 0.2, 0.01
# A column with more groups than this, or with fewer patients in each, is a name or free text.
MOST_GROUPS, LEAST_PATIENTS_PER_GROUP = 20, 3
# Voxel sizes whose SD is under this share of their mean cannot change a shape.
LEAST_VOXEL_SPREAD = 0.03


def confounding_table(
    study: StudyEffects,
    values: Mapping[str, Array],
    patients: Array,
    clusters: Array | None,
    unit: str,
) -> pd.DataFrame:
    """Return each effect with and without adjustment for each column that goes with its covariate.

    `values` has every column of the sample sheet, and the voxel size. Both effects of a row are
    from the same scans: those that have a value in the `other` column.
    """
    settings = study.settings
    taken = {*settings.adjust_for, settings.cluster}
    others = [
        n for n in values if n not in taken and _may_confound(n, values[n], patients, settings)
    ]
    rows: list[Row] = []
    for covariate in settings.covariates:
        tested = columns_of_term(covariate, values)
        for other in (name for name in others if name not in tested):
            for pair in _pairs(covariate, other, values, patients, settings, clusters):
                if not (pair.plain.design.within and _may_be_a_clock(other, values[other])):
                    rows += _rows(pair, other, values[other], study, unit)
    return pd.DataFrame(rows, columns=COLUMNS)


@dataclass(frozen=True, eq=False)
class _Pair:
    """One contrast on the same scans: as the config has it, and adjusted for a further column."""

    plain: Question
    adjusted: Question

    def association(self) -> tuple[float, float]:
        """Return the partial correlation of the contrast with the column, and its p-value."""
        before = self.plain.design.adjusted()
        design = self.adjusted.design
        try:
            after = design.adjusted()
        except PaaError:
            too_few = len(before.x) <= design.z.shape[1] + 2
            return 1.0, 1.0 if too_few else 0.0
        added = after.nuisance.shape[1] - before.nuisance.shape[1]
        explained = float(np.clip(1 - np.sum(after.x**2) / np.sum(before.x**2), 0, 1 - 1e-12))
        freedom = max(len(np.unique(after.units)) - after.nuisance.shape[1], 1)
        if not added:
            return 0.0, 1.0
        ratio = explained / added / ((1 - explained) / freedom)
        return np.sqrt(explained), float(fdtrc(added, freedom, ratio))


def _may_confound(name: str, cells: Array, patients: Array, settings: CompareSettings) -> bool:
    """Whether a column is complete enough, and is an amount or a few groups that vary."""
    known = np.array([cell is not None for cell in cells])
    if known.mean() < 0.5 or len(np.unique(cells[known])) < 2:
        return False
    try:
        term = Term.of(name, cells[known], settings)
    except PaaError:
        return False
    if name in VOXEL_COLUMNS:
        return bool(term.columns.std() > LEAST_VOXEL_SPREAD * term.columns.mean())
    most = min(MOST_GROUPS, len(np.unique(patients[known])) / LEAST_PATIENTS_PER_GROUP)
    return len(term.groups) <= most


def _may_be_a_clock(name: str, cells: Array) -> bool:
    """Whether a column may just tell the time, as a patient's visits, dates and ages do."""
    given = [cell for cell in cells if cell is not None]
    tells_time = as_numbers_or_none(cells) is not None or not order_is_a_guess(given)
    return tells_time and name not in VOXEL_COLUMNS


def _pairs(
    covariate: str,
    other: str,
    values: Mapping[str, Array],
    patients: Array,
    settings: CompareSettings,
    clusters: Array | None,
) -> Iterator[_Pair]:
    """Yield each testable contrast of `covariate`, with and without adjustment for `other`."""
    tested = columns_of_term(covariate, values)[0]
    missing = [cell is None for cell in values[other]]
    same_scans = {**values, tested: np.where(missing, np.array(None), values[tested])}
    adjusting = replace(settings, adjust_for=[*settings.adjust_for, other])
    try:
        plain, adjusted = (
            questions(covariate, same_scans, patients, chosen, clusters)
            for chosen in (settings, adjusting)
        )
    except PaaError:  # Too few patients have both columns.
        return
    for question, counterpart in zip(plain, adjusted, strict=True):
        for pair in map(_Pair, question.contrasts, counterpart.contrasts):
            if not pair.plain.obstacle:
                yield pair


def _rows(pair: _Pair, other: str, cells: Array, study: StudyEffects, unit: str) -> Iterator[Row]:
    """Yield a row for each organ and aspect, if the column goes with the contrast."""
    correlation, p = pair.association()
    if correlation < LEAST_CORRELATION or p > LARGEST_P:
        return
    amounts = as_numbers_or_none(cells)
    if amounts is not None and pair.plain.contrast.second is None:
        correlation *= np.sign(pair.plain.estimate(amounts[:, None]).effect.item())
    key = pair.plain.contrast.key
    head = pair.plain.contrast.key_cells() | {
        "other": other,
        "correlation": correlation,
        "association_p": p,
        "status": pair.adjusted.status,
        "patients": pair.plain.patients,
    }
    if not study.organs:
        yield head
    tested = (of for asked, of in study.effects.items() if asked.contrast.key == key)
    for name, effects in next(tested, {}).items():
        for aspect, y in effects.outcomes.items():
            row = head | {"organ": name, "aspect": aspect}
            for prefix, question in (("adjusted_", pair.adjusted), ("", pair.plain)):
                if not question.obstacle:
                    effect = aspect_effect(question, aspect, y, None)
                    limits = effect_cells(aspect, effect, study.organs[name], unit)
                    row |= {f"{prefix}{column}": cell for column, cell in limits.items()}
            yield row
