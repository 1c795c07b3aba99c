"""Other columns that go with a tested covariate, and its effects with and without them.

If older patients are mostly cases, an effect of age looks like one of the disease. Only the
researcher knows whether such a column is a cause or a consequence, so both answers are given.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from paa.analysis.effects.contrasts import KEY
from paa.analysis.effects.designs import questions
from paa.analysis.effects.organ_tests import aspect_effect
from paa.analysis.effects.question import Question
from paa.analysis.effects.study_error import StudyEffects
from paa.analysis.effects.tables import LIMITS, LOG_LIMITS, effect_cells
from paa.analysis.sheet.column_kinds import tells_time
from paa.analysis.sheet.scan_table import ScanTable, as_numbers_or_none
from paa.analysis.sheet.terms import Term
from paa.errors import PaaError
from paa.inference.design import Design
from paa.io.tables.own_table import Row
from paa.study.covariate_names import VOXEL_COLUMNS, columns_of_term
from paa.study.settings import CompareSettings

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


def confounding_table(study: StudyEffects, table: ScanTable, unit: str) -> pd.DataFrame:
    """Return each effect with and without adjustment for each column that goes with its covariate.

    `table` has every column of the sample sheet, and the voxel size. Both effects of a row are
    from the same scans: those that have a value in the `other` column.
    """
    rows = [
        row
        for covariate in study.settings.covariates
        for association in associations(covariate, table, study.settings)
        for row in chain(_rows(association, study, unit), _image_rows(association, study, table))
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


@dataclass(frozen=True, eq=False)
class Association:
    """A column, `other`, that goes with a contrast: their partial correlation, and its p-value.

    `plain` is the contrast as the config has it, and `adjusted` is adjusted for the column too.
    Both are on the scans that have a value in it.
    """

    other: str
    plain: Question
    adjusted: Question
    correlation: float
    p: float

    def cells(self) -> Row:
        """Return the cells that all its rows of confounding.tsv share."""
        return self.plain.contrast.key_cells() | {
            "other": self.other,
            "correlation": self.correlation,
            "association_p": self.p,
            "status": self.adjusted.status,
            "patients": self.plain.patients,
        }


def associations(
    covariate: str, table: ScanTable, settings: CompareSettings
) -> Iterator[Association]:
    """Yield the columns that go with each contrast of `covariate`, and are not adjusted for."""
    taken = {*settings.adjust_for, settings.cluster, *columns_of_term(covariate, table.values)}
    for other, cells in table.values.items():
        if other in taken or not _may_confound(other, table, settings):
            continue
        is_clock = tells_time(other, cells[table.has(other)])
        for plain, adjusted in _pairs(covariate, other, table, settings):
            if plain.design.within and is_clock:
                continue
            correlation, p = _partial_correlation(plain.design, adjusted.design)
            if correlation < LEAST_CORRELATION or p > LARGEST_P:
                continue
            amounts = as_numbers_or_none(cells)
            if amounts is not None and plain.contrast.second is None:
                correlation *= np.sign(plain.estimate(amounts[:, None]).effect.item())
            yield Association(other, plain, adjusted, correlation, p)


def _partial_correlation(plain: Design, adjusted: Design) -> tuple[float, float]:
    """Return how the tested column goes with what only `adjusted` adjusts for, and the p-value."""
    before = plain.adjusted()
    try:
        after = adjusted.adjusted()
    except PaaError:
        too_few = len(before.x) <= adjusted.z.shape[1] + 2
        return 1.0, 1.0 if too_few else 0.0
    added = after.nuisance.shape[1] - before.nuisance.shape[1]
    explained = float(np.clip(1 - np.sum(after.x**2) / np.sum(before.x**2), 0, 1 - 1e-12))
    freedom = max(len(np.unique(after.units)) - after.nuisance.shape[1], 1)
    if not added:
        return 0.0, 1.0
    ratio = explained / added / ((1 - explained) / freedom)
    return np.sqrt(explained), float(fdtrc(added, freedom, ratio))


def _may_confound(name: str, table: ScanTable, settings: CompareSettings) -> bool:
    """Whether a column is complete enough, and is an amount or a few groups that vary."""
    cells, known = table.values[name], table.has(name)
    if known.mean() < 0.5 or len(np.unique(cells[known])) < 2:
        return False
    try:
        term = Term.of(name, cells[known], settings)
    except PaaError:
        return False
    if name in VOXEL_COLUMNS:
        return bool(term.columns.std() > LEAST_VOXEL_SPREAD * term.columns.mean())
    most = min(MOST_GROUPS, len(np.unique(table.patients[known])) / LEAST_PATIENTS_PER_GROUP)
    return len(term.groups) <= most


def _pairs(
    covariate: str, other: str, table: ScanTable, settings: CompareSettings
) -> Iterator[tuple[Question, Question]]:
    """Yield each testable contrast of `covariate`, with and without adjustment for `other`."""
    same_scans = table.only(table.has(other))
    adjusting = replace(settings, adjust_for=[*settings.adjust_for, other])
    try:
        plain, adjusted = (
            questions(covariate, same_scans, chosen) for chosen in (settings, adjusting)
        )
    except PaaError:  # Too few patients have both columns.
        return
    for question, counterpart in zip(plain, adjusted, strict=True):
        pairs = zip(question.contrasts, counterpart.contrasts, strict=False)
        yield from (pair for pair in pairs if not pair[0].obstacle)


def _rows(pair: Association, study: StudyEffects, unit: str) -> Iterator[Row]:
    """Yield a row for each organ and aspect."""
    if not study.organs:
        yield pair.cells()
    for name, effects in _of_contrast(study.effects, pair).items():
        for aspect, y in effects.outcomes.items():
            row = pair.cells() | {"organ": name, "aspect": aspect}
            for prefix, question in (("adjusted_", pair.adjusted), ("", pair.plain)):
                if not question.obstacle:
                    effect = aspect_effect(question, aspect, y, None)
                    limits = effect_cells(aspect, effect, study.organs[name], unit)
                    row |= {f"{prefix}{column}": cell for column, cell in limits.items()}
            yield row


def _image_rows(pair: Association, study: StudyEffects, table: ScanTable) -> Iterator[Row]:
    """Yield a row for each image's mean, from the scans that have that image."""
    contrast = pair.plain.contrast
    for (organ, name), effects in _of_contrast(study.images, pair).items():
        having, means = table.only(effects.image.usable), np.nan_to_num(effects.image.mean)
        for plain, adjusted in _pairs(contrast.covariate, pair.other, having, study.settings):
            if plain.contrast.key == contrast.key and not adjusted.obstacle:
                row = pair.cells() | {"organ": organ, "aspect": name, "unit": effects.unit}
                for prefix, question in (("adjusted_", adjusted), ("", plain)):
                    limits = np.ravel(question.estimate(means[:, None]).each(0))
                    row |= zip((prefix + key for key in LIMITS), limits, strict=False)
                yield row


def _of_contrast(
    by_question: Mapping[Question, dict[Any, Any]], pair: Association
) -> dict[Any, Any]:
    key = pair.plain.contrast.key
    return next((of for asked, of in by_question.items() if asked.contrast.key == key), {})
